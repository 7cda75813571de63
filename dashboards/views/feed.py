"""Is the twin hearing the floor, and what has it turned away?"""

import time
from datetime import datetime

import streamlit as st

from twin.analysis.wording import counted, instant, length
from twin.model.clock import SECOND, Clock
from twin.store.health import FeedHealth, feed_health, feed_notices, rejected_messages

from .. import markup
from ..markup import Html, badge, figure, figures, heading, message, table, tag
from ..session import current

_MOST_ROWS = 50
_STANDS_STILL = "What you see is the floor as it was last reported."


def alarms(health: FeedHealth) -> list[tuple[str, ...]]:
    """The title and lines of whatever every page must say."""
    trouble, silence = [health.trouble] if health.trouble else [], _ago(time.time() - health.heartbeat)
    by_status: dict[str, list[tuple[str, ...]]] = {
        "stopped": [("The twin has stopped", *trouble, f"It last wrote {silence}. {_STANDS_STILL}")],
        "stale": [("The twin has gone stale", f"It last wrote {silence}; check that it still runs. {_STANDS_STILL}")],
        "broker unreachable": [("The broker is unreachable", *trouble, _STANDS_STILL)],
    }
    lost = [("Messages were lost", "The twin may differ from the floor. The Feed page says which.")]
    return [*by_status.get(health.status, []), *(lost if health.losses else [])]


@st.fragment(run_every=1)
def show() -> None:
    session = current()
    assert session.path
    health, clock = feed_health(session.path), session.run.state.shop.clock
    if health is None:
        return
    markup.show(_figures(health, clock))
    markup.show(_counts(health))
    rejected = [
        (
            _wall_time(it.received_at, clock),
            f"{it.topic} {it.partition}:{it.offset}",
            it.reason,
            tag("code", it.text[:400]),
        )
        for it in rejected_messages(session.path, _MOST_ROWS)
    ]
    note = f"the latest {_MOST_ROWS} of {health.rejected:,}" if health.rejected > _MOST_ROWS else ""
    listing = table(("Received", "Topic, partition:offset", "Reason", "Message"), rejected)
    markup.show(heading("Rejected messages", note), listing if rejected else message("None", tone="good"))
    notices = [
        (_wall_time(it.at, clock), badge("down" if it.kind == "loss" else it.kind, it.kind.capitalize()), it.text)
        for it in feed_notices(session.path, _MOST_ROWS)
    ]
    if notices:
        markup.show(heading("Notices"), table(("When", "Kind", "What"), notices))
    if notes := session.run.notes[: -_MOST_ROWS - 1 : -1]:
        rows = [(instant(clock, at), text) for at, text in notes]
        markup.show(heading("Where the floor differed from the model"), table(("When", "What"), rows))


def _figures(health: FeedHealth, clock: Clock) -> Html:
    age, silent = health.last_event_age, health.status in ("stopped", "stale")
    broker = "Unknown" if silent else "Unreachable" if health.status == "broker unreachable" else "Reachable"
    lag = counted(health.lag, "message") if broker == "Reachable" else "Unknown"
    return figures(
        figure(
            "Twin",
            health.status.capitalize(),
            f"its clock: {instant(clock, health.clock)}",
            markup.tone_of(health.status),
        ),
        figure("Lag", lag, "not yet read", "watch" if health.lag else ""),
        figure("Last event", "None yet" if age is None else _ago(age), f"{health.accepted:,} accepted in all"),
        figure("Broker", broker, health.source, {"Reachable": "good", "Unreachable": "bad"}.get(broker, "")),
    )


def _counts(health: FeedHealth) -> Html:
    counts = {
        "Accepted": health.accepted,
        "Rejected": health.rejected,
        "Repeats dropped": health.repeats,
        "Came late": health.late,
        "Held back": health.waiting,
        "Losses": health.losses,
        "Plans made": health.plans,
        "Not yet sent": health.unsent,
        "Policy faults": health.fallbacks,
    }
    return table(list(counts), [[f"{count:,}" for count in counts.values()]])


def _ago(seconds: float) -> str:
    return f"{length(round(seconds) * SECOND)} ago" if seconds >= 1 else "just now"


def _wall_time(at: float, clock: Clock) -> Html:
    return tag("span", f"{datetime.fromtimestamp(at, clock.zone):%d %b %H:%M:%S %Z}", kind="unbroken")
