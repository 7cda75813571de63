"""A run as tables: its schedule, order promises, disruptions, downtime, and a dispatch list for each machine."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise

from ..analysis.schedule import Booking, bookings, completions
from ..runs import Run
from ..state import Stop
from .history.spans import merged, outside
from .tables.writing import Grid, Value

TABLES = ("schedule", "orders", "disruptions", "downtime")

_SYMBOLS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}


class RunSheets:
    """Each name in TABLES is a method. Times are local dates if the scenario has a start, else numbers in its unit."""

    def __init__(self, run: Run) -> None:
        self._run, self._shop, self._clock = run, run.state.shop, run.state.shop.clock
        self._stops: dict[tuple[str, str | None], list[Stop]] = defaultdict(list)
        for stop in run.state.stops:
            self._stops[stop.kind, stop.resource].append(stop)

    @cached_property
    def _bookings(self) -> list[Booking]:
        """Machine by machine, in the order of their starts."""
        return sorted(bookings(self._run.state, self._run.plan), key=lambda it: self._shop.machine_index[it.machine])

    def _instant(self, time: int | None) -> Value:
        if time is None:
            return None
        return self._clock.moment(round(time, -3)) if self._clock.start else self._length(time)

    def _length(self, time: float) -> float:
        return round(self._clock.number(time), 3 if self._clock.unit in ("seconds", "minutes") else 6)

    def _lengths(self, *headers: str) -> list[str]:
        return [f"{header} ({_SYMBOLS[self._clock.unit]})" for header in headers]

    def _instants(self, *headers: str) -> list[str]:
        return list(headers) if self._clock.start else self._lengths(*headers)

    def schedule(self) -> Grid:
        """With all that `twin import` needs to take it for a production log."""
        headers = ["Order", "Step", "Machine", "Operator", *self._instants("Start", "End"), "Status"]
        headers += ["Product", "Family", "Quantity", *self._instants("Release", "Due")]
        headers += [*self._lengths("Worked", "Changeover", "Downtime"), "Breakdowns"]
        return Grid("Schedule", headers, [self._schedule_row(booking) for booking in self._bookings])

    def _schedule_row(self, booking: Booking) -> list[Value]:
        job = self._run.state.jobs[booking.job]
        breakdowns = self._stops_in(booking, "machine", booking.machine)
        stops = merged(breakdowns + self._stops_in(booking, "operator", booking.operator))
        operator = self._shop.operator_index[booking.operator] if booking.operator else None
        shifts = self._shop.shifts(self._shop.machine_index[booking.machine], operator)
        worked = sum(shifts.worked(int(start), int(end)) for start, end in outside(booking.start, booking.end, stops))
        return [
            *(booking.job, booking.operation, booking.machine, booking.operator),
            *(self._instant(booking.start), self._instant(booking.end), booking.status),
            *(job.spec.makes, job.spec.family, _whole(job.spec.quantity)),
            *(self._instant(job.entered), self._instant(job.due)),
            *map(self._length, (worked, booking.changeover, sum(end - start for start, end in breakdowns))),
            len(breakdowns),
        ]

    def _stops_in(self, booking: Booking, kind: str, resource: str | None) -> list[tuple[int, int]]:
        stops = self._stops.get((kind, resource), [])
        first = max(0, bisect_right(stops, booking.start, key=lambda stop: stop.start) - 1)
        near = stops[first : bisect_left(stops, booking.end, key=lambda stop: stop.start)]
        spans = [(stop.start, stop.expected_end if stop.end is None else stop.end) for stop in near]
        return [(max(start, booking.start), min(end, booking.end)) for start, end in spans if end > booking.start]

    def orders(self) -> Grid:
        ends, rows = completions(self._run.state, self._run.plan), []
        for job in self._run.state.jobs.values():
            end = ends.get(job)
            late = None if job.due is None or end is None else max(0, end - job.due)
            status = "cancelled" if job.cancelled else "planned" if job.completion is None else "done"
            terms = (job.id, job.spec.makes, _whole(job.spec.quantity), _whole(job.weight))
            verdict = (None, None) if late is None else ("no" if late else "yes", self._length(late))
            rows.append([*terms, *map(self._instant, (job.entered, job.due, end)), status, *verdict])
        headers = ["Order", "Product", "Quantity", "Priority", *self._instants("Release", "Due", "Completion")]
        return Grid("Orders", [*headers, "Status", "On time", *self._lengths("Late by")], rows)

    def disruptions(self) -> Grid:
        rows = [
            [
                *(self._instant(it.time), it.type, it.machine, it.operator, it.job, it.operation),
                *(it.outcome, it.moved, it.resequenced),
                *map(self._length, (it.objective_before, it.objective_shifted, it.objective_after)),
            ]
            for it in self._run.disruptions
        ]
        headers = [*self._instants("Time"), "Type", "Machine", "Operator", "Order", "Step", "Outcome"]
        objectives = self._lengths("Objective before", "Objective if only shifted", "Objective after")
        return Grid("Disruptions", [*headers, "Moved", "Resequenced", *objectives], rows)

    def downtime(self) -> Grid:
        stops = (stop for stop in self._run.state.stops if stop.kind == "machine")
        rows = [[stop.resource, self._instant(stop.start), self._instant(stop.end), stop.reason] for stop in stops]
        return Grid("Downtime", ["Machine", *self._instants("Start", "End"), "Reason"], rows)

    def dispatch_lists(self) -> Iterator[Grid]:
        """The work still to do on each machine; of a finished run, the work that was done."""
        by_job = sorted(self._bookings, key=lambda booking: (booking.job, booking.start, booking.end))
        onward = {booking: following.machine for booking, following in pairwise(by_job) if booking.job == following.job}
        to_do = [booking for booking in self._bookings if booking.status != "done"]
        headers = ["No.", "Order", "Step", "Product", "Quantity", *self._instants("Start", "End")]
        headers += [*self._lengths("Changeover"), "Operator", *self._instants("Due"), "Goes to"]
        subtitle = f"{self._run.scenario.name}, as of {self._clock.label(self._run.state.now)}"
        for machine, own in groupby(to_do or self._bookings, key=lambda booking: booking.machine):
            rows = [[number, *self._dispatch_row(it), onward.get(it)] for number, it in enumerate(own, 1)]
            yield Grid(machine, headers, rows, title=f"Dispatch list for {machine}", subtitle=subtitle)

    def _dispatch_row(self, booking: Booking) -> list[Value]:
        job = self._run.state.jobs[booking.job]
        return [
            *(booking.job, booking.operation, job.spec.makes, _whole(job.spec.quantity)),
            *(self._instant(booking.start), self._instant(booking.end), self._length(booking.changeover) or None),
            *(booking.operator, self._instant(job.due)),
        ]


def _whole(number: float) -> float:
    return int(number) if number == int(number) else number
