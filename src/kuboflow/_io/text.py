"""The one place where a user's file becomes text: gzip, encodings, line ends and size limits."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from kuboflow._core.errors import InputError

_BLOCK_SIZE = 1 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_FORMATS = (
    (b"PK\x03\x04", "a spreadsheet or a zip archive. Save it as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an Excel or Word file. Save it as CSV or plain text"),
    (b"{\\rtf", "rich text. Save it as plain text"),
    (b"\xfd7zXZ", "compressed with xz. Unpack it, or use gzip"),
    (b"BZh9", "compressed with bzip2. Unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd. Unpack it, or use gzip"),
    (b"\xff\xff\x26\xfd", "a GROMACS energy file. Unpack it, or give it to `kuboflow analyze`"),
)
UNREADABLE = "\ufffd"


def _legacy_character(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8: keep the signs of units, on which Windows code pages agree."""
    assert isinstance(error, UnicodeDecodeError)
    character = chr(error.object[error.start])
    return character if character in "°±²³µ·\xa0" else UNREADABLE, error.start + 1


codecs.register_error("kuboflow-legacy", _legacy_character)


def _decoder(path: Path, start: bytes) -> codecs.IncrementalDecoder:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return codecs.getincrementaldecoder(encoding)("replace")
    for signature, description in _BINARY_FORMATS:
        if start.startswith(signature):
            raise InputError(f"{path} is {description}.")
    for encoding, newline in (
        ("utf-16-le", rb"[ -~]\0[\r\n]\0"),
        ("utf-16-be", rb"\0[ -~]\0[\r\n]"),
    ):
        if any(match.start() % 2 == 0 for match in re.finditer(newline, start[:4096])):
            return codecs.getincrementaldecoder(encoding)("replace")
    if b"\0" in start[:256]:
        raise InputError(f"{path} is not a text file. Export the data as text or CSV.")
    return codecs.getincrementaldecoder("utf-8-sig")("kuboflow-legacy")


def text_blocks(path: Path, limit: int) -> Iterator[str]:
    """Yield a file's text in blocks of whole lines, each ended by \\n but perhaps the last.

    `limit` is the largest size in bytes, after unpacking.
    """
    too_large = InputError(
        f"{path} is larger than the limit of {limit / 1e6:,.0f} MB for this kind of file. "
        "Check that it is the right file, or split it."
    )
    if not path.is_file():
        problem = "is not a regular file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Check the path.")
    if path.stat().st_size > limit:
        raise too_large
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        try:
            data = stream.read(_BLOCK_SIZE)
            decoder = io.IncrementalNewlineDecoder(_decoder(path, data), translate=True)
            size, pending = 0, ""
            while data:
                size += len(data)
                if size > limit:
                    raise too_large
                lines, newline, pending = (pending + decoder.decode(data)).rpartition("\n")
                if len(pending) > _BLOCK_SIZE:
                    raise InputError(f"{path} has a line of over 1 MB. Is it the right file?")
                if newline:
                    yield lines + newline
                data = stream.read(_BLOCK_SIZE)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                f"{path} is a damaged or unfinished gzip file ({error}). "
                "Copy it again, or rescue the readable part with `zcat`."
            ) from None
    if pending := pending + decoder.decode(b"", final=True):
        yield pending


def read_text(path: Path, limit: int) -> str:
    """The whole text of a small file, less the end-of-file mark that DOS programs add."""
    return "".join(text_blocks(path, limit)).rstrip("\x1a")


def require_readable(text: str, place: str) -> str:
    """Refuse a text that matters, such as a name, if its letters depend on an unknown code page."""
    if UNREADABLE in text:
        raise InputError(
            f"{place}: {text!r} has characters in an unknown encoding. Save the file as UTF-8."
        )
    return text
