"""Which orders need attention, and the few figures that sum up a floor."""

from collections import Counter
from typing import NamedTuple

from ..runs import Run
from ..state import JobState
from .absorption import outcome_counts
from .floor import Floor
from .forecast import Forecast, JobForecast, forecast_plan

# An open order is at risk if its plan is late, or if its chance of being on time is below this.
SAFE_CHANCE = 0.8
STANDINGS = ("late", "at risk", "on track", "no due date", "done late", "done", "cancelled")

_FORECAST_WORK = 400_000  # futures times open operations


class OrderOutlook(NamedTuple):
    """`late` means that the due date has passed or that no future meets it. `end` is the fact, or else the plan."""

    job: JobState
    standing: str
    end: int | None
    forecast: JobForecast | None

    @property
    def needs_attention(self) -> bool:
        return self.standing in ("late", "at risk")

    @property
    def spread(self) -> tuple[int, int, int] | None:
        """The p10, p50 and p90 of its completion. Without a forecast all three are its end."""
        if self.forecast:
            return self.forecast.p10, self.forecast.p50, self.forecast.p90
        return None if self.end is None else (self.end,) * 3

    @property
    def late_by(self) -> int:
        return 0 if self.end is None or self.job.due is None else max(0, self.end - self.job.due)


class Headline(NamedTuple):
    with_due_date: int
    on_time: int  # as done or as planned
    open_orders: int
    outcomes: dict[str, int]
    finish: int


def futures_for(run: Run) -> int:
    """As many as keep a page quick."""
    return max(20, min(1000, _FORECAST_WORK // max(1, len(run.plan.rows) if run.plan else 0)))


def quick_forecast(run: Run) -> Forecast | None:
    """None if no work is open."""
    return forecast_plan(run.state, run.plan, futures_for(run)) if run.state.open_jobs else None


def at_risk(due: int | None, planned: int, chance: float | None) -> bool:
    return due is not None and (planned > due or (chance is not None and chance < SAFE_CHANCE))


def headline(floor: Floor) -> Headline:
    due = sum(job.due is not None for job in floor.completions)
    open_orders = sum(not job.cancelled for job in floor.state.open_jobs.values())
    finish = max((booking.end for booking in floor.bookings), default=0)
    return Headline(due, due - len(floor.late_by), open_orders, outcome_counts(floor.run.disruptions), finish)


def outlooks(floor: Floor, forecast: Forecast | None) -> list[OrderOutlook]:
    """Every order, the one most at risk first. Without a forecast, the plan alone decides."""
    ahead, found = {job.job: job for job in forecast.jobs} if forecast else {}, []
    for job in floor.state.jobs.values():
        end, outlook = floor.completions.get(job), ahead.get(job.id)
        found.append(OrderOutlook(job, _standing(job, end, outlook, floor.state.now), end, outlook))
    return sorted(found, key=_urgency)


def matching(orders: list[OrderOutlook], search: str) -> list[OrderOutlook]:
    """Those that have every word in their id, product, family or standing."""
    words = search.casefold().split()

    def text(order: OrderOutlook) -> str:
        return f"{order.job.id} {order.job.spec.makes or ''} {order.job.spec.family or ''} {order.standing}".casefold()

    return [order for order in orders if all(word in text(order) for word in words)]


def standing_counts(orders: list[OrderOutlook]) -> dict[str, int]:
    counts = Counter(order.standing for order in orders)
    return {standing: counts[standing] for standing in STANDINGS if counts[standing]}


def _standing(job: JobState, end: int | None, forecast: JobForecast | None, now: int) -> str:
    if job.cancelled:
        return "cancelled"
    if job.completion is not None:
        return "done late" if job.due is not None and job.completion > job.due else "done"
    if job.due is None:
        return "no due date"
    chance = forecast.on_time if forecast else None
    if job.due < now or chance == 0:
        return "late"
    return "at risk" if at_risk(job.due, end or 0, chance) else "on track"


def _urgency(order: OrderOutlook) -> tuple[float, ...]:
    chance = 1.0 if order.forecast is None or order.forecast.on_time is None else order.forecast.on_time
    end = order.forecast.p90 if order.forecast else order.end or 0
    return STANDINGS.index(order.standing), chance, end if order.job.due is None else order.job.due - end
