"""What a run says in the log as it goes."""

from msgspec.structs import asdict

from cdl.ledger.facts import Fact, PhaseBegan, Refused
from cdl.ledger.registry import FACTS
from cdl.ledger.state import Ledger
from cdl.ledger.words import UNDELIVERED
from cdl.logs import is_debugging, log
from cdl.views.view import View, on


class RunLog(View):
    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        if is_debugging():
            ledger.subscribe(FACTS, _debug)

    @on(PhaseBegan)
    def _begin_phase(self, fact: PhaseBegan) -> None:
        log.info(fact.phase.value, at=fact.time)

    @on(Refused)
    def _refuse(self, fact: Refused) -> None:
        details = {"why": fact.explanation, "code": fact.code, "by": fact.by or "", "ref": fact.ref}
        if fact.action == UNDELIVERED:
            log.warning("never delivered", **details)
        elif fact.file:
            log.warning("message rejected", file=fact.file, line=fact.line, **details)
        else:
            log.info(f"{fact.action} refused", at=fact.time, **details)


def _debug(fact: Fact) -> None:
    log.debug(type(fact).__name__, details=asdict(fact))
