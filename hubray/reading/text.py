"""The one place where bytes become text."""

import codecs
import re
import unicodedata
from pathlib import Path

from hubray.errors import InputError, warn

MAX_FILE_BYTES = 500 * 10**6

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_SPACES = dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u3000"), " ")
_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(33, 127) if chr(code).isalnum() or chr(code) in ".-"}


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'this is not a file' if path.exists() else 'there is no such file'}")
        if (size := path.stat().st_size) > limit:
            raise InputError(f"{path}: the file has {size / 1e6:,.0f} MB; the limit is {limit / 1e6:,.0f} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode(path: Path, data: bytes) -> str:
    """With line ends as \\n, odd spaces as plain ones, and no invisible marks."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        is_mostly_utf8 = len(re.findall(r"[^\x00-\x7f]", data.decode(errors="ignore"))) > data.decode(
            errors="replace"
        ).count("\ufffd")
        if encoding or is_mostly_utf8:
            line = data[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path}, line {line}: a byte is not valid {encoding or 'utf-8'}; the file is damaged"
            ) from None
        # A file does not say which code page it is in. Numbers are the same in all of them; only names differ.
        text = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
        text = data.decode("latin-1").translate(dict(enumerate(text)))
        warn(f"{path} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: this is not a text file")
    text = text.rstrip("\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "")
    return text if text.isascii() else tidied(text)


def tidied(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE | _SPACES | _FULL_WIDTH))


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(path, read_bytes(path, limit))
