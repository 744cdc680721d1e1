"""Recording how far a corporate action has got."""

from typing import Any

from msgspec.structs import replace

from cdl.core.books import Books
from cdl.ledger.servicing.cases import ActionCase
from cdl.ledger.servicing.notes import ProgressSet


def advance(books: Books, case: ActionCase, **changes: Any) -> None:
    books.post(ProgressSet(case.terms.id, replace(case.progress, **changes)))
