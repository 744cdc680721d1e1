"""The one place where a user's file becomes text."""

import codecs
import re
from pathlib import Path

from cdl.base.faults import refuse
from cdl.logs import log

MEGABYTE = 1 << 20
SAMPLE = 200
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# UTF-32 first, since its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    limit = most_megabytes * MEGABYTE
    data = bytearray()
    try:
        too_large = path.stat().st_size > limit
        with path.open("rb") as file:
            while not too_large and (chunk := file.read(8 * MEGABYTE)):  # A pipe has no size to go by.
                data += chunk
                too_large = len(data) > limit
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise refuse(str(path), 0, f"cannot read the file ({why})", "check its path and permissions") from None
    if too_large:
        raise refuse(str(path), 0, f"the file is larger than the limit of {most_megabytes} MB", "split it")
    return bytes(data)


def decode(data: bytes, name: str) -> str:
    """Text with LF line ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise refuse(name, 0, f"the file is not whole {encoding.upper()} text", "save it again") from None
        log.warning("a file is not UTF-8, so its accented letters are read as Windows-1252", path=name)
        text = _STRAY_BYTES.sub(_as_windows_1252, data.decode(errors="surrogateescape"))
    if "\0" in text:
        raise refuse(name, 0, "the file is not text", "save it as UTF-8 text")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _as_windows_1252(stray: re.Match[str]) -> str:
    """Only the bytes that are not UTF-8, since a file can have been edited in both."""
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:SAMPLE]
    for zeros_at, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[zeros_at::2].count(0) > len(sample) / 4:
            return encoding
    return None
