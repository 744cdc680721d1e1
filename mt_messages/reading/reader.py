"""Reads messages from a file or a text, and checks each one. Bad content never raises."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from mt_messages.checking.envelope import MessageHeader, read_envelope
from mt_messages.checking.text_block import TextBlock, check_text
from mt_messages.faults import Fault, RawFault, one_of, quoted
from mt_messages.layouts.formats import TYPES
from mt_messages.layouts.layout import PROFILES, layout_of
from mt_messages.reading.framing import MAX_CHARACTERS, MESSAGE_START, Frame, decode, frames, is_acknowledgement
from mt_messages.reading.message import Message

STANDARD_LENGTH = 10_000

_DTC_SCHEME = re.compile(r"^:\d\d[A-Z]::[^/\n]{4}/DTCY/", re.MULTILINE)
_NAK = re.compile(r"\{451:1\}(?:\s*\{405:([^{}]*)\})?")


def read(
    source: str | os.PathLike[str] | BinaryIO, *, profile: str = "auto", type: str | None = None
) -> Iterator[Message]:
    """Stream the messages of a file, given by its path or as a binary stream.

    `profile` is `swift`, `dtc`, or `auto` for `dtc` where a message uses the data source scheme DTCY. `type` is for
    messages without a header. Other text, and an empty file, come out as an invalid message of no type.
    """
    _check_options(profile, type)
    return _messages(_chunks(source), profile, type)


def parse_all(text: str | bytes, *, profile: str = "auto", type: str | None = None) -> Iterator[Message]:
    """Stream the messages of a text, as `read` does for a file."""
    _check_options(profile, type)
    return _messages([text] if isinstance(text, str) else decode(io.BytesIO(text)), profile, type)


def parse(text: str | bytes, *, profile: str = "auto", type: str | None = None) -> Message:
    """The one message of a text. If more follows it, that is one of its faults."""
    messages = parse_all(text, profile=profile, type=type)
    first = next(messages)
    if following := next(messages, None):
        fault = Fault(following.line, 1, "more-text", "error", "more follows the message", "use parse_all for a batch")
        first.faults += (fault,)
    return first


def _check_options(profile: str, message_type: str | None) -> None:
    if profile != "auto" and profile not in PROFILES:
        raise ValueError(f"unknown profile {profile!r}; use {one_of(['auto', *PROFILES])}")
    if message_type is not None and message_type not in TYPES:
        raise ValueError(f"unknown message type {message_type!r}; use '540' to '548'")


def _chunks(source: str | os.PathLike[str] | BinaryIO) -> Iterator[str]:
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as stream:
            yield from decode(stream)
    else:
        yield from decode(source)


def _messages(chunks: Iterable[str], profile: str, message_type: str | None) -> Iterator[Message]:
    frame = None
    for frame in frames(chunks):
        yield _check(frame, profile, message_type)
    if frame is None:
        yield _check(Frame("", 1, 1), profile, message_type)


def with_line_feeds(text: str) -> str:
    """The text with each of its line ends as one LF."""
    if "\n" not in text:
        return text.replace("\r", "\n")
    text = text.replace("\r\n", "\n")
    return text.replace("\r\n", "\n") if "\r" in text else text  # CRLF written in text mode on Windows is CR CR LF.


def _check(frame: Frame, profile: str, given_type: str | None) -> Message:
    text = with_line_feeds(frame.text)
    if profile == "auto":
        profile = "dtc" if "/DTCY/" in text and _DTC_SCHEME.search(text) else "swift"
    if raw := _not_a_message(text):
        return Message(frame, MessageHeader(), profile, check_text(None, "", 0), 0, [_locate(frame, text, raw)])

    header, start, end, raw_faults = read_envelope(text)
    body = text[start:end]
    first_line = frame.line + text.count("\n", 0, start)
    if header.type is None and given_type:
        header = header._replace(type=given_type)
    if frame.cut:
        message = f"the message runs past {MAX_CHARACTERS:,} characters, so it is not checked"
        raw_faults = [RawFault("M50", f"{message}; the standard allows {STANDARD_LENGTH:,}", "look for a lost -}")]
        block = check_text(None, body, first_line)
    elif header.type in TYPES and (body or not raw_faults):
        block = check_text(layout_of(profile, header.type), body, first_line)
    elif header.type is None and body:
        header, block = _infer_type(header, profile, body, first_line, raw_faults)
    else:
        block = check_text(None, body, first_line)
        raw_faults += _why_unchecked(header, text, raw_faults)
    if len(text) > STANDARD_LENGTH // 2 or frame.before:
        raw_faults += _length_and_nak_faults(frame, text)

    faults = block.faults
    if raw_faults and end == len(text) and text.startswith("{"):  # It is truncated: drop the faults past its end.
        faults = [fault for fault in faults if fault.line <= first_line + body.count("\n")]
    if raw_faults or faults:
        faults = sorted([_locate(frame, text, raw) for raw in raw_faults] + faults, key=lambda fault: fault[:2])
    return Message(frame, header, profile, block, first_line, faults)


def _not_a_message(text: str) -> RawFault | None:
    if not text:
        return RawFault("no-message", "there is no message here")
    if not MESSAGE_START.match(text):
        hint = "a message starts with {1: or, without its envelope, with :16R:GENL"
        return RawFault("no-message", f"{quoted(text)} is not an MT message", hint)
    if is_acknowledgement(text):
        return RawFault("no-message", "this is an ACK or NAK with no message after it")
    return None


def _why_unchecked(header: MessageHeader, text: str, raw_faults: list[RawFault]) -> list[RawFault]:
    """Why the text block was not checked, if the faults of the envelope do not say so already."""
    if header.type and header.type not in TYPES:
        message = f"MT{header.type} is not supported, so only its envelope is checked"
        offset = max(text.find("{2:") + 4, 0)
        return [RawFault("unsupported", message, "the supported types are MT540 to MT548", offset)]
    if any(raw.severity == "error" for raw in raw_faults):
        return []
    return [RawFault("no-message", "block 4 has no fields")]


def _length_and_nak_faults(frame: Frame, text: str) -> Iterator[RawFault]:
    sent = text.partition("{S:")[0]
    if "{2:O" in sent:  # The network has written this envelope, so it does not count towards the length.
        sent = sent[sent.find("{4:") :].partition("{5:")[0]
    length = len(sent) + sent.count("\n")  # with CRLF
    if length > STANDARD_LENGTH and not frame.cut:
        yield RawFault("M50", f"the message has {length:,} characters; the standard allows {STANDARD_LENGTH:,}")
    if nak := _NAK.search(frame.before):
        reason = f", with the code {quoted(nak[1][:3])}" if nak[1] else ""
        yield RawFault(
            "nak", f"a NAK in front of this message says that the network refused it{reason}", severity="warning"
        )


def _infer_type(
    header: MessageHeader, profile: str, body: str, line: int, raw_faults: list[RawFault]
) -> tuple[MessageHeader, TextBlock]:
    """Take the type that fits best. If several fit as well, report only the faults that they all find."""
    blocks = {name: check_text(layout_of(profile, name), body, line) for name in _types_by_sequences(body)}
    errors = {name: sum(fault.severity == "error" for fault in block.faults) for name, block in blocks.items()}
    all_types_fit = len(blocks) == len(TYPES)
    best = [name for name in blocks if all_types_fit or errors[name] == min(errors.values())]
    block = blocks[best[0]]
    if len(best) == 1:
        return header._replace(type=best[0]), block
    if not any(raw.code in ("H25", "H30") for raw in raw_faults):
        message = f"without a header, this could be {one_of(f'MT{name}' for name in best)}"
        raw_faults.append(RawFault("unknown-type", message, f"give the type, as in --type {best[-1]}"))
    common = set.intersection(*({fault[:3] for fault in blocks[name].faults} for name in best))
    return header, block._replace(faults=[fault for fault in block.faults if fault[:3] in common])


def _types_by_sequences(body: str) -> list[str]:
    """The types whose layouts have most of the text's sequences. Fault counts would favour the smallest layout."""
    names = set(re.findall("^:16R:(.*)", body, re.MULTILINE))
    known = {name: sum(part.name in names for part in layout_of("swift", name).root.walk()) for name in TYPES}
    return [name for name in TYPES if known[name] == max(known.values())]


def _locate(frame: Frame, text: str, raw: RawFault) -> Fault:
    before = text[: raw.offset]
    column = len(before) - before.rindex("\n") if "\n" in before else frame.column + len(before)
    return Fault(frame.line + before.count("\n"), column, raw.code, raw.severity, raw.message, raw.hint)
