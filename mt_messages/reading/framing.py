"""Splits a stream into messages, whatever separates them, in bounded memory."""

import codecs
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

MAX_CHARACTERS = 40_000  # Four times the standard's limit. The rest of a longer message is skipped.
_CHUNK = 1 << 16

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Bytes that are not UTF-8 are kept as surrogates while decoding, which is fast, and then read as Windows-1252.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}

# Between messages: white space, RJE's $, DOS-PCC's SOH and ETX, padding, end-of-file and byte order marks.
_SEPARATORS = " \t\r\n\f$\x00\x01\x03\x1a\ufeff"
_GAP = re.compile(f"[{_SEPARATORS}]*")
_ACKNOWLEDGEMENT = re.compile(r"\{1:[FAL]21[^{}]*\}\s*\{4:(?:\s*\{[^{}]*\})+\s*\}(?:\{[5S]:(?:\{[^{}]*\})*\})*")
_BLOCK_1 = re.compile(r"\{1:(?:(?=[A-Z]\d\d)|(?<=[\r\n}$\x01\x03\ufeff]\{1:))")
_HEADLESS = re.compile(r"(?<=[\r\n$\x01])(?:\{[24]:|:16R:GENL)")
_CLOSE = re.compile(r"-\}(?<=[\r\n]-\})(?:(?:\s*\{[5S]:)?(?:[^\r\n$\x01\x03{]+|\{(?![24]:|[5S]:))*+)++")
MESSAGE_START = re.compile(r"\{[1-4]:|:\d\d[A-Z]?:")


class Frame(NamedTuple):
    """One message, or a stretch of other text, with the separators around it."""

    text: str
    line: int
    column: int
    before: str = ""  # includes the ACK or NAK, if there is one
    after: str = ""
    cut: bool = False  # It is longer than MAX_CHARACTERS, and `text` is only its start.


def decode(stream: BinaryIO) -> Iterator[str]:
    """The text of a stream in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    chunk = stream.read(_CHUNK)
    encoding = _encoding(chunk)
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if encoding == "utf-8" else "replace")
    while chunk:
        yield decoder.decode(chunk)
        chunk = stream.read(_CHUNK)
    yield decoder.decode(b"", final=True)


def _encoding(start: bytes) -> str:
    for mark, encoding in _BOMS:
        if start.startswith(mark):
            return encoding
    sample = start[:32]
    for encoding, zeros, letters in (
        ("utf-16-le", sample[1::2], sample[::2]),
        ("utf-16-be", sample[::2], sample[1::2]),
    ):
        if zeros and not any(zeros) and all(letters):
            return encoding
    return "utf-8"


class _TextBuffer:
    """A buffer over a stream of text, which tracks the line and column of its start."""

    def __init__(self, chunks: Iterable[str]) -> None:
        self.chunks = iter(chunks)
        self.text = ""
        self.start = 0
        self.line = self.column = 1
        self.exhausted = False
        self.fill()
        self._line_end = "\r" if "\r" in self.text and "\n" not in self.text else "\n"

    def fill(self) -> None:
        """Read until the buffer holds the longest message and the start of the next, or all that is left."""
        while not self.exhausted and len(self.text) - self.start < 2 * MAX_CHARACTERS:
            chunk = next(self.chunks, None)
            self.exhausted = chunk is None
            kept = max(self.start - 1, 0)  # Patterns look one character behind.
            self.text, self.start = self.text[kept:] + (chunk or ""), self.start - kept

    def take(self, end: int) -> str:
        taken = self.text[self.start : end]
        self.start = end
        if breaks := taken.count(self._line_end):
            self.line += breaks
            self.column = len(taken) - taken.rindex(self._line_end)
        else:
            self.column += len(taken) - taken.count("\ufeff")
        return taken

    def take_gap(self) -> str:
        """Take the separators that come next. Of a very long run, only the start is kept."""
        kept = ""
        while True:
            gap = _GAP.match(self.text, self.start)
            assert gap is not None
            kept = (kept + self.take(gap.end()))[:MAX_CHARACTERS]
            reached_end = self.start == len(self.text)
            self.fill()
            if not reached_end or self.start == len(self.text):
                return kept

    def skip_to_block_1(self) -> None:
        while not (found := _BLOCK_1.search(self.text, self.start)) and not self.exhausted:
            self.take(len(self.text) - len("{1:F01"))
            self.fill()
        self.take(found.start() if found else len(self.text))


def frames(chunks: Iterable[str]) -> Iterator[Frame]:
    window = _TextBuffer(chunks)
    before = window.take_gap()
    while window.start < len(window.text):
        line, column = window.line, window.column
        if answer := _ACKNOWLEDGEMENT.match(window.text, window.start, window.start + MAX_CHARACTERS):
            text, after = window.take(answer.end()), window.take_gap()
            if MESSAGE_START.match(window.text, window.start) and not is_acknowledgement(window.text, window.start):
                before += text + after
                continue
            cut = False
        else:
            end = _end_of_frame(window.text, window.start)
            cut = end - window.start > MAX_CHARACTERS
            text = window.take(window.start + MAX_CHARACTERS if cut else end)
            if cut:
                window.skip_to_block_1()
            after = window.take_gap()
        yield Frame(_from_windows_1252(text), line, column, _from_windows_1252(before), after, cut)
        before = ""


def is_acknowledgement(text: str, start: int = 0) -> bool:
    return bool(_ACKNOWLEDGEMENT.match(text, start, start + MAX_CHARACTERS))


def _from_windows_1252(text: str) -> str:
    return text if text.isascii() else text.translate(_WINDOWS_1252)


def _end_of_frame(text: str, start: int) -> int:
    """Where the frame that starts here ends: past MAX_CHARACTERS if no end is found."""
    stop = min(len(text), start + 2 * MAX_CHARACTERS)
    if following := _BLOCK_1.search(text, start + 1, stop):
        stop = following.start()
    is_message = MESSAGE_START.match(text, start)
    if is_message and (close := _CLOSE.search(text, start, stop)):
        stop = close.end()
    if not text.startswith("{1:", start):
        own_start = text.find(":16R:GENL", start, start + 200) if is_message else start
        if following := _HEADLESS.search(text, max(own_start, start) + 1, stop):
            stop = following.start()
    return start + len(text[start:stop].rstrip(_SEPARATORS))
