"""Where a message broker is, and what its queues are called."""

from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from cdl.base.faults import BadValue

PORTS = {"amqp": 5672, "amqps": 5671}


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: bool
    user: str
    password: str = field(repr=False)
    addresses: str

    @classmethod
    def at(cls, url: str, addresses: str, password: str = "") -> "Broker":
        """No fault quotes the URL, which may hold a password."""
        not_a_url = BadValue("the broker's URL cannot be read", "write it like amqp://user@localhost:5672")
        try:
            parts = urlsplit(url.strip())
            port = parts.port or PORTS[parts.scheme]
            (parts.hostname or "").encode("idna")
        except (ValueError, KeyError):
            raise not_a_url from None
        if parts.scheme not in PORTS or not parts.hostname or parts.path.strip("/") or parts.query or parts.fragment:
            raise not_a_url
        if "{account}" not in addresses or "{direction}" not in addresses:
            raise BadValue("each queue needs a name of its own", "put {account} and {direction} in the address")
        login = unquote(parts.username or ""), unquote(parts.password or "") or password
        return cls(parts.hostname, port, parts.scheme == "amqps", *login, addresses)

    @property
    def place(self) -> str:
        return f"{self.host}:{self.port}"

    def address(self, account: str, direction: str) -> str:
        return self.addresses.replace("{account}", account).replace("{direction}", direction)

    def without_secrets(self, text: str) -> str:
        return text.replace(self.password, "***") if self.password else text
