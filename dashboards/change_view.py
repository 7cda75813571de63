"""A plan before and after, as the Disruptions and What-if pages both show it."""

from collections.abc import Sequence

from twin.analysis.change_chart import before_and_after, change_extent, change_window
from twin.analysis.impact import Impact
from twin.analysis.plan_change import PlanChange
from twin.analysis.wording import counted, difference, instant, length, step_name
from twin.state import Stop

from .markup import Html, badge, heading, message, muted, table, tag
from .session import current
from .time_chart import time_chart

MOST_ROWS = 12
_LEGEND = {
    "before": "Plan before (upper row)",
    "same": "Same or earlier",
    "struck": "Held up",
    "later": "Starts later",
    "rearranged": "Rearranged",
    "new": "New",
    "used": "Buffer used",
    "down": "Down",
    "off": "Off shift",
    "dense": "Many operations: zoom in",
}


def change_chart(
    name: str, subject: str, change: PlanChange, stops: Sequence[Stop], hit: Impact | None = None, room: int = 450
) -> None:
    clock, choices, key = change.state.shop.clock, current().choices, f"traced-{name}"

    def trace(job: str) -> None:
        choices[key] = None if choices.get(key) == job else job

    time_chart(
        name,
        lambda window: before_and_after(change, window, stops, hit),
        clock,
        change_window(change, hit),
        change_extent(change).widened(0.01),
        title="The plan before and after",
        legend=_LEGEND,
        subject=subject,
        line=(change.after.time, instant(clock, change.after.time)),
        picked=choices.get(key),
        on_pick=trace,
        room=room,
    )


def moves_table(change: PlanChange) -> Html:
    moves, clock, count = change.moves(MOST_ROWS), change.state.shop.clock, len(change.moved_rows)
    rows = [
        (
            f"{move.job} {step_name(move.operation)}",
            move.machine,
            instant(clock, move.start),
            difference(move.by),
            move.how,
        )
        for move in moves
    ]
    headers = ("Operation", "Machine", "New start", "Moved by", "How")
    content = table(headers, rows, numeric=[3]) if rows else message("None", "Every other start stands.")
    note = f"the {MOST_ROWS} furthest of {count:,}" if count > MOST_ROWS else ""
    return tag("div", heading("Operations that moved", note), content)


def orders_table(change: PlanChange) -> Html:
    orders, clock = change.affected, change.state.shop.clock
    rows = [
        (
            order.job,
            instant(clock, order.after),
            "new" if order.before is None else difference(order.by),
            badge("late", f"{length(order.late_by)} late")
            if order.late_by
            else muted("no due date")
            if order.due is None
            else badge("on track"),
        )
        for order in orders[:MOST_ROWS]
    ]
    headers = ("Order", "Complete", "Change", "Against its due date")
    content = table(headers, rows, numeric=[2]) if rows else message("None", "Every order ends when it would have.")
    note = f"the first {MOST_ROWS} of {counted(len(orders), 'order')}" if len(orders) > MOST_ROWS else ""
    return tag("div", heading("Orders affected", note), content)
