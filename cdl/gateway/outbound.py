"""To DTC's participants: each advice as a numbered message, in its reader's dialect."""

from collections import defaultdict
from collections.abc import Callable

from msgspec import Struct

from cdl.gateway.advices import Advice, Advices
from cdl.gateway.codecs import codec_for
from cdl.ledger.state import Ledger


class Outbound(Struct, frozen=True, gc=False):
    account: str
    sequence: int  # from 1, for each account
    type: str
    text: str
    entry: int


class Outbox:
    def __init__(self, ledger: Ledger, *readers: Callable[[Outbound], None]) -> None:
        """Each reader is given every message."""
        self.readers = list(readers)
        self._codecs = dict.fromkeys(ledger.participants, codec_for(ledger.opening))
        self._sent = dict.fromkeys(ledger.participants, 0)
        Advices(ledger, self._write)

    def _write(self, advice: Advice) -> None:
        sequence = self._sent[advice.account] = self._sent[advice.account] + 1
        message_type, text = self._codecs[advice.account].write(advice, sequence)
        message = Outbound(advice.account, sequence, message_type, text, advice.cause.entry)
        for read in self.readers:
            read(message)


class Mailboxes:
    """Each account's messages so far."""

    def __init__(self, ledger: Ledger) -> None:
        self._messages: dict[str, list[Outbound]] = defaultdict(list)
        Outbox(ledger, lambda message: self._messages[message.account].append(message))

    def of(self, account: str) -> list[Outbound]:
        return self._messages[account]
