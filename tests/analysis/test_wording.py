import pytest

import twin
from twin.analysis.wording import between, difference, instant, length, percent
from twin.model.clock import DAY, HOUR, MINUTE, SECOND


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (0, "0 min"),
        (250, "0.25 s"),
        (59_600, "1 min"),
        (90 * SECOND, "1 min 30 s"),
        (45 * MINUTE, "45 min"),
        (HOUR - SECOND, "1 h"),
        (150 * MINUTE, "2 h 30 min"),
        (3 * DAY + 4 * HOUR + MINUTE, "3 d 4 h"),
    ],
)
def test_a_length_has_two_units_at_most(time, words):
    assert length(time) == words


def test_a_difference_has_its_sign():
    assert [difference(time) for time in (HOUR, 0, -HOUR)] == ["+1 h", "no change", "\N{MINUS SIGN}1 h"]


def test_only_certainty_is_shown_as_certain():
    assert [percent(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


@pytest.mark.parametrize(
    ("unit", "number", "words"),
    [("minutes", 12.5, "12.5 min"), ("minutes", 6424.78, "6425 min"), ("hours", 120.5, "120.5 h")],
)
def test_an_instant_without_a_date_drops_only_fractions_of_minutes(unit, number, words):
    clock = twin.load({"time_unit": unit, "machines": [{"id": "saw"}], "jobs": []}).shop.clock
    assert instant(clock, number * clock.tick) == words


def test_a_range_across_midnight_has_both_dates():
    work = [{"id": "J", "operations": [{"machines": {"M": 1}}]}]
    clock = twin.load({"start": "2027-01-04T00:00", "machines": [{"id": "M"}], "jobs": work}).shop.clock
    assert between(clock, 8 * HOUR, 10 * HOUR) == "08:00 to 10:00"
    assert between(clock, 10 * HOUR, DAY + 8 * HOUR) == "Mon 4 Jan 10:00 to Tue 5 Jan 08:00"
