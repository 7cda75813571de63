"""Times, lengths and counts as a planner would say them."""

from collections.abc import Sequence

from ..model.clock import DAY, HOUR, MINUTE, SECOND, Clock
from ..model.job import Job

OBJECTIVE_NAMES = {"makespan": "makespan", "tardiness": "weighted tardiness", "flow_time": "mean flow time"}


def length(time: float) -> str:
    """Rounded to two units at most, such as 45 min, 2 h 30 min or 3 d 4 h."""
    time = abs(time)
    if time == 0:
        return "0 min"
    if time < MINUTE - SECOND / 2:
        return f"{max(time, 1) / SECOND:.{2 if time >= 10 else 1}g} s"
    if time < 10 * MINUTE:
        return _two_units(round(time / SECOND), 60, "min", "s")
    if time < 2 * DAY:
        return _two_units(round(time / MINUTE), 60, "h", "min")
    return _two_units(round(time / HOUR), 24, "d", "h")


def _two_units(small: int, per_large: int, large_unit: str, small_unit: str) -> str:
    parts = zip(divmod(small, per_large), (large_unit, small_unit), strict=True)
    return " ".join(f"{amount:,} {unit}" for amount, unit in parts if amount)


def difference(time: float) -> str:
    return "no change" if round(time) == 0 else ("+" if time > 0 else "\N{MINUS SIGN}") + length(time)


def instant(clock: Clock, time: float) -> str:
    """A local date such as Mon 4 Jan 09:30, or the time since the start in the scenario's unit."""
    if clock.start is None:
        return clock.span(_readable(time, clock))
    moment = clock.moment(round(time))
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def _readable(time: float, clock: Clock) -> float:
    """Fractions of a minute or a second only clutter a number of three digits."""
    return round(time / clock.tick) * clock.tick if clock.tick <= MINUTE and time >= 100 * clock.tick else time


def soon(clock: Clock, time: float, now: int) -> str:
    """As `instant`, without the date if that is today's."""
    if clock.start and (moment := clock.moment(round(time))).date() == clock.moment(now).date():
        return f"{moment:%H:%M}"
    return instant(clock, time)


def period(clock: Clock, start: int, end: int) -> str:
    return f"{instant(clock, start)} to {soon(clock, end, start)}"


def between(clock: Clock, low: int, high: int) -> str:
    """A range that stands under a date within it, and so needs dates only if it crosses midnight."""
    return f"{soon(clock, low, high)} to {soon(clock, high, low)}"


def lot(job: Job) -> str | None:
    return job.makes and f"{job.quantity:,.10g} \N{MULTIPLICATION SIGN} {job.makes}"


def step_name(name: str) -> str:
    """A bare number would not read as a step."""
    return f"step {name}" if name.isdecimal() else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def first_few(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def percent(share: float) -> str:
    """Never 0% or 100% for something that is neither."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"
