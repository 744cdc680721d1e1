"""Each rule across fields has a message that passes it, and one that breaks only it."""

import pytest

import mt_messages
from mt_messages.checking.rules import RULES
from tests.mt_messages.examples import (
    CONFIRMATION,
    DTC_CONFIRMATION,
    DTC_INSTRUCTION,
    DTC_STATUS,
    INSTRUCTION,
    STATUS,
    changed,
    message,
    party,
)

LEI = "5493001KJTIIGC8Y1R12"
DELIVERY = INSTRUCTION.replace("DEAG", "REAG")
SPLIT = "22F::SETR//TRAD 22F::STCO//SPST"
VALUED = "CAD1500,25 98A::VALU//20260303"
TOKENS = "(DIGPAYSETT 35B:COIN 36D::QEMT//DITU/1, DIGPAYSETT)"
PREVIOUS = "(LINK 20C::PREV//OLD LINK)"
CANCELLATION = INSTRUCTION.replace("NEWM", "CANC").replace("GENL)", f"{PREVIOUS} GENL)")
WITH_PARTY = STATUS.replace("SETTRAN)", f"{party('95P::DEAG//AGNTCA20')} SETTRAN)")


def indicator(text, field):
    return changed(text, "22F::SETR//TRAD", f"22F::SETR//TRAD {field}")


def parties(text, *names):
    return changed(text, "(AMT", " ".join(party(f"95P::{name}//BANKCA20") for name in names) + " (AMT")


def other(fields):
    return f"{INSTRUCTION} (OTHRPRTY {fields} OTHRPRTY)"


def amount(fields):
    return changed(INSTRUCTION, "SETDET)", f"(AMT {fields} AMT) SETDET)")


# fmt: off
SWIFT = [  # code, type, a message that passes, then the change that breaks it
    ("E87", "541", amount("19A::DEAL//CAD1,"), "DEAL", "SETT"),
    ("E92", "541", INSTRUCTION, "19A::SETT", "19A::DEAL"),
    ("E92", "545", CONFIRMATION, "19A::ESTT", "19A::DEAL"),
    ("E90", "541", INSTRUCTION.replace("GENL)", "99B::SETT//001 99B::TOSE//002 GENL)"), "99B::SETT//001", ""),
    ("E62", "541", amount("19A::DEAL//CAD1, 19A::RESU//USD1, 92B::EXCH//CAD/USD/1,"), "19A::RESU//USD1,", ""),
    ("E62", "541", amount("19A::DEAL//CAD1, 19A::RESU//USD1, 92B::EXCH//CAD/USD/1,"), "92B::EXCH//CAD/USD/1,", ""),
    ("E84", "541", parties(INSTRUCTION, "SELL"), "SELL", "DEAG"),
    ("E84", "541", other("95C::INVE//CA OTHRPRTY) (OTHRPRTY 95C::INVE//US OTHRPRTY) (OTHRPRTY 95Q::BRKR//A"),
     "95C::INVE//US", "95Q::BRKR//B"),
    ("E91", "541", INSTRUCTION, "DEAG", "REAG"),
    ("E91", "540", parties(indicator(INSTRUCTION.replace("PSET", "BUYR"), "22F::DBNM//INTE"), "SELL"),
     "22F::DBNM//INTE", ""),
    ("E93", "543", DELIVERY, "PSET", "BUYR"),
    ("E86", "541", parties(INSTRUCTION, "DEI2", "DEI1", "DECU", "SELL"), "DEI1", "BUYR"),
    ("E86", "541", parties(INSTRUCTION, "RECU", "BUYR"), "BUYR", "SELL"),
    ("E08", "541", CANCELLATION, "PREV", "RELA"),
    ("E08", "541", CANCELLATION, PREVIOUS, f"{PREVIOUS} {PREVIOUS}"),
    ("E08", "545", CONFIRMATION.replace("NEWM", "RVSL").replace("GENL)", f"{PREVIOUS} GENL)"), PREVIOUS, ""),
    ("E52", "541", INSTRUCTION.replace("AGNTCA20", "AGNTCA20 97A::SAFE//1"), "DEPOCA20", "DEPOCA20 97A::SAFE//1"),
    ("E14", "541", indicator(CANCELLATION, "22F::FXCX//FXYE"), "FXYE", "SINO"),
    ("E14", "541", indicator(INSTRUCTION, "22F::FXCX/EXMP/FXNO"), "/EXMP/", "//"),
    ("E70", "541", parties(indicator(INSTRUCTION, "22F::DBNM//INTE"), "SELL"), "SELL", "BUYR"),
    ("E70", "543", parties(indicator(DELIVERY, "22F::DBNM//INTE"), "BUYR"), "BUYR", "SELL"),
    ("D71", "541", parties(indicator(other("95Q::VEND//A"), "22F::DBNM//VEND"), "SELL"), "95Q::VEND", "95Q::BRKR"),
    ("C50", "541", CANCELLATION.replace("OLD", "OLD 36B::PAIR//UNIT/1,").replace("//TRAD", "//PAIR"),
     "SETR//PAIR", "SETR//TRAD"),
    ("C73", "545", CONFIRMATION, "RELA", "COMM"),
    ("C73", "548", STATUS, "(STAT", "(LINK 20C::RELA//MORE LINK) (STAT"),
    ("C71", "541", INSTRUCTION.replace("UNIT/100,", "FAMT/100, 36B::SETT//AMOR/90,"), "AMOR", "UNIT"),
    ("C71", "545", CONFIRMATION.replace("UNIT/100,", "FAMT/100, 36B::ESTT//AMOR/90,"), "90,", "90, 36B::ESTT//UNIT/1,"),
    ("C28", "541", INSTRUCTION.replace("22F::SETR//TRAD", SPLIT).replace("CAD1500,25", VALUED), "SPST", "NPAR"),
    ("C28", "545", CONFIRMATION.replace("22F::SETR//TRAD", SPLIT).replace("CAD1500,25", VALUED),
     "98A::VALU", "AMT) (AMT 19A::DEAL//CAD1, 98A::VALU"),
    ("E63", "541", other("95Q::BRKR//A 97A::SAFE//1"), "BRKR", "EXCH"),
    ("E98", "541", INSTRUCTION.replace("97A::SAFE", f"95P::ACOW//BANKCA20 95L::ALTE//{LEI} 97A::SAFE"),
     "95P::ACOW//BANKCA20", ""),
    ("E99", "541", INSTRUCTION.replace("(TRADDET", f"(TRADDET 94H::CLEA//BANKCA20 94L::CLEA//{LEI}"),
     f"94L::CLEA//{LEI}", "94H::CLEA//BANKUS30"),
    ("E88", "541", other(f"95Q::BRKR//A 95L::ALTE//{LEI}"), "BRKR", "MEOR"),
    ("E73", "541", amount("19A::NTWK//CAD1,").replace("SETDET)", f"{TOKENS} SETDET)"), "QEMT", "NTWK"),
    ("E83", "548", STATUS, "19A::SETT//CAD1500,25", ""),
    ("E85", "548", WITH_PARTY, "RECE", "DELI"),
    ("E37", "548", STATUS, "24B::PEND", "24B::PENF"),
    ("E37", "548", STATUS.replace("SETT//PEND", "SETT/EXMP/PENF"), "/EXMP/", "//"),
]
DTC = [
    ("dtc-parties", "541", DTC_INSTRUCTION, party("95R::REAG/DTCY/DTC"), ""),
    ("E84", "543", DTC_INSTRUCTION, "(AMT", party("95R::REAG/DTCY/DTC") + " (AMT"),
    ("dtc-agents", "541", DTC_INSTRUCTION.replace("DTC0123", "DTC0123 97A::SAFE//1 70C::PART//NOTE"),
     "DEAG/DTCY/CDS", "DEAG/DTCY/CDS 97A::SAFE//1"),
    ("dtc-links", "545", DTC_CONFIRMATION, "RELA//REF1 LINK) (LINK 20C::TRRF", "TRRF//REF1 LINK) (LINK 20C::RELA"),
    ("dtc-links", "548", DTC_STATUS.replace("(LINK 20C::RELA//REF1 LINK)", ""), "TRRF", "RELA"),
    ("C73", "547", DTC_CONFIRMATION, "(LINK 20C::RELA//REF1 LINK)", ""),
    ("E37", "548", DTC_STATUS.replace("MACH", "NMAT (REAS 24B::NMAT//DMON REAS)"), "MTCH//NMAT", "MTCH//MACH"),
]
# fmt: on
CASES = {"swift": SWIFT, "dtc": DTC}


