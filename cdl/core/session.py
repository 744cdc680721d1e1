"""Which phases a day has, when they fall, and how the cutoff is extended."""

from datetime import date, datetime

from calendars import Calendar, DtcDay
from cdl.ledger.state import Ledger
from cdl.ledger.words import Phase

MOVED_BY_EXTENSION = (Phase.CUTOFF, Phase.DEBITS_DUE, Phase.CREDITS_PAID)


class Session:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.calendar = Calendar(ledger.opening.calendar)
        self.timetable = ledger.opening.timetable

    def phases(self, day: date) -> tuple[Phase, ...]:
        if self.calendar.cds_open(day):
            return tuple(Phase)
        if self.calendar.dtc_open(day):
            return Phase.OPEN, Phase.CUTOFF, Phase.NIGHT
        return (Phase.NIGHT,)

    def has_begun(self, phase: Phase, day: date) -> bool:
        return day <= self.ledger.phase_days.get(phase, date.min)

    def time_of(self, phase: Phase, day: date) -> datetime:
        due = datetime.combine(day, getattr(self.timetable, phase))
        if phase in MOVED_BY_EXTENSION and day in self.ledger.cutoffs:
            return due + (self.ledger.cutoffs[day] - datetime.combine(day, self.timetable.cutoff))
        return due

    def settles_usd(self, today: date) -> bool:
        return self.ledger.session.dtc_open and self.calendar.day(today).dtc is DtcDay.OPEN

    def why_not_extend(self, to: datetime) -> str | None:
        day = to.date()
        if not self.calendar.cds_open(day):
            return f"{day} is not a CDS business day"
        if day <= self.ledger.session.last_cutoff:
            return "the cutoff has passed"
        if to <= (cutoff := self.time_of(Phase.CUTOFF, day)):
            return "an extension must move the cutoff later"
        if self.time_of(Phase.CREDITS_PAID, day) + (to - cutoff) >= self.time_of(Phase.NIGHT, day):
            return "payment exchange must end before the night cycle"
        return None
