"""The orders by risk, as a table. Times are local dates if the scenario has a start, else numbers in its unit."""

from functools import partial

from ..analysis.floor import Floor
from ..analysis.forecast import Forecast
from ..analysis.orders import OrderOutlook
from ..model.clock import Clock
from .tables.writing import Grid, Value, xlsx_bytes

_TIMES = ("Due", "Planned or done", "p10", "p50", "p90")


def outlook_workbook(floor: Floor, orders: list[OrderOutlook]) -> bytes:
    instant = partial(_instant, floor.shop.clock)

    def row(order: OrderOutlook) -> list[Value]:
        job, ahead = order.job, order.forecast
        spread = (ahead.p10, ahead.p50, ahead.p90) if ahead else (None,) * 3
        return [
            *(job.id, job.spec.makes, job.spec.quantity, order.standing, ahead.on_time if ahead else None),
            *map(instant, (job.due, order.end, *spread)),
            floor.waiting_for(job) if job.completion is None else None,
        ]

    headers = ["Order", "Product", "Quantity", "Standing", "Chance on time", *_times(floor.shop.clock), "Waiting for"]
    return xlsx_bytes([Grid("Orders", headers, [row(order) for order in orders], share_columns=(4,))])


def forecast_grid(forecast: Forecast) -> Grid:
    instant = partial(_instant, forecast.clock)
    rows = [
        [job.job, job.on_time, *map(instant, (job.due, job.planned, job.p10, job.p50, job.p90))]
        for job in forecast.by_risk
    ]
    return Grid("Forecast", ["Order", "Chance on time", *_times(forecast.clock)], rows, share_columns=(1,))


def _times(clock: Clock) -> list[str]:
    return [header if clock.start else f"{header} ({clock.unit})" for header in _TIMES]


def _instant(clock: Clock, time: int | None) -> Value:
    if time is None:
        return None
    return clock.moment(round(time, -3)) if clock.start else round(clock.number(time), 6)
