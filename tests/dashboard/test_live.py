"""From a message on a real broker to the page."""

import json

from playwright.sync_api import expect

from tests.dashboard.driving import served, twin_process
from tests.live.waiting import eventually
from twin.store.health import feed_health


def test_a_live_event_appears_and_keeps_the_zoom_and_a_stopped_twin_is_plain(visit, broker, tmp_path):
    topic, run = broker.topic(), tmp_path / "live.twin"
    arguments = ("live", "cell", "--brokers", broker.address, "--topic", topic, "--out", run, "--policy", "edd")
    with twin_process(*arguments, until=".") as live:
        eventually(lambda: run.exists() and (health := feed_health(run)) and health.status == "live")
        with served(run) as server:
            visitor = visit(server)
            chart = visitor.chart("Gantt chart")
            visitor.choose("Follow an order", "axle")
            expect(chart.locator(".bar.followed")).to_have_count(3)
            whole = chart.get_attribute("data-view")
            visitor.press("Zoom in")
            expect(chart).not_to_have_attribute("data-view", whole)
            zoomed = chart.get_attribute("data-view")

            stop = {"type": "machine_down", "time": 5, "machine": "saw", "expected_duration": 40}
            broker.send(topic, [json.dumps(stop).encode(), b'{"type": "<b>tea</b>", "time": 6}'])
            visitor.sees("saw is down for an expected 40 min")
            expect(chart.locator(".lanes .bar.down")).to_have_count(1)
            expect(chart.locator(".bar.followed").first).to_be_visible()
            assert chart.get_attribute("data-view") == zoomed

            visitor.go("Feed")
            expect(visitor.figure("Broker")).to_have_text("Reachable")
            visitor.sees('{"type": "<b>tea</b>", "time": 6}', "1 accepted")
            live.terminate()
            visitor.sees("The twin has stopped")
            expect(visitor.figure("Lag")).to_have_text("Unknown")
            for page, sign in {"Orders": "Waiting for", "What-if": "Suppose it", "Floor": "Machines"}.items():
                visitor.go(page)
                visitor.sees(sign, "The twin has stopped")
            assert "Traceback" not in server.said()
