"""To DTC's participants: each advice as a numbered message, in its reader's dialect."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from cdl.gateway.advices import Advice, Advices
from cdl.gateway.codecs import codec_for
from cdl.ledger.state import Ledger


class Outbound(NamedTuple):
    account: str
    sequence: int  # from 1, for each account
    type: str
    text: str
    entry: int


class Outbox:
    def __init__(self, ledger: Ledger, send: Callable[[Outbound], None]) -> None:
        self._send = send
        self._codecs = dict.fromkeys(ledger.participants, codec_for(ledger.opening))
        self._sent: Counter[str] = Counter()
        Advices(ledger, self._write)

    def _write(self, advice: Advice) -> None:
        sequence = self._sent[advice.account] = self._sent[advice.account] + 1
        message_type, text = self._codecs[advice.account].write(advice, sequence)
        self._send(Outbound(advice.account, sequence, message_type, text, advice.cause.entry))


class Mailboxes:
    """Each account's messages so far."""

    def __init__(self, ledger: Ledger) -> None:
        self._messages: dict[str, list[Outbound]] = defaultdict(list)
        Outbox(ledger, lambda message: self._messages[message.account].append(message))

    def of(self, account: str) -> list[Outbound]:
        return self._messages[account]
