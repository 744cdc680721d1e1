"""What a view is."""

from collections.abc import Callable
from typing import TypeVar

from cdl.ledger.state import Ledger

Method = TypeVar("Method", bound=Callable[..., None])


def on(*kinds: type) -> Callable[[Method], Method]:
    """Call a view's method with each fact or note of these types once it is applied, or with each whole `Commit`."""

    def mark(method: Method) -> Method:
        method.kinds = kinds  # type: ignore[attr-defined]
        return method

    return mark


class View:
    """It follows a ledger from the moment that it is made, whether the rules or a journal feed that ledger."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        for name, method in vars(type(self)).items():
            if kinds := getattr(method, "kinds", None):
                ledger.subscribe(kinds, getattr(self, name))
