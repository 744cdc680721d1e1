"""The headers and trailers of DTC's two computer-to-computer facilities, CCF and CCF-II."""

from datetime import datetime

from cdl.files.formats import Binary
from cdl.files.layout import Envelope, Fields, FileLayout, RecordField, Row, filler, numeric, text

HEADER_ID = "HDR"
TRAILER_IDS = ("TRL", "TLR")  # The guides spell it in both ways.
HEADER_SEQUENCE, TRAILER_SEQUENCE = 0, 999_999

CCF = Envelope(
    "CCF header",
    (
        text(1, 6, "data_type_requested"),
        text(7, 6, "data_type_created", "names the layout"),
        text(13, 8, "data_date", "mm/dd/yy"),
        text(21, 8, "load_date", "mm/dd/yy"),
        text(29, 8, "load_time", "hh:mm:ss"),
        RecordField(37, 2, "record_length", Binary(), "checked"),
        RecordField(39, 4, "block_count", Binary(), "written as one block for each record, and not checked"),
        RecordField(43, 4, "record_count", Binary(), "of data records; checked"),
    ),
    own_length=123,
)

CCF2_ELIGIBILITY = Envelope(
    "CCF-II header and trailer of the eligibility files",
    (
        text(1, 3, "record_id", "HDR or TRL"),
        text(4, 8, "signon_id"),
        text(12, 6, "data_type_requested"),
        text(18, 6, "data_type_created", "names the layout"),
        text(24, 8, "data_date", "ccyymmdd"),
        text(32, 8, "load_date", "ccyymmdd"),
        text(40, 8, "load_time", "hh:mm:ss"),
        numeric(48, 4, "record_length", "checked"),
        numeric(52, 8, "record_count", "of data records; checked in both"),
        numeric(60, 4, "segments", "always 1"),
    ),
    trailer_id="TRL",
    date_format="%Y%m%d",
)

CCF2_REDEMPTION = Envelope(
    "CCF-II header and trailer of the redemption files",
    (
        text(1, 3, "record_id", "HDR or TLR"),
        text(4, 4, "signon_id"),
        text(8, 6, "data_type_requested"),
        text(14, 6, "data_type_created", "names the layout"),
        text(20, 8, "data_date", "mm/dd/yy"),
        text(28, 8, "load_date", "mm/dd/yy"),
        text(36, 8, "load_time", "hh:mm:ss"),
        numeric(44, 4, "record_length", "checked"),
        numeric(48, 8, "record_count", "of data records; checked in both"),
        numeric(56, 4, "segments", "how many pieces of 80 bytes hold one record; not checked"),
        filler(60, 15),
        numeric(75, 6, "numbering_sequence", "000000 in the header and 999999 in the trailer; checked"),
    ),
    trailer_id="TLR",
    segment=80,
    own_length=80,
)

ENVELOPES = (CCF, CCF2_ELIGIBILITY, CCF2_REDEMPTION)


def padded(envelope: Envelope, length: int) -> Fields:
    end = envelope.fields[-1].end
    return (*envelope.fields, filler(end + 1, length - end)) if length > end else envelope.fields


def header_row(layout: FileLayout, envelope: Envelope, count: int, at: datetime | None, signon: str) -> Row:
    """The values for any of the envelopes, each of which takes those that it has a field for."""
    day = at.strftime(envelope.date_format) if at else ""
    return {
        "record_id": HEADER_ID,
        "signon_id": signon,
        "data_type_requested": layout.name,
        "data_type_created": layout.name,
        "data_date": day,
        "load_date": day,
        "load_time": f"{at or layout.published:%H:%M:%S}",
        "record_length": layout.length,
        "block_count": count,
        "record_count": count,
        "segments": -(-layout.length // envelope.segment) if envelope.segment else 1,
        "numbering_sequence": HEADER_SEQUENCE,
    }
