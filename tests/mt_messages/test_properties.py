"""What holds for every message."""

import io

from hypothesis import given, settings
from hypothesis import strategies as st

import mt_messages
from mt_messages import strategies
from mt_messages.batch.reports import describe
from mt_messages.checking import shapes
from tests.mt_messages.examples import MT541, changed, faults

quick = settings(derandomize=True, database=None, deadline=None, max_examples=60)
valid = strategies.messages(profile="swift") | strategies.messages(profile="dtc")
pieces = st.sampled_from(
    [
        "{1:",
        "{2:",
        "{4:",
        "{5:",
        "-}",
        "}",
        "\r\n",
        "\n",
        "\r",
        ":",
        "/",
        "$",
        ":16R:",
        ":16S:",
        "GENL",
        " ",
        "N",
        ",",
        "\x1b",
    ]
)


@st.composite
def damaged(draw):
    text = draw(valid)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(pieces | st.text(max_size=2)) + text[start + draw(st.integers(0, 20)) :]
    return text


@quick
@given(valid)
def test_a_generated_message_is_valid_and_comes_back_from_its_fields(text):
    found = mt_messages.parse(text)
    assert found.errors == []
    assert found.text == text == mt_messages.from_json(mt_messages.to_json(found))
    assert '"content"' not in mt_messages.to_json(found)
    fields = [f"{field.sequence}/{field}" for field in found if not field.tag.startswith("16")]
    built = mt_messages.build(found.type, fields, sender=found.sender, receiver=found.receiver, profile=found.profile)
    assert [str(field) for field in built if field.tag[:2] != "16"] == [
        str(field) for field in found if field.tag[:2] != "16"
    ]


@quick
@given(strategies.mutants(profile="swift") | strategies.mutants(profile="dtc"))
def test_a_mutant_has_the_fault_of_its_label(mutant):
    found = mt_messages.parse(mutant.text, profile=mutant.profile)
    assert [(fault.code, fault.line) for fault in found.errors] == [(mutant.code, mutant.line)]


@quick
@given(st.binary() | st.lists(pieces).map("".join).map(str.encode) | damaged().map(str.encode))
def test_no_input_raises_and_none_is_lost(data):
    found = list(mt_messages.read(io.BytesIO(data)))
    assert found
    for message in found:
        assert message.type or not message.valid
        assert all(field.value is not None or not message.valid for field in message)
        assert "".join(describe("file", message)).replace("\n", "").isprintable()
    if data.isascii() and b"\0" not in data and found[0].text:
        assert "".join(mt_messages.from_json(mt_messages.to_json(message)) for message in found) == data.decode()


@quick
@given(damaged(), st.sampled_from("0123456789"))
def test_a_cached_shape_gives_the_verdict_of_the_grammar(text, digit):
    def verdict(source):
        return [(message.faults, list(message)) for message in mt_messages.parse_all(source, type="541")]

    twin = text.replace("0", digit).replace("5,", ",5")  # Other values, and mostly the same shape.
    shapes._cached_shape.cache_clear()
    verdict(twin)
    through_cache = verdict(text)
    shapes._cached_shape.cache_clear()
    assert verdict(text) == through_cache


def test_the_cache_is_used_and_bounded():
    shapes._cached_shape.cache_clear()
    assert faults(MT541) == faults(changed(MT541, "REF1", "OTHER")) == []
    assert shapes._cached_shape.cache_info()[:3] == (1, 1, shapes.CACHED_SHAPES)


@quick
@given(st.text() | st.lists(pieces | st.text("a-: ", max_size=40)).map("".join))
def test_any_text_makes_a_valid_narrative(text):
    narrative = mt_messages.narrative(text, lines=10)
    found = mt_messages.parse(changed(MT541, ":16S:TRADDET", f":70E::SPRO//{narrative}\r\n:16S:TRADDET"))
    assert found.faults == ()
    assert found.value("70E") == narrative.replace("\r\n", "\n")
