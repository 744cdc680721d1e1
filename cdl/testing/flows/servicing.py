"""Stories of asset servicing, in the securities that the flow's trades are about."""

from datetime import date, datetime, time, timedelta

from cdl.ledger.servicing.terms import TREATMENTS, ActionKind, Method
from cdl.testing.flows import stories
from cdl.testing.flows.author import Author
from cdl.testing.flows.market import DTC_ONLY, FULL, LIMITED, LOTS, SPARE, Data

KINDS = {method: [kind.value for kind in ActionKind if TREATMENTS[kind].method is method] for method in Method}
SECURITIES = {Method.PRESENT: (DTC_ONLY, DTC_ONLY, FULL[1]), Method.SPLIT: (FULL[0],)}  # No issue has both.
METHODS = (*Method, Method.DISTRIBUTE, Method.DISTRIBUTE, Method.CALL, Method.CALL, Method.CALL, Method.REDEEM)


def corporate_action(author: Author) -> None:
    dice, actions = author.dice, author.data.setdefault("corporate_actions", [])
    method = dice.choice(METHODS)
    isin = dice.choice(SECURITIES.get(method, (FULL[0], *FULL, DTC_ONLY)))
    payable = author.start + timedelta(days=dice.randrange(min(author.days, 5)))
    action = {"id": f"CA{len(actions) + 1}", "kind": dice.choice(KINDS[method]), "isin": isin, "payable": str(payable)}
    action |= _terms(author, method, payable)
    if method is Method.PRESENT and dice.chance(0.5):  # The agent has room under its cap, but little collateral.
        author.data["dtc"][1]["usd_debit_cap"] = 10_000
        action |= {"paying_agent": author.dtc[1], "rate": "100"}
    if method in (Method.DISTRIBUTE, Method.REDEEM, Method.CALL, Method.SURRENDER):
        funded_at = datetime.combine(payable, time(dice.pick(3, 9, 15, 16, 22))) + timedelta(dice.pick(-1, 0, 1))
        action |= dice.sometimes(0.3, premium=("0.5",), accrued=("0.0333",), funded_at=(str(funded_at),))
        action |= dice.sometimes(0.8, election_deadline=(str(payable),))
    actions.append(action | dice.sometimes(0.15, announced=(str(author.when().date()),)))
    for _ in range(dice.pick(0, 1, 2, 3)):
        choices = dice.sometimes(0.3, quantity=LOTS, currency=("USD", "CAD"), tax_rate=("0%", "15%"))
        at = dice.pick(datetime.combine(author.start, time(6)), author.when())
        author.add(at, "elect", by=dice.choice(author.dtc), action=action["id"], **choices)
    while dice.chance(0.35):
        at = min(datetime.combine(payable, time(dice.pick(8, 11, 17))) + timedelta(dice.pick(-1, 0, 0)), author.last)
        do, keys = dice.pick(
            ("supplement", {"quantity": 10}),
            ("reverse", dice.sometimes(0.5, quantity=(10,))),
            ("charge_back", dice.sometimes(0.5, rate=(1, 12))),
        )
        author.add(max(at, author.first), do, action=action["id"], **keys)


def _terms(author: Author, method: Method, payable: date) -> Data:
    dice = author.dice
    rate = {"rate": dice.pick("0.9", "3.333", 10)}
    published = min(author.start + timedelta(days=dice.pick(0, 1)), payable)
    lottery = {"called": dice.pick(10, 20, 40), "publication": str(published)}
    lottery |= dice.sometimes(0.3, increment=(5,), base=(10,), lottery_date=(str(payable),))
    return {
        Method.DISTRIBUTE: rate | dice.sometimes(0.5, record_date=(str(payable - timedelta(dice.pick(1, 2))),)),
        Method.CALL: rate
        | lottery
        | dice.sometimes(0 if author.data["corporate_actions"] else 0.4, contra_isin=(SPARE,)),
        Method.SPLIT: lottery | {"new_isin": SPARE, "remainder_isin": LIMITED},
        Method.EXERCISE: rate | {"new_isin": SPARE},
        Method.PRESENT: rate | {"paying_agent": dice.choice(author.dtc)},
        Method.INFORM: {},
    }.get(method, rate)


def chill(author: Author) -> None:
    """A redemption is announced while a delivery waits, or waits for its date."""
    dice, actions = author.dice, author.data.setdefault("corporate_actions", [])
    announced, settle, payable = (str(author.start + timedelta(days=days)) for days in (1, dice.pick(1, 4), 4))
    maturity = {"kind": "maturity", "isin": FULL[1], "rate": 10, "announced": announced, "payable": payable}
    actions.append({"id": f"CA{len(actions) + 1}", **maturity})
    deliver = dice.pick(stories.trade, stories.trade, stories.ordinary_delivery)
    sides = dice.sample(author.dtc, 2) if deliver is stories.ordinary_delivery else None
    deliver(author, sides, datetime.combine(author.start, time(9)), isin=FULL[1], settle=settle)


def earmark(author: Author) -> None:
    dice, at = author.dice, author.when()
    do, undo = dice.pick(("pledge", "release_pledge"), ("segregate", "release_segregation"))
    shares = {"by": dice.choice(author.dtc), "isin": dice.pick(FULL[0], *FULL, DTC_ONLY), "quantity": dice.choice(LOTS)}
    author.add(at, do, **shares)
    if dice.chance(0.6):
        author.add(author.after(at), undo, **shares)


def short_position(author: Author) -> None:
    """Shares are delivered between a call's publication and its lottery, and are then reclaimed."""
    dice, (giver, taker), ref = author.dice, author.dice.sample(author.dtc, 2), author.reference()
    actions, today = author.data.setdefault("corporate_actions", []), str(author.start)
    call = {"kind": "partial_call", "isin": FULL[1], "called": 50, "rate": 10, "publication": today}
    actions.append({"id": f"CA{len(actions) + 1}", "payable": str(author.last.date()), **call})
    at = datetime.combine(author.start, time(7))
    author.add(at, "dtc_deliver", by=giver, ref=ref, contra=taker, isin=FULL[1], quantity=dice.choice(LOTS))
    author.add(author.after(at + timedelta(hours=1)), "reclaim_short", by=giver, ref=ref)
    if dice.chance(0.3):
        author.add(at + timedelta(hours=2), dice.pick("reverse", "supplement"), action=actions[-1]["id"], quantity=5)


def unit_redemption(author: Author) -> None:
    dice, at, ref = author.dice, author.when(), author.reference()
    terms = {"isin": DTC_ONLY, "quantity": 10, "type": dice.pick("RC", "RI", "SC")}
    author.add(
        at, "ivors", by=dice.choice(author.dtc), ref=ref, **terms, **dice.sometimes(0.5, settle=(str(at.date()),))
    )
    changes = dice.sometimes(0.7, bid_price=("9.5",), decision=("buy_back", "redeem")) or {"accrued": "0.1"}
    author.add(author.after(at), "ivors_update", by=author.dtc[1], ref=ref, changed=list(changes), **changes)
