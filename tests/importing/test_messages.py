"""A firm's sent messages, among whatever else is in their folder."""

from mt_messages import build
from sim_runs import DEMO
from tests.importing.support import Import, instruction
from tests.support import RY, read_csv

STATUS = [":20C::SEME//S1", ":23G:INST", ":20C::RELA//A", ":25D::MTCH//MACH"]


def reasons(day):
    return sorted(row["reason"] for row in read_csv(day.out / "left-out.csv"))


def test_every_type_of_instruction_among_replies_and_other_files(tmp_path):
    files = {f"sent/{kind}.fin": instruction(f"R{kind}", kind) for kind in ("540", "541", "542", "543")}
    files |= {"got/1.txt": build("548", STATUS, sender="BETACA20", receiver="ALFAUS30").text, "notes.md": "Sent late"}
    day = Import(tmp_path, files)
    assert day.trades("ref side amount contra") == [
        "R540 buy free CDSGAMA",
        "R541 buy CAD 1000.00 CDSGAMA",
        "R542 sell free CDSGAMA",
        "R543 sell CAD 1000.00 CDSGAMA",
    ]
    assert day.all_settle_on_their_dates
    assert reasons(day) == ["a file in which no trades were found", "a status, which is for cdl compare"]
    assert day.scenario.dtc[0].bic == "ALFAUS30"


def test_a_repeat_is_one_trade_and_a_cancellation_may_come_first(tmp_path):
    cancel = instruction("C", "541", ":20C::PREV//B", function="CANC")
    texts = [cancel, instruction("A"), instruction("A"), instruction("B"), instruction("A", amount="USD900,")]
    day = Import(tmp_path, "\r\n$\r\n".join(texts), "sent.rje")
    assert day.trades("ref original_ref amount") == ["A  CAD 1000.00", "A-2 A USD 900.00"]
    assert reasons(day) == ["a cancellation", "a cancelled trade", "a repeat of an instruction"]


def test_dtc_numbers_a_cusip_and_the_time_of_preparation(tmp_path):
    parties = [":95R::BUYR/DTCYID/00000123", ":95R::DEAG/DTCYID/00000456", ":95P::PSET//DTCYUS33"]
    text = instruction("A", "541", ":98C::PREP//20260414103000", security="/US/780087102", parties=parties)
    found = Import(tmp_path, text).trades("submitter contra kind isin entered_at")
    assert found == [f"DTC0123 DTC0456 intra {RY} 2026-04-14 10:30:00"]


def test_a_fault_in_the_terms_leaves_a_message_out_and_any_other_is_a_warning(tmp_path):
    texts = [instruction("A").replace("SETR//TRAD", "SETR//TRAX"), instruction("B").replace("CAD1000,", "CAD1.000")]
    day = Import(tmp_path, "\r\n".join(texts))
    assert (day.trades("ref"), reasons(day)) == (["A"], ["a value that cannot be read"])
    assert "TRAX" in str(day.result.reading.intake.doubts)


def test_dtcs_dialect_keeps_its_accounts_and_dtcs_copies_add_nothing(tmp_path):
    first = Import(tmp_path, {path.name: path.read_bytes() for path in DEMO.parent.glob("*.rje")})
    assert "ALDER-1 DTC0101 CDSNOR1 CAD 600000.00" in first.trades("ref submitter contra amount")
    assert first.all_settle_on_their_dates
    first.run.write(tmp_path / "results", ["messages"])
    received = {f"got-{path.name}": path.read_bytes() for path in (tmp_path / "results/messages").iterdir()}
    second = Import(tmp_path, received)
    assert "a repeat of an instruction" in reasons(second)
    assert second.trades("ref submitter contra amount") == first.trades("ref submitter contra amount")


def test_an_instruction_sent_anew_after_its_cancellation_stands(tmp_path):
    texts = [instruction("A"), instruction("C", "541", ":20C::PREV//A", function="CANC"), instruction("A")]
    assert Import(tmp_path, "\r\n".join(texts)).trades("ref") == ["A"]


def test_a_cancellation_with_no_link_means_its_own_reference_and_one_of_nothing_is_a_warning(tmp_path):
    cancels = [instruction("A").replace("NEWM", "CANC"), instruction("C", "541", ":20C::PREV//Z", function="CANC")]
    day = Import(tmp_path, "\r\n".join([instruction("A"), instruction("B"), *cancels]))
    assert day.trades("ref") == ["B"]
    assert "this cancels 'Z'" in str(day.result.reading.intake.doubts)


def test_bodies_with_no_header(tmp_path):
    kinds = ("540", "541", "542", "543")
    files = {kind: instruction(kind, kind).partition("{4:")[2].partition("-}")[0].strip() for kind in kinds}
    day = Import(tmp_path, files)
    assert day.trades("side amount") == ["buy free", "buy CAD 1000.00", "sell free", "sell CAD 1000.00"]
    assert day.result.reading.intake.doubts == []
