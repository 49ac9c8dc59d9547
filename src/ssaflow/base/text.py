"""Opening a text file: gzip, size limits and the encoding."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ssaflow.base import limits
from ssaflow.base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 2**22
_FORMATS = "a CSV, TSV, xlsx or Parquet file, or an array as .npy, .npz or .mat"
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,20}")


def open_file(path: Path, mode: str, **text_options: Any) -> IO[Any]:
    """Open a file, or what is packed in it."""
    with path.open("rb") as stream:
        packed = stream.read(2) == b"\x1f\x8b"
    return gzip.open(path, mode, **text_options) if packed else path.open(mode, **text_options)  # type: ignore[return-value]


def is_web_page(start: str) -> bool:
    return bool(re.match(r"\s*<(!doctype|html|\?xml)", start, re.IGNORECASE))


def _marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark gives away, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def checked_encoding(path: Path, name: str, declared: str | None, notes: list[str]) -> str:
    """Read the whole file once, to find its encoding and to refuse what is no table."""
    encoding = _marked_encoding(next(_blocks(path, name), b"")) or declared
    fault = _first_fault(path, name, encoding or "utf-8")
    if fault is None:
        return encoding or "utf-8"
    if encoding:
        raise InputError(f"{name}, line {fault}: this is not {encoding} text. Correct `encoding`, or save as UTF-8.")
    words: set[bytes] = set()
    for block in _blocks(path, name):
        words.update(_ACCENTED_WORD.findall(block) if len(words) < 1000 and not block.isascii() else ())
    doubtful = sorted(word for word in words if not _is_western(word))
    if doubtful or _first_fault(path, name, "cp1252") is not None:
        word = (doubtful or sorted(words))[0]
        readings = ", ".join(f"{word.decode(page, 'replace')!r} in {page}" for page in ("cp1252", "cp1250", "cp1251"))
        raise InputError(
            f"{name}, line {fault}: the file is not UTF-8, and its code page is unclear. One word reads {readings}. "
            "Set `encoding`, or save the file as UTF-8."
        )
    notes.append(
        f"The file is not UTF-8 and was read as Western European (cp1252), as in {min(words).decode('cp1252')!r}. "
        "If that is garbled, set `encoding`."
    )
    return "cp1252"


def _is_western(word: bytes) -> bool:
    """Other code pages, read as cp1252, give words made of accents, or with symbols inside."""
    text = word.decode("cp1252", errors="replace")
    stray_symbol = re.search(r"[³¹¾¼½£¥±¿¯¶\ufffd][^\W\d]|[A-Za-z][¹¾¼½£¥±¿¯¶\ufffd]|[ÃÂ][\x80-\xbf]", text)
    return not stray_symbol and not re.search(r"[^\x00-\x7f]{3}", text)


def _first_fault(path: Path, name: str, encoding: str) -> int | None:
    """The line of the first byte that is not valid in this encoding."""
    decoder = codecs.getincrementaldecoder(encoding)()
    lines, unbroken = 1, 0
    try:
        for block in _blocks(path, name):
            text = decoder.decode(block)
            if "\0" in text:
                raise InputError(f"{name} is not a text table. Give {_FORMATS}, or a gzip of the text.")
            lines += text.count("\n")
            unbroken = 0 if "\n" in text or "\r" in text else unbroken + len(text)
            if unbroken > limits.LINE_CHARACTERS:
                raise InputError(f"{name}, line {lines}: over {limits.LINE_CHARACTERS:,} characters. Is it a table?")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and b"\0" in error.object:
            raise InputError(f"{name} is not a text table. Give {_FORMATS}.") from None
        return lines + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return lines
    return None


def _blocks(path: Path, name: str) -> Iterator[bytes]:
    size = 0
    try:
        with open_file(path, "rb") as stream:
            while block := stream.read(_BLOCK):
                size += len(block)
                if size > limits.UNPACKED_BYTES:
                    raise InputError(f"{name} unpacks to over {limits.UNPACKED_BYTES:,} bytes, the limit. Split it.")
                yield block
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{name} is a damaged or cut-off gzip file. Fetch or pack it again.") from None
