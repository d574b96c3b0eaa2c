"""When a specimen's conditions were not met, kept for the rows of a log that cover those times and come later."""

from dataclasses import dataclass, field

from daq.monitors.exposure import Account, Bar

_MOST_KEPT = 50


@dataclass
class BarredTime:
    """A time in which nothing could be credited, in steady seconds."""

    start: float
    end: float
    bar: Bar


@dataclass
class BarredTimes:
    """A specimen's barred times. One row of a log may stand for hours of cycles, and be read long after them."""

    times: list[BarredTime] = field(default_factory=list)
    doubted_since: float | None = None
    """A rule's delay is running, and the bar will date from here."""
    is_barred: bool = False
    last_row: float | None = None

    def note(self, account: Account, steady: float) -> None:
        """After the rules have been applied to a sample."""
        was_barred = self.is_barred
        self.is_barred = account.barred is not None
        if account.barred is None:
            if not account.doubted:
                self.doubted_since = None
            elif self.doubted_since is None:
                self.doubted_since = steady
        elif was_barred and self.times and self.times[-1].bar == account.barred:
            self.times[-1].start = min(self.times[-1].start, steady)
            self.times[-1].end = max(self.times[-1].end, steady)
        else:
            start = steady if self.doubted_since is None else min(self.doubted_since, steady)
            self.times.append(BarredTime(start, steady, account.barred))
            self.doubted_since = None
        if len(self.times) > _MOST_KEPT:  # The oldest two become one, with the time between them.
            oldest = self.times.pop(0)
            self.times[0].start = min(self.times[0].start, oldest.start)

    def bar_up_to(self, row: float) -> Bar | None:
        """For the cycles from the last row to this one."""
        last = self.last_row
        self.last_row = row
        if last is not None:
            self.times = [each for each in self.times if each.end > last]
        bars = {each.bar for each in self.times if each.start < row}
        return "out of condition" if "out of condition" in bars else next(iter(bars), None)
