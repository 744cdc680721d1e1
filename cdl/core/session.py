"""Where the day stands: which steps it has, when they fall, and what is open."""

from datetime import date, datetime, timedelta

from calendars import Calendar, DtcDay
from cdl.ledger.opening import Opening
from cdl.ledger.words import Phase

SATURDAY = 5
MOVED_BY_EXTENSION = (Phase.CUTOFF, Phase.DEBITS_DUE, Phase.CREDITS_PAID)


class Session:
    def __init__(self, opening: Opening) -> None:
        self.calendar = Calendar(opening.calendar)
        self.timetable = opening.timetable
        self.free_only = opening.free_only
        self.link_open = False  # link trades are moving
        self.dtc_open = False  # ordinary deliveries are moving
        self.after_cutoff = False  # from the cutoff of a CDS business day until its night step
        self.last_cutoff = opening.start - timedelta(days=1)
        self.extensions: dict[date, timedelta] = {}

    def steps(self, day: date) -> tuple[Phase, ...]:
        if self.calendar.cds_open(day):
            return tuple(Phase)
        if self.calendar.dtc_open(day):
            return Phase.OPEN, Phase.CUTOFF, Phase.NIGHT
        return (Phase.NIGHT,)

    def time_of(self, step: Phase, day: date) -> datetime:
        due = datetime.combine(day, getattr(self.timetable, step))
        return due + self.extensions.get(day, timedelta()) if step in MOVED_BY_EXTENSION else due

    def settles_usd(self, today: date) -> bool:
        return self.dtc_open and self.calendar.day(today).dtc is DtcDay.OPEN

    def why_not_extend(self, to: datetime) -> str | None:
        day = to.date()
        if not self.calendar.cds_open(day):
            return f"{day} is not a CDS business day"
        if day <= self.last_cutoff:
            return "the cutoff has passed"
        further = to - self.time_of(Phase.CUTOFF, day)
        if further <= timedelta():
            return "an extension must move the cutoff later"
        if self.time_of(Phase.CREDITS_PAID, day) + further >= self.time_of(Phase.NIGHT, day):
            return "payment exchange must end before the night cycle"
        return None

    def extend(self, to: datetime) -> None:
        self.extensions[to.date()] = to - datetime.combine(to.date(), self.timetable.cutoff)

    def message_time(self, sent: datetime) -> datetime:
        """When a message is taken: at once, unless it falls in the weekend's break (Guide §13)."""
        saturday = sent.date() + timedelta(days=SATURDAY - sent.weekday())
        closes = datetime.combine(saturday, self.timetable.saturday_close)
        reopens = datetime.combine(saturday + timedelta(days=1), self.timetable.sunday_open)
        return reopens if closes <= sent < reopens else sent

    def screens_take_entries(self, now: datetime) -> bool:
        return self.timetable.screens_open <= now.time() < self.timetable.screens_close