@pytest.mark.parametrize(
    ("profile", "case"),
    [pytest.param(profile, case, id=f"{profile}-{case[0]}") for profile, cases in CASES.items() for case in cases],
)
def test_a_rule_passes_one_message_and_alone_fails_its_twin(profile, case):
    code, message_type, passing, old, new = case
    assert mt_messages.parse(message(message_type, passing), profile=profile).faults == ()
    broken = mt_messages.parse(message(message_type, changed(passing, old, new)), profile=profile)
    assert [fault.code for fault in broken.faults] == [code]


def test_every_rule_has_a_case():
    for profile, rules in RULES.items():
        for rule in rules:
            assert any(code == rule.code and rule.holds_for(kind) for code, kind, *_ in CASES[profile]), rule.text


CMIT = "(LINK 20C::CMIT//T2S1 LINK) (LINK"


@pytest.mark.parametrize(
    ("message_type", "fields", "codes"),
    [
        ("545", changed(CONFIRMATION, "(LINK", CMIT), []),
        ("548", changed(STATUS, "(LINK", CMIT), []),
        ("541", changed(CANCELLATION, "(LINK", CMIT), ["T89"]),
        ("542", f"{DELIVERY} (OTHRPRTY 95Q::QFIN//A OTHRPRTY)", []),
        ("543", f"{DELIVERY} (OTHRPRTY 95Q::QFIN//A OTHRPRTY)", []),
        ("541", other("95Q::QFIN//A"), ["T89"]),
        ("541", other("95Q::INVE//A 95C::INVE//CA"), []),
        ("541", other("95Q::INVE//A 95Q::BRKR//B"), ["T13"]),
        ("541", other("95Q::BRKR//A 95Q::INVE//B"), ["T13"]),
        ("541", other("95Q::BRKR//A 95Q::BRKR//B"), ["T89"]),
        ("548", f"{STATUS} (ADDINFO 95Q::MEOR//A 95Q::MERE//B 95C::INVE//CA 95Q::QFIN//C ADDINFO)", []),
        ("548", f"{STATUS} (ADDINFO 95L::ALTE//{LEI} ADDINFO)", []),
        ("548", f"{STATUS} (ADDINFO 95Q::INVE//A 95C::INVE//CA ADDINFO)", ["T89"]),
    ],
)
def test_rare_references_and_parties_stand_where_the_handbook_has_them(message_type, fields, codes):
    assert [fault.code for fault in mt_messages.parse(message(message_type, fields)).faults] == codes
