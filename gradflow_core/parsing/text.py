"""This is the one place where files and pasted input become text."""

import codecs
import os

from ..errors import InputError
from ..limits import MAX_INPUT_BYTES

SIGNS = str.maketrans(
    {
        **{chr(0xFF10 + digit): str(digit) for digit in range(10)},
        "．": ".",
        "／": "/",
        "−": "-",
        "–": "-",
        "—": "-",
        "‒": "-",
        "‐": "-",
        "‑": "-",
        "－": "-",
        "⁄": "/",
        "∕": "/",
    }
)
_ARCHIVE_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # A zip file, such as .xlsx, and an old .xls file start so.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return the file's contents, up to one byte past the size limit, so that `decode` can refuse a longer file."""
    try:
        with open(path, "rb") as file:
            return file.read(MAX_INPUT_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"Cannot read {os.fspath(path)}: {reason}. Check the path.") from None


def decode(data: str | bytes) -> str:
    """Return the input as text with Unix line ends and no byte-order mark."""
    if not isinstance(data, str | bytes):
        raise InputError(f"The input is a {type(data).__name__}. Give text, or the bytes of a text file.")
    if len(data) > MAX_INPUT_BYTES:
        raise InputError(f"The input is larger than {MAX_INPUT_BYTES // 10**6} MB. Give only the matrix or experiment.")
    text = readable(data) if isinstance(data, str) else _decode_bytes(data)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def readable(text: str) -> str:
    """Return `text` with “�” for each lone surrogate, which is half of a character and cannot be saved or shown."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" not in data:
        return "utf-8"
    # This is UTF-16 without a mark, in which every other byte of ASCII text is zero.
    return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"


def _decode_bytes(data: bytes) -> str:
    if data.startswith(_ARCHIVE_MARKS):
        raise InputError("The file is a workbook or an archive, not text. Save it as CSV, or copy the cells.")
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError:
        # Digits and signs are the same in all legacy code pages, so a wrong guess can only garble a label.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("The file is not text. Save it as CSV or plain text.")
    return text
