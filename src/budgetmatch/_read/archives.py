"""Undoes compression, and names the containers that are not opened."""

import io
import re
from importlib import import_module
from typing import IO, Any

from budgetmatch._base.errors import InputError, one_line
from budgetmatch._base.numbers import shown
from budgetmatch._read.limits import check_size

PACKED_SUFFIX = re.compile(r"(?i)(\.(gz|bz2|xz|zip))+$")
_COMPRESSORS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P)": "bz2",
    rb"\xfd7zXZ\0": "lzma",
}
_MOST_LAYERS = 3
# Text that would pass for a table, and what people most often expect to open.
_UNOPENED = {
    rb"\xd0\xcf\x11\xe0": "an old (xls) or encrypted workbook",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x04\x22\x4d\x18": "packed with 7z, RAR, zstd or lz4",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"%PDF-|\{\\rtf": "a PDF or RTF document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)[\s>]": "an HTML page",
    rb"(?s).{0,400}(urn:schemas-microsoft-com:office|<gexf)": "an XML spreadsheet or a GEXF graph",
    rb"(?i:\*(vertices|network)\s)|(strict )?(di)?graph( +\S+)?\s*\{": "a Pajek or DOT graph",
}
REMEDY = "save its data as CSV, xlsx or GraphML"


def read_within_limit(file: IO[bytes], name: str) -> bytes:
    content = io.BytesIO()
    while block := file.read(2**18):
        content.write(block)
        check_size(content.tell(), name)
    return content.getvalue()


def unpacked(content: bytes, name: str) -> tuple[bytes, str]:
    """Also returns the name of the file inside."""
    inner = PACKED_SUFFIX.sub("", name)
    for _ in range(_MOST_LAYERS):
        module = next((x for start, x in _COMPRESSORS.items() if re.match(start, content)), None)
        try:
            if module:
                content = read_within_limit(import_module(module).open(io.BytesIO(content)), name)
            elif content.startswith(b"PK\x03\x04") and (member := _only_member(content, name)):
                content, inner = member
            else:
                break
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Each compressor has exceptions of its own.
            raise InputError(f"cannot read {name}: {one_line(str(error))}") from None
    for start, kind in _UNOPENED.items():
        if re.match(start, content):
            raise InputError(f"{name} is {kind}, which budgetmatch does not open; {REMEDY}")
    return content, inner


def _only_member(content: bytes, name: str) -> tuple[bytes, str] | None:
    """None for a workbook or an npz file, which their readers take whole."""
    import zipfile

    try:
        archive: Any = zipfile.ZipFile(io.BytesIO(content))
    except zipfile.BadZipFile:
        raise InputError(f"{name} is not a readable xlsx workbook or zip archive") from None
    check_size(sum(member.file_size for member in archive.infolist()), name)
    members = archive.namelist()
    if {"content.xml", "Index/Document.iwa", "xl/workbook.bin", "word/document.xml"} & {*members}:
        raise InputError(f"{name} is an ods, Numbers, xlsb or Word document; {REMEDY}")
    if {"xl/workbook.xml", "[Content_Types].xml", "format.npy"} & {*members}:
        return None
    # macOS adds files of its own.
    files = [x for x in members if not re.search(r"/$|__MACOSX/|(^|/)\.", x)]
    if len(files) != 1:
        listing = ", ".join(map(shown, files[:5]))
        raise InputError(f"{name} is a zip archive of {len(files):,} files ({listing}); unpack it")
    return read_within_limit(archive.open(files[0]), name), PACKED_SUFFIX.sub("", files[0])
