"""An inbound and an outbound AMQP 1.0 queue for each participant. The queue says whom a message is from.

Proton is used as a protocol engine only: the socket, TLS and waiting are the event loop's.
"""

import asyncio
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import proton

from cdl.gateway.outbound import Outbound
from cdl.live.broker import Broker
from cdl.live.limits import MOST_BODY_BYTES, TooMuchError, bounded
from cdl.live.region import Region
from cdl.live.scenarios import text_of
from cdl.live.store import CannotStoreError
from cdl.logs import log
from mt_messages.reading.framing import Frame

WINDOW = 200  # messages on their way, in each direction of each account
POLL, SILENCE, FIRST_WAIT, LONGEST_WAIT = 0.02, 30.0, 0.25, 5.0  # seconds
MOST_SECTIONS = 100
BODY_SECTIONS = (0x75, 0x76, 0x77, "amqp:data:binary", "amqp:amqp-sequence:list", "amqp:amqp-value:*")
ENDINGS = {
    proton.Event.CONNECTION_REMOTE_CLOSE: "connection",
    proton.Event.SESSION_REMOTE_CLOSE: "session",
    proton.Event.LINK_REMOTE_CLOSE: "link",
    proton.Event.LINK_REMOTE_DETACH: "link",
}


class Arrival(NamedTuple):
    account: str
    delivery: Any
    messages: list[Frame]


class Queues:
    def __init__(self, region: Region, broker: Broker) -> None:
        self.status = "connecting"
        self._region = region
        self._broker = broker

    async def run(self) -> None:
        """Whatever goes wrong, connect again and go on from the last message that the broker confirmed."""
        wait, told = FIRST_WAIT, ""
        while True:
            try:
                await self._connect()
            except (OSError, proton.ProtonException) as error:
                why = self._broker.without_secrets(str(error) or "no answer")
                if self.status == "connected":
                    wait, told = FIRST_WAIT, ""
                if why != told:
                    log.warning("no connection to the broker; trying again", why=why, broker=self._broker.place)
                self.status, told = "down", why
            await asyncio.sleep(wait)
            wait = min(2 * wait, LONGEST_WAIT)

    async def _connect(self) -> None:
        broker = self._broker
        connecting = asyncio.open_connection(broker.host, broker.port, ssl=broker.tls or None)
        reader, writer = await asyncio.wait_for(connecting, SILENCE)
        conversation = Conversation(self._region, broker)
        try:
            while True:
                writer.write(conversation.say())
                with suppress(TimeoutError):
                    async with asyncio.timeout(POLL):
                        heard = await reader.read(1 << 18)
                    conversation.hear(heard)
                await conversation.store()
                if self.status != "connected" and conversation.is_attached:
                    self.status = "connected"
                    log.info("connected to the broker", broker=broker.place)
        finally:
            writer.close()


