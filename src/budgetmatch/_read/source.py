"""A file's bytes, its format and its text."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

from budgetmatch._base.errors import InputError
from budgetmatch._base.exact_json import from_json
from budgetmatch._read.limits import MOST_BYTES

_GRAPH_SUFFIXES = {".graphml": "GraphML", ".gml": "GML", ".json": "JSON"}
_GRAPH_BEGINNINGS = {
    "GraphML": r"\s*<(\?xml|graphml)",
    "JSON": r'\s*\{\s*"',
    "GML": r"((#|Creator\s|Version\s).*\n|\s)*graph\s*\[",
}
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Signs that Windows-1252 would garble the text: a run of letters from another script, or UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


class Source(NamedTuple):
    name: str
    content: bytes

    def binary_format(self) -> str | None:
        if self.content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{self.name} is an old or encrypted workbook; save it as xlsx or CSV")
        if self.content.startswith(b"PAR1") and (
            self.content.endswith(b"PAR1") or b"\0" in self.content
        ):
            return "Parquet"
        return "xlsx" if self.content.startswith(b"PK\x03\x04") else None

    def graph_format(self) -> str | None:
        if known := _GRAPH_SUFFIXES.get(PurePath(self.name.lower().removesuffix(".gz")).suffix):
            return known
        beginning = self.content[:2000].decode(self._marked_encoding() or "latin-1", "ignore")
        beginning = beginning.lstrip("\ufeff")
        return next(
            (kind for kind, start in _GRAPH_BEGINNINGS.items() if re.match(start, beginning)), None
        )

    def text(self, encoding: str | None) -> tuple[str, str]:
        """The text, with \\n for every line ending, and the encoding that it had."""
        certain, line = encoding or self._marked_encoding(), 1
        for attempt in [certain] if certain else ["utf-8", "cp1252"]:
            if attempt == "cp1252" and not certain and _NOT_WESTERN.search(self.content):
                break
            try:
                text = self.content.decode(attempt).lstrip("\ufeff")
            except UnicodeError as error:
                line = self.content.count(b"\n", 0, getattr(error, "start", 0)) + 1
                continue
            if "\0" in text:
                raise InputError(f"{self.name} is neither text nor a format that budgetmatch reads")
            if "\r" in text:
                text = text.replace("\r\n", "\n").replace("\r", "\n")
            return text, attempt
        raise InputError(
            f"{self.name}, line {line}: this is not {certain or 'UTF-8 or Windows-1252'} text; "
            f"name its encoding with --encoding"
        )

    def _marked_encoding(self) -> str | None:
        for mark, encoding in _MARKS.items():
            if self.content.startswith(mark):
                return encoding
        # Without a mark, UTF-16 shows by the zero halves of its digits and delimiters.
        even, odd = (self.content[first:1000:2].count(0) for first in (0, 1))
        if max(even, odd) > 4 * min(even, odd) + 3:
            return "utf-16-be" if even > odd else "utf-16-le"
        return None


def load(path: object) -> Source:
    """Read a path, or standard input for `-`, and undo gzip."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, got {type(path).__name__}")
    name = "standard input" if path == "-" else os.fsdecode(path)
    try:
        if path == "-":
            content = _read_within_limit(sys.stdin.buffer, name)
        else:
            with open(path, "rb") as file:
                check_size(os.fstat(file.fileno()).st_size, name)
                content = _read_within_limit(file, name)
        if content.startswith(b"\x1f\x8b"):
            content = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"cannot read {name}: {getattr(error, 'strerror', None) or error}"
        ) from None
    return Source(name, content)


def _read_within_limit(file: Any, name: str) -> bytes:
    content = io.BytesIO()
    while block := file.read(2**24):
        content.write(block)
        check_size(content.tell(), name)
    return content.getvalue()


def check_size(size: int, name: str) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{name} is larger than the limit of {MOST_BYTES:,} bytes, unpacked")


def as_document(given: object) -> Mapping[str, Any]:
    """A mapping as it is, or else the JSON object in that file, with its numbers exact."""
    if isinstance(given, Mapping):
        return given
    source = load(given)
    try:
        text = source.text(None)[0]
    except InputError as error:
        raise InputError(f"{source.name} is not readable as JSON: {error}") from None
    document = from_json(text, source.name)
    if not isinstance(document, dict):
        raise InputError(f"{source.name} does not hold a JSON object")
    return document
