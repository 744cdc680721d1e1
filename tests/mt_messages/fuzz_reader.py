"""A coverage-guided fuzzer for the MT reader. It needs `pip install atheris`, and pytest does not collect it.

python tests/mt_messages/fuzz_reader.py FOLDER -max_total_time=300 -max_len=3000

FOLDER keeps the corpus between runs, and is seeded with generated messages when it is empty.
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["mt_messages"]):
    import mt_messages
    from mt_messages.batch import reports
    from mt_messages.checking import rules  # noqa: F401 (rules loads late, and must be instrumented too)
    from mt_messages.fuzzing import samples


def check(data):
    # Inferring a type tries every layout, so most inputs are given one.
    for message in mt_messages.parse_all(data, type=None if len(data) % 16 == 0 else "541"):
        assert message.type or not message.valid
        assert all(fault.line >= message.line and fault.column >= 1 for fault in message.faults)
        assert all(line.isprintable() for text in reports.describe("file", message) for line in text.split("\n"))
        values = [field.value for field in message]
        assert not message.valid or None not in values
        if message.text and not message.frame.cut:
            written = mt_messages.from_json(mt_messages.to_json(message))
            assert written == message.frame.before + message.text + message.frame.after


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    if not any(corpus.iterdir()):
        trailer = "{5:{CHK:0123456789AB}{TNG:}}{S:{SAC:}}\r\n$\r\n"
        answer = "{1:F21TESTUS30AXXX0001000001}{4:{177:2603021015}{451:1}{405:T13005}}"
        for number, sample in enumerate(samples(0, 150)):
            wrapped = answer + sample.text.replace("{4:", "{3:{113:ABCD}{108:REF}}{4:") + trailer
            forms = (sample.text, wrapped, sample.text.partition("{4:\r\n")[2])
            (corpus / f"seed-{number}").write_text(forms[number % 3], newline="")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
