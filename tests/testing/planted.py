"""Bugs to plant in the link, one at a time. Each is a small change to the source of one function."""

import inspect
import sys
import textwrap
from pkgutil import resolve_name

# By name: the function, what it says, and what it is made to say.
BUGS = {
    "skipped back-out": ("core.postings:Postings.send_home", "in self._recalls:", "in self._recalls[1:]:"),
    "cap off by a cent": ("core.accounts:Purse.room", "+ self.cap", "+ self.cap + Decimal('0.01')"),
    "lost wake-up": ("core.postings:Postings.southbound_at_cds", "books.changed.append(holding)", "pass"),
    "sign of the Factor": ("core.rates:Rate.__init__", "(1 + factor)", "(1 - factor)"),
    "double MT545": (
        "gateway.outbound:Outbox._made",
        'yield self._copy(fact, side, trade, message_type, "NEWM")',
        'yield from [self._copy(fact, side, trade, message_type, "NEWM")] * (1 + (message_type == "545"))',
    ),
    "recall of too much": (
        "core.postings:Postings._recall_shortfall",
        "if shortfall > 0:",
        "if shortfall >= 0 and (shortfall := holding.in_transit):",
    ),
    "recall without its fee": ("core.postings:Postings._recall_shortfall", "self._books.charge(", "(lambda *_: 0)("),
    "sweep under the wrong code": ("core.postings:Postings.send_home", "ReasonCode.SWEEP", "ReasonCode.RECALL"),
    "delivery without payment": ("core.postings:Postings.within_dtc", "self._pay(trade)", "pass"),
    "omnibus cap unchecked": ("core.checks:_cap", "if trade.amount", "if trade.amount and party.id != 'DTCS'"),
    "credit rounded up": ("core.rates:Rate.credit_usd", "round_down", "round_up"),
    "hold ignored": ("core.desk:Desk.admit_if_due", " and not trade.holds", ""),
    "cancel while due": ("core.lifecycle:object_to_action", "if move.barred_while_due", "if False"),
    "reference used twice": ("core.trade:Register.has_used", "(account, ref) in self._submitted", "False"),
    "queue backwards": ("core.trade:Trade.place", "self.entry", "-self.entry"),
    "purge a day late": ("core.lifecycle:is_stale", ">=", ">"),
    "today's rate": ("core.rates:RateHistory.on", "bisect_left(self._published, today) - 1", "0"),
    "123 kept overnight": ("core.books:Books.clear_balances", "party.monitor.value -= party.monitor.money", "pass"),
    "price change wakes nobody": ("core.recycler:Recycler.reconsider", "self._waiting.wake(trade)", "pass"),
    "weekend's break ignored": ("core.session:Session.message_time", "return reopens if", "return sent if"),
    "first occasion always": ("core.late_fees:occasion", "1 + sum", "1 + 0 * sum"),
    "no set-off": ("core.exchange:Exchange._pay_credit", "if currency == CAD", "if False"),
    "defaulter keeps its cap": ("core.sizing:Sizing.suspend", "self._set_cap(entity, CAD, ZERO)", "pass"),
    "sale without its shock": ("core.default:Defaults._sell", "(1 - self._settings.price_shock)", "1"),
    "formula not doubled": ("core.sizing:cap_for", "return 2 * average", "return average"),
    "wrong amount read": ("gateway.inbound:Inbox._instruction", "amount.value if", "amount.value // 1 if"),
    "DK by message refused": ("gateway.inbound:_answer", "not in ANSWERS", "!= ':MTCH//MACH'"),
    "lottery calls too few": ("servicing.calls:Calls.call", "min(quantity, most)", "min(quantity, most) // 10 * 5"),
    "paid on today's holdings": (
        "servicing.payouts:Payouts.entitled",
        "held.uncalled + held.awaiting",
        "self._custody.held(self._books.accounts[name], case.listing).free",
    ),
    "chill ignored": ("core.checks:_chill", "if trade.listing.chills", "if False"),
    "redeemed at DTC alone": ("servicing.custody:Custody.retire", "if listing.held_at_cds", "if False"),
}


def plant(monkeypatch, name):
    rewrite(monkeypatch, *BUGS[name])
    # The auditor must see each bug without the help of the core's own assertion about DTCS.
    rewrite(monkeypatch, "core.day:Day._pay_credits", "assert not any(", "assert True or any(")


def rewrite(monkeypatch, place, before, after):
    function = resolve_name(f"cdl.{place}")
    source = textwrap.dedent(inspect.getsource(function))
    assert before in source, f"{place} has changed, so this bug must be planted another way"
    names = dict(vars(sys.modules[function.__module__]))
    exec(source.replace(before, after, 1), names)
    monkeypatch.setattr(function, "__code__", names[function.__name__].__code__)
