"""The one place where files and pasted input become text."""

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
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """At most one byte past the limit, which `decode` then refuses."""
    try:
        with open(path, "rb") as file:
            return file.read(MAX_INPUT_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"Cannot read {os.fspath(path)}: {reason}. Check the path.") from None


def decode(data: str | bytes) -> str:
    """Text with Unix line ends and no byte-order mark."""
    if not isinstance(data, str | bytes):
        raise InputError(f"The input is a {type(data).__name__}. Give text, or the bytes of a text file.")
    if len(data) > MAX_INPUT_BYTES:
        raise InputError(f"The input is larger than {MAX_INPUT_BYTES // 10**6} MB. Give only the matrix or experiment.")
    text = data if isinstance(data, str) else _decode_bytes(data)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode_bytes(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("The file is a workbook or an archive, not text. Save it as CSV, or copy the cells.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data:  # UTF-16 without a mark: every other byte of ASCII is zero
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Digits and signs are the same in all legacy code pages, so a wrong guess can only garble a label.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("The file is not text. Save it as CSV or plain text.")
    return text