class Conversation:
    """One connection, from its first byte to its last."""

    def __init__(self, region: Region, broker: Broker) -> None:
        self._region = region
        self._broker = broker
        self._stored: dict[str, int] = region.store.setting("sent to queues", {})
        self._confirmed = dict(self._stored)
        self._arrivals: list[Arrival] = []
        self._events = proton.Collector()
        self._connection = proton.Connection()
        self._connection.collect(self._events)
        self._transport = self._open()
        session = self._connection.session()
        session.open()
        self._receivers = {account: self._receiver(session, account) for account in region.participants}
        self._senders = {account: self._sender(session, account) for account in region.participants}
        self._unconfirmed: dict[str, deque[Any]] = {account: deque() for account in region.participants}

    def _open(self) -> Any:
        broker, connection, transport = self._broker, self._connection, proton.Transport()
        connection.container, connection.hostname = "cdl", broker.host
        if broker.user:
            connection.user, connection.password = broker.user, broker.password
        transport.sasl().allow_insecure_mechs = True  # Any TLS is outside Proton, which therefore cannot see it.
        transport.sasl().allowed_mechs("PLAIN" if broker.user else "ANONYMOUS")
        transport.idle_timeout = SILENCE
        transport.bind(connection)
        connection.open()
        return transport

    def _receiver(self, session: Any, account: str) -> Any:
        link = session.receiver(f"{account}.in")
        link.source.address, link.source.durability = self._broker.address(account, "in"), proton.Terminus.DELIVERIES
        link.open()
        link.flow(WINDOW)
        return link

    def _sender(self, session: Any, account: str) -> Any:
        link = session.sender(f"{account}.out")
        link.target.address, link.target.durability = self._broker.address(account, "out"), proton.Terminus.DELIVERIES
        link.snd_settle_mode = proton.Link.SND_UNSETTLED
        link.open()
        return link

    @property
    def is_attached(self) -> bool:
        links = (*self._receivers.values(), *self._senders.values())
        return all(link.state & proton.Endpoint.REMOTE_ACTIVE for link in links)

    # Out

    def say(self) -> bytes:
        for account in self._senders:
            self._send(account)
        self._transport.tick(time.monotonic())
        said = []
        while (size := self._transport.pending()) > 0:
            said.append(self._transport.peek(size))
            self._transport.pop(size)
        self._raise_if_failed()
        return b"".join(said)

    def _send(self, account: str) -> None:
        link, unconfirmed = self._senders[account], self._unconfirmed[account]
        while unconfirmed and (unconfirmed[0].settled or unconfirmed[0].remote_state):
            if unconfirmed[0].remote_state != proton.Delivery.ACCEPTED:
                raise ConnectionError(f"the broker did not take a message for {account}")
            unconfirmed.popleft().settle()
            self._confirmed[account] = self._confirmed.get(account, 0) + 1
        first = self._confirmed.get(account, 0) + len(unconfirmed)
        if due := self._region.mailboxes.of(account)[first : first + WINDOW - len(unconfirmed)]:
            unconfirmed.extend(_wrapped(message).send(link) for message in due[: max(link.credit, 0)])

    # In

    def hear(self, heard: bytes) -> None:
        if not heard:
            raise ConnectionError("the broker closed the connection")
        while heard:
            room = self._transport.capacity()
            self._raise_if_failed()
            if room <= 0:
                break
            self._transport.push(heard[:room])
            heard = heard[room:]
        while event := self._events.peek():
            if event.type in ENDINGS:
                raise ConnectionError(_told(getattr(event, ENDINGS[event.type]).remote_condition))
            if event.type == proton.Event.DELIVERY and event.link.is_receiver:
                self._arrivals += self._complete(event.link)
            self._events.pop()

    def _complete(self, link: Any) -> Iterator[Arrival]:
        account = link.name.removesuffix(".in")
        while (delivery := link.current) and delivery.readable and not delivery.partial:
            content = link.recv(delivery.pending) or b""
            link.advance()
            try:
                yield Arrival(account, delivery, _unwrapped(content))
            except Exception as error:  # Proton's decoder raises all sorts, and the message would only come again.
                log.warning("a message from the broker is turned away", why=str(error), by=account)
                self._settle(account, delivery, proton.Delivery.REJECTED)

    async def store(self) -> None:
        """A message stays the broker's until it is on our disk. While that is full, they wait here in order."""
        region = self._region
        with suppress(CannotStoreError):
            if self._arrivals:
                requests = (region.messages(each.account, each.messages, "queue") for each in self._arrivals)
                await region.submit([request for some in requests for request in some])
                for each in self._arrivals:
                    self._settle(each.account, each.delivery, proton.Delivery.ACCEPTED)
                self._arrivals = []
            if self._confirmed != self._stored:
                region.remember({"sent to queues": self._confirmed})
                self._stored = dict(self._confirmed)

    def _settle(self, account: str, delivery: Any, outcome: Any) -> None:
        delivery.update(outcome)
        delivery.settle()
        self._receivers[account].flow(1)

    def _raise_if_failed(self) -> None:
        if self._transport.condition:
            raise ConnectionError(_told(self._transport.condition))


def _told(condition: Any) -> str:
    return f"{condition.name}: {condition.description}" if condition else "the broker ended the conversation"


def _wrapped(message: Outbound) -> Any:
    properties = {"account": message.account, "sequence": message.sequence, "type": message.type}
    name = f"{message.account}-{message.sequence}"
    return proton.Message(body=message.text, id=name, durable=True, properties=properties)


def _unwrapped(content: bytes) -> list[Frame]:
    if len(content) > MOST_BODY_BYTES:
        raise TooMuchError(f"it is larger than {MOST_BODY_BYTES >> 20} MiB")
    if not (found := bounded(text_of(b"".join(_body_parts(content))))):
        raise ValueError("its body is empty")
    return found


def _body_parts(content: bytes) -> Iterator[bytes]:
    """A body may come in several sections, of which Proton's own `Message` keeps only the last."""
    for _ in range(MOST_SECTIONS):
        section = proton.Data()
        content = content[section.decode(content) :]
        section.rewind()
        section.next()
        section.enter()
        section.next()
        if section.get_object() in BODY_SECTIONS:
            section.next()
            part = section.get_object()
            if not isinstance(part, str | bytes | memoryview):
                raise ValueError("its body is neither text nor bytes")
            yield part.encode() if isinstance(part, str) else bytes(part)
        if not content:
            return
    raise TooMuchError(f"it has more than {MOST_SECTIONS} sections")
