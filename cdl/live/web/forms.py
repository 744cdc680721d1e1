"""A form becomes a scenario's event. If that fails, the form goes back as typed, with each fault beside its field."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from cdl.base.faults import InputError
from cdl.ledger import facts
from cdl.live.region import InputReceipt, key_of
from cdl.live.store import CannotStoreError
from cdl.live.web.pages import Visit
from cdl.live.web.wording import sentence

WHOLE = ""  # in place of a field's name, for a fault of the whole form
# The field that each of the link's reason codes is about.
BLAMED = {
    "REFE": "ref",
    "IEXE": "contra",
    "NCRR": "currency",
    "DSEC": "isin",
    "DQUA": "quantity",
    "DMON": "amount",
    "DDAT": "settle",
    "DTRD": "trade_date",
}


@dataclass
class Form:
    values: Mapping[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    status: int = 200

    def fault(self, name: str, text: str, status: int = 422) -> None:
        self.errors.setdefault(name if name in self.values else WHOLE, sentence(text))
        self.status = status

    def given(self, required: Iterable[str], optional: Iterable[str] = ()) -> dict[str, str]:
        """The fields that were filled in."""
        typed = {name: self.values.get(name, "").strip() for name in (*required, *optional)}
        for name in required:
            if not typed[name]:
                self.fault(name, "this is needed" if name in self.values else f"the form has no {name}")
        return {name: text for name, text in typed.items() if text}

    async def perform(self, visit: Visit, keys: Mapping[str, str]) -> InputReceipt | None:
        """None if there are faults. The key that each form carries makes a double click do its work once."""
        once = self.values.get("once")
        try:
            request = visit.region.request(keys, key_of(once, sorted(keys.items())) if once else "")
            if objection := visit.region.object_at_screens(request):
                self.fault(WHOLE, objection.why)
            if self.errors:
                return None
            (receipt,) = await visit.region.submit([request])
        except InputError as error:
            for fault in error.faults:
                if fault.file in keys or not self.errors:
                    self.fault(fault.file, f"{fault.cause}; {fault.remedy}")
            return None
        except CannotStoreError as error:
            self.fault(WHOLE, f"{error}; nothing was taken, so send it again later", 503)
            return None
        if isinstance(receipt.outcome, facts.Rejected | facts.Refused):
            self.fault(BLAMED.get(receipt.outcome.code, WHOLE), f"{receipt.outcome.why} ({receipt.outcome.code})")
            return None
        return receipt
