"""A scenario that replays a log's orders on the shop that the log shows, and an account of how it came about."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from ...errors import shown
from ..tables.dates import written
from ..tables.figures import tidy_number
from .log import DAY, Kind, Log
from .operations import Operation
from .shop import ObservedShop


def heading(log: Log, start: float) -> dict[str, Any]:
    """The first keys of a scenario that starts at a time of the log."""
    keys = {
        "version": 1,
        "name": PurePath(log.source.split(", ")[0]).stem,
        "time_unit": "minutes",
        "start": log.origin and written(log.moment(start)),
        "timezone": log.origin and log.timezone,
    }
    return {key: value for key, value in keys.items() if value}


def scenario_document(shop: ObservedShop) -> dict[str, Any]:
    log, usual = shop.log, usual_routes(shop)
    releases = {order: release_of(log, order, route) for order, route in shop.routes.items()}
    start = min(releases.values()) if log.origin else 0.0

    def instant(time: float) -> str | float:
        return written(log.moment(time)) if log.origin else tidy_number(time, 5)

    jobs = []
    for order, route in shop.routes.items():
        product, known = shop.products[order], log.orders[order]
        job: dict[str, Any] = {
            "id": order,
            "family": shop.family(order) if shop.setups else None,
            "quantity": tidy_number(known.quantity) if known.quantity != 1 else None,
            "release": instant(releases[order]),
            "due": None if known.due is None else instant(known.due),
        }
        follows = product in usual and _steps(route) == _steps(usual[product])
        job |= {"product": product} if follows else {"item": known.product, "operations": shop.route(product, route)}
        jobs.append({key: value for key, value in job.items() if value is not None})
    products = {product: {"operations": shop.route(product, route)} for product, route in sorted(usual.items())}
    return heading(log, start) | shop.resources() | ({"products": products} if products else {}) | {"jobs": jobs}


def release_of(log: Log, order: str, route: list[Operation]) -> float:
    release = log.orders[order].release
    return route[0].start if release is None else min(release, route[0].start)


def usual_routes(shop: ObservedShop) -> dict[str, list[Operation]]:
    """Each product's commonest route; among equals, the one whose steps most of its orders have."""
    by_product = defaultdict(list)
    for order, route in shop.routes.items():
        by_product[shop.products[order]].append(route)
    usual = {}
    for product, routes in by_product.items():
        if len(routes) > 1 or shop.log.orders[routes[0][0].order].product:
            ways, steps = Counter(map(_steps, routes)), Counter(it.step for route in routes for it in route)
            scores = [(ways[_steps(route)], sum(2 * steps[it.step] - len(routes) for it in route)) for route in routes]
            usual[product] = routes[scores.index(max(scores))]
    return usual


def _steps(route: list[Operation]) -> tuple[str, ...]:
    return tuple(operation.step for operation in route)


def account(shop: ObservedShop, document: dict[str, Any]) -> list[str]:
    """What was found, what was assumed and what was left out."""
    sections = {"Found": _found(shop, document), "Assumed": _assumed(shop), "Left out": _left_out(shop)}
    return [f"{title}: {line}" for title, lines in sections.items() for line in lines]


def _found(shop: ObservedShop, document: dict[str, Any]) -> Iterator[str]:
    log, jobs, machines = shop.log, document["jobs"], document["machines"]
    days, operations = (log.last - log.first) / DAY, len(shop.operations)
    yield f"{len(jobs):,} orders with {operations:,} operations on {len(machines)} resources, in {days:.0f} days."
    if products := document.get("products"):
        following = sum("product" in job for job in jobs)
        yield f"routings for {len(products):,} products; {following:,} orders follow theirs, the rest keep their own."
    if pools := [f"{shown(name)} ({it.count})" for name, it in shop.machines.items() if it.count > 1]:
        yield f"pools, sized to hold 95% of their work as reported: {_listed(pools)}."
    for name, calendar in document.get("calendars", {}).items():
        spans = "; ".join(f"{days} {' '.join(spans)}" for days, spans in calendar["weekly"].items())
        yield f"{name}, for {sum(it.get('calendar') == name for it in machines)} of the resources: {spans}."
    if shop.crew.skills:
        yield f"{len(shop.crew.skills)} operators, each qualified for the machines they reported on."
    if shop.setups:
        yield f"changeovers between families on {_listed(map(shown, shop.setups))}."
    if any(it.setup and it.machine not in shop.setups for it in shop.operations):
        yield "setups that do not depend on the order before; they are part of each step's fixed time."
    if failing := [machine["id"] for machine in machines if "failures" in machine]:
        stops = sum(len(spans) for name in failing for spans in shop.machines[name].stops.values())
        yield f"{stops:,} breakdowns on {_listed(map(shown, failing))}."
    if "uncertainty" in document:
        yield f"real times scatter around those of their step with a coefficient of variation of {shop.cv:.2f}."


def _assumed(shop: ObservedShop) -> Iterator[str]:
    log, pairs = shop.log, [pair for route in shop.routes.values() for pair in pairwise(route)]
    yield "a step takes the mean time of that step of its product, scaled by quantity, on any machine that ever did it."
    if any(order.release is None for order in log.orders.values()):
        yield "an order with no release date is released when its first report starts."
    if overlaps := sum(following.start < operation.end for operation, following in pairs):
        yield f"steps run one after another, although {overlaps:,} began before the step ahead of them had ended."
    if lags := sum(shop.lag(shop.products[operation.order], operation) > 0 for operation, _ in pairs):
        yield f"{lags:,} operations are followed by a lag: the usual wait that no queue or closed hour explains."
    if untimed := sum(report.is_placeholder for report in log.reports):
        yield (
            f"{untimed:,} reports state a length of zero, so their ends are placeholders; "
            "each counts as the median timed report of its activity, or as booked if there is none."
        )
    if any(machine.hours.paused.any() for machine in shop.machines.values()):
        yield "a report that runs through hours in which none ever starts or ends was paused in them."
    if all(machine.hours.open.all() for machine in shop.machines.values()):
        yield "machines can work around the clock, since the log does not show working hours."
    if shop.crew.loose:
        yield (
            f"{len(shop.crew.loose)} resources hold no operator, since theirs tend other work at the same time or hand "
            f"over within an operation: {_listed(map(shown, shop.crew.loose))}."
        )


def _left_out(shop: ObservedShop) -> Iterator[str]:
    log = shop.log
    if all(order.due is None for order in log.orders.values()):
        yield "due dates, as the log has none; add them to plan for lateness."
    if not any(report.kind is Kind.BREAKDOWN for report in log.reports):
        yield "failures, as the log reports no breakdown."
    if idle := sorted(log.orders.keys() - shop.routes.keys()):
        yield f"orders on which no work was finished: {_listed(map(shown, idle))}."
    if unused := sorted(
        {it.machine for it in log.reports} - {unit for it in shop.machines.values() for unit in it.stops}
    ):
        yield f"machines with breakdowns but no work: {_listed(map(shown, unused))}."
    yield "holidays, overtime, operators' own hours, and any steps before the log begins or after it ends."


def _listed(names: Iterable[str]) -> str:
    entries = list(names)
    return ", ".join(entries[:8]) + (f" and {len(entries) - 8} more" if len(entries) > 8 else "")
