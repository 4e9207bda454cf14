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
_UNPACK, _AS_CSV = "unpack it first", "save its table as CSV"
_AS_XLSX = "save it as xlsx or CSV"
_UNOPENED = {
    rb"\xd0\xcf\x11\xe0": ("an old (xls) or encrypted workbook", _AS_XLSX),
    rb"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("compressed with zstd", _UNPACK),
    rb"\x04\x22\x4d\x18": ("compressed with lz4", _UNPACK),
    rb"\x1f\x9d": ("compressed with compress (.Z)", _UNPACK),
    rb"(?s).{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"%PDF-": ("a PDF", _AS_CSV),
    rb"\{\\rtf": ("rich text (RTF)", _AS_CSV),
    rb"SQLite format 3\0": ("an SQLite database", _AS_CSV),
    rb"(?s).{8}DUCK": ("a DuckDB database", _AS_CSV),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", "save it as Parquet or CSV"),
    rb"\x89HDF": ("an HDF5 file", _AS_CSV),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", _AS_CSV),
    rb"\x93NUMPY": ("a NumPy array", "pass it to Instance.from_matrices, or save it as CSV"),
    rb"\x80[\x02-\x05]": ("a Python pickle", _AS_CSV),
    rb"(RDX[23]\n)?X\n\0\0\0": ("an R data file (RDS or RData)", _AS_CSV),
    rb"<stata_dta>": ("a Stata file", _AS_CSV),
    rb"\$FL[23]@": ("an SPSS file", _AS_CSV),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("an image", "type its table into a CSV file"),
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)[\s>]": ("an HTML page", _AS_CSV),
    rb"(?s).{0,400}urn:schemas-microsoft-com:office": ("an XML spreadsheet", _AS_XLSX),
    rb"(?s).{0,400}<gexf": ("a GEXF graph", "save it as GraphML"),
    rb"(?i)\*(vertices|network)\s": ("a Pajek graph", "save it as GraphML"),
    rb"(strict )?(di)?graph( +\S+)?\s*\{": ("a Graphviz (DOT) graph", "save it as GraphML"),
}
# By a file that they hold. None marks those that a reader takes whole.
_ZIPPED = {
    "xl/workbook.xml": None,
    "format.npy": None,
    "xl/workbook.bin": ("a binary workbook (xlsb)", _AS_XLSX),
    "content.xml": ("an OpenDocument file (ods)", _AS_XLSX),
    "Index/Document.iwa": ("an Apple Numbers file", _AS_XLSX),
    "word/document.xml": ("a Word document", _AS_CSV),
}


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
    for start, (kind, remedy) in _UNOPENED.items():
        if re.match(start, content):
            raise InputError(f"{name} is {kind}, which budgetmatch does not open; {remedy}")
    return content, inner


def _only_member(content: bytes, name: str) -> tuple[bytes, str] | None:
    import zipfile

    try:
        archive: Any = zipfile.ZipFile(io.BytesIO(content))
    except zipfile.BadZipFile:
        raise InputError(f"{name} is not a readable xlsx workbook or zip archive") from None
    check_size(sum(member.file_size for member in archive.infolist()), name)
    members = archive.namelist()
    for member in _ZIPPED.keys() & members:
        if unopened := _ZIPPED[member]:
            raise InputError(
                f"{name} is {unopened[0]}, which budgetmatch does not open; {unopened[1]}"
            )
        return None
    if "[Content_Types].xml" in members:
        return None
    # macOS adds files of its own.
    files = [x for x in members if not re.search(r"/$|__MACOSX/|(^|/)\.", x)]
    if len(files) != 1:
        listing = ", ".join(map(shown, files[:5]))
        raise InputError(f"{name} is a zip archive of {len(files):,} files ({listing}); {_UNPACK}")
    return read_within_limit(archive.open(files[0]), name), PACKED_SUFFIX.sub("", files[0])
