"""Instructions and answers as the MT messages that a participant would send, in DTC's dialect."""

from datetime import datetime

from cdl.gateway import dtc
from cdl.scenario.generator.flow import ContraAnswer, Instruction
from cdl.scenario.generator.market import Firm
from mt_messages import Template

LINK_BIC = "DTCYUS33"
HEAD = [":20C::SEME//{seme}", ":23G:NEWM", ":98C::PREP//{prepared}"]
BODY = [line.strip() for line in dtc.BODY.strip().splitlines()]
DELIVER, RECEIVE = (Template(kind, HEAD + BODY, profile="dtc") for kind in ("543", "541"))
STATUS = [HEAD[0], ":23G:INST", HEAD[2], ":20C::RELA//{ref}", ":20C::TRRF//{trade_id}"]
CONFIRM, DK = (Template("548", [*STATUS, f":25D::MTCH//{code}"], profile="dtc") for code in ("MACH", "NMAT"))


def message(when: datetime, item: Instruction | ContraAnswer) -> str:
    prepared = f"{when:%Y%m%d%H%M%S}"
    if isinstance(item, ContraAnswer):
        about = item.instruction
        # The link accepts every instruction, so it numbers the trades as we do.
        values = {"seme": f"A{about.number:07}", "ref": about.ref, "trade_id": f"T{about.number:09}"}
        template, sender = CONFIRM if item.confirms else DK, about.contra
    else:
        values = _terms(item, day=prepared[:8])
        template, sender = DELIVER if item.submitter is item.trade.deliverer else RECEIVE, item.submitter
    return template.fill(values | {"prepared": prepared}, _bic(sender), LINK_BIC, when)


def _terms(instruction: Instruction, day: str) -> dict[str, str]:
    trade = instruction.trade
    return {
        "seme": instruction.ref,
        "settle": day,
        "traded": day,
        "isin": trade.stock.isin,
        "quantity": str(trade.quantity),
        "buyer": trade.receiver.id,
        "seller": trade.deliverer.id,
        "delivering_depository": "DTC" if trade.deliverer.at_dtc else "CDS",
        "receiving_depository": "DTC" if trade.receiver.at_dtc else "CDS",
        "currency": "CAD",
        "amount": f"{trade.cents // 100},{trade.cents % 100:02}",
    }


def _bic(firm: Firm) -> str:
    """A location that ends in 0 marks a test address."""
    return ("TESTUS30" if firm.at_dtc else "TESTCAT0") + firm.id[-3:]
