"""Which orders need me?"""

from itertools import chain

import streamlit as st

from twin.analysis.floor import Floor
from twin.analysis.orders import SAFE_CHANCE, OrderOutlook, matching, standing_counts
from twin.analysis.wording import between, instant, length, lot, percent
from twin.formats.outlook_sheet import outlook_workbook

from .. import markup
from ..markup import Html, badge, message, muted, piece, table, tag, track, two_lines
from ..session import Moment, current
from ..time_travel import time_controls

_ROWS = 50
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_HEADERS = ("Order", "Standing", "Chance on time", "Due", "Likely complete; p10 to p90")


def show() -> None:
    session = current()
    moment = session.moment
    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input(
            "Search",
            icon=":material/search:",
            placeholder="Search orders or products",
            label_visibility="collapsed",
            width=260,
            live=True,
            key="search",
            persist_state="session",
        )
        st.download_button(
            "Download workbook",
            lambda: outlook_workbook(moment.floor, moment.orders),
            "orders.xlsx",
            _WORKBOOK,
            on_click="ignore",
            icon=":material/download:",
        )
        time_controls(session)
    if not moment.orders:
        markup.show(message("There are no orders at this moment"))
        return
    found = matching(moment.orders, search or "")
    markup.show(_tally(moment))
    if not found:
        markup.show(message(f"No order matches “{search}”", "Search by id, product, family or standing."))
        return
    rows = st.container()
    first = _first_row(len(found))
    with rows:
        markup.show(_table(moment.floor, found[first : first + _ROWS]))
    markup.show(_basis(moment))


def _tally(moment: Moment) -> Html:
    counts = (badge(standing, f"{count:,} {standing}") for standing, count in standing_counts(moment.orders).items())
    when = f"at {instant(moment.floor.shop.clock, moment.run.state.now)}"
    hint = "" if moment.run.state.open_jobs else ". Slide back to see the risks as they stood."
    return tag("div", *counts, muted(when + hint), kind="line")


def _first_row(count: int) -> int:
    firsts = range(0, count, _ROWS)
    if len(firsts) == 1:
        return 0
    return st.selectbox(
        "Orders shown",
        firsts,
        format_func=lambda first: f"{first + 1:,} to {min(count, first + _ROWS):,} of {count:,}",
        width=260,
        key="first-order",
        persist_state="session",
    )


def _table(floor: Floor, orders: list[OrderOutlook]) -> Html:
    """Ranges are drawn against each order's own due date, so that those line up; with none, against the clock."""
    against_due = any(order.job.due is not None for order in orders)
    drawn = [order for order in orders if (order.job.due is not None) == against_due and order.spread]
    ranges = {order.job: [time - (order.job.due or 0) for time in order.spread or ()] for order in drawn}
    place = markup.scale([*chain.from_iterable(ranges.values()), *[0] * against_due])
    due = [piece("due", place(0))] * against_due
    tracks = {
        job: track(piece("range", place(low), place(high)), piece("middle", place(middle)), *due)
        for job, (low, middle, high) in ranges.items()
    }
    rows = [_row(floor, order, tracks.get(order.job)) for order in orders]
    return table(
        (*_HEADERS, "That range; the line is the due date" if against_due else "That range", "Waiting for"),
        rows,
        numeric=[2],
    )


def _row(floor: Floor, order: OrderOutlook, drawing: Html | None) -> list[object]:
    job, clock, complete = order.job, floor.shop.clock, None
    chance = order.forecast.on_time if order.forecast else None
    if order.spread:
        low, middle, high = order.spread
        late = f"{length(order.late_by)} late" if order.late_by else ""
        spread = between(clock, low, high) if high > low else late
        complete = two_lines(instant(clock, middle), spread)
    return [
        two_lines(tag("strong", job.id), lot(job.spec)),
        badge(order.standing),
        None if chance is None else tag("strong", percent(chance)),
        None if job.due is None else tag("span", instant(clock, job.due), kind="unbroken"),
        tag("div", complete, kind="unbroken"),
        tag("div", drawing, kind="wide"),
        floor.waiting_for(job) if job.completion is None else None,
    ]


def _basis(moment: Moment) -> Html:
    if moment.forecast is None:
        return message("No forecast", moment.forecast_problem, tone="watch") if moment.forecast_problem else tag("div")
    rule = f"An order is at risk if it is planned late, or its chance is under {percent(SAFE_CHANCE)}."
    lines = (f"From {moment.forecast.futures:,} simulated futures.", rule, *moment.forecast.assumptions)
    return tag("div", " ".join(lines), kind="muted small")
