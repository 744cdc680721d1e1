"""Decodes a user's file, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO, StringIO, TextIOWrapper
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from cdl.base.faults import InputError, refuse
from cdl.logs import log

MEGABYTE = 1 << 20
CHUNK = 1 << 16  # characters
SAMPLE = 200  # bytes that show the encoding
END_OF_FILE = "\x1a"  # which DOS programs add
_NOT_UTF_8 = re.compile("[\udc80-\udcff]+")
# UTF-32 first, since its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class InputFile:
    """A file that can be read any number of times, as bytes or as a stream of text.

    The text has LF line ends. It is decoded from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252.
    `max_megabytes` limits what is loaded whole, and does not limit streaming.
    """

    def __init__(self, path: Path, max_megabytes: int) -> None:
        self.name = str(path)
        self._max_megabytes = max_megabytes
        self._has_warned = False
        self._open: Callable[[], BinaryIO] = lambda: path.open("rb")
        with self._reporting_errors():
            self._size = path.stat().st_size
        if not path.is_file():  # A pipe can be read only once, so it is kept in memory.
            self._open = partial(BytesIO, self.read_bytes())

    def check_size(self) -> None:
        if self._size > self._max_megabytes * MEGABYTE:
            raise self._too_large()

    def first_bytes(self) -> bytes:
        with self._reporting_errors(), self._open() as file:
            return file.read(SAMPLE)

    def read_bytes(self) -> bytes:
        self.check_size()
        data = bytearray()
        with self._reporting_errors(), self._open() as file:
            while chunk := file.read(8 * MEGABYTE):
                data += chunk
                if len(data) > self._max_megabytes * MEGABYTE:  # A pipe has no size to check beforehand.
                    raise self._too_large()
        return bytes(data)

    def read_text(self) -> str:
        self.check_size()
        return "".join(self.chunks())

    def chunks(self) -> Iterator[str]:
        pending = ""
        for chunk in self._decoded():
            text = pending + chunk
            # What these characters mean depends on what follows. A line end has at most three CRs.
            end = max(len(text.rstrip("\r" + END_OF_FILE)), len(text) - 3)
            yield _normalised(text[:end])
            pending = text[end:]
        yield _normalised(pending).removesuffix(END_OF_FILE)

    def lines(self) -> Iterator[str]:
        """Each line, with its LF."""
        return chain.from_iterable(map(StringIO, self._whole_lines()))

    def _whole_lines(self) -> Iterator[str]:
        unfinished = ""
        for chunk in self.chunks():
            whole, line_end, unfinished = (unfinished + chunk).rpartition("\n")
            yield whole + line_end
        yield unfinished

    def _decoded(self) -> Iterator[str]:
        wide = _wide_encoding(self.first_bytes())
        encoding, errors = (wide, "strict") if wide else ("utf-8", "surrogateescape")
        with self._reporting_errors(), TextIOWrapper(self._open(), encoding, errors, newline="") as file:
            try:
                while chunk := file.read(CHUNK):
                    if "\0" in chunk:
                        raise refuse(self.name, 0, "the file is not text", "save it as UTF-8 text")
                    yield chunk if chunk.isascii() else _NOT_UTF_8.sub(self._as_windows_1252, chunk)
            except UnicodeError:
                raise refuse(self.name, 0, f"the file is not whole {encoding.upper()} text", "save it again") from None

    def _as_windows_1252(self, escaped: re.Match[str]) -> str:
        """Only the bytes that are not UTF-8, since a file can have been edited in both encodings."""
        if not self._has_warned:
            log.warning("a file is not UTF-8, so its accented letters are read as Windows-1252", path=self.name)
            self._has_warned = True
        return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")

    def _too_large(self) -> InputError:
        return refuse(self.name, 0, f"the file is larger than the limit of {self._max_megabytes} MB", "split it")

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            why = getattr(error, "strerror", None) or error
            raise refuse(self.name, 0, f"cannot read the file ({why})", "check its path and permissions") from None


def _normalised(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "")


def _wide_encoding(sample: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if sample.startswith(mark):
            return encoding
    for zeros_at, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[zeros_at::2].count(0) > len(sample) / 4:
            return encoding
    return None
