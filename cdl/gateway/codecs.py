"""The dialects that the link speaks. No code outside a codec asks which one it is."""

from cdl.gateway.dtc import DtcCodec
from cdl.gateway.iso15022 import Codec
from cdl.gateway.swift import SwiftCodec
from cdl.ledger.opening import Opening

CODECS: dict[str, type[Codec]] = {codec.dialect: codec for codec in (DtcCodec, SwiftCodec)}


def codec_for(opening: Opening) -> Codec:
    return CODECS[opening.dialect](opening)
