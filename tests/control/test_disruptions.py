"""Outcomes and their figures, on paper.

The plan is A then B on the saw, 0-10 and 10-20, and on the mill, 10-30 and 30-50. The drill has nothing to do.
"""

import gc

import pytest

import twin
from tests.shops import job, shop, spans
from twin.model.clock import MINUTE

JOBS = job("A", {"saw": 10}, {"mill": 20}), job("B", {"saw": 10}, {"mill": 20})
FIGURES = ("outcome", "moved", "resequenced", "objective_before", "objective_shifted", "objective_after")


class InOrder:
    """Plans the jobs as they are listed, and only ever shifts."""

    def plan(self, problem, budget):
        return problem.sequence(problem.operations)

    def repair(self, problem, repair, budget):
        return repair.current


class LastFirst(InOrder):
    def repair(self, problem, repair, budget):
        return problem.sequence(step for each in problem.jobs[::-1] for step in each.operations[each.next :])


def down(time, machine, duration, expected=None):
    stop = {"type": "machine_down", "time": time, "machine": machine, "duration": duration}
    return stop | {"expected_duration": duration if expected is None else expected}


def run_with(*events, policy=InOrder, jobs=JOBS, **keys):
    return twin.run(shop(*jobs, machines=["saw", "mill", "drill"], events=list(events), **keys), policy)


def judged(run):
    return [tuple(disruption[key] for key in FIGURES) for disruption in twin.result(run)["disruptions"]]


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        pytest.param(down(5, "drill", 99), ("absorbed", 0, 0, 50, 50, 50), id="an idle machine"),
        pytest.param(down(2, "mill", 8), ("absorbed", 0, 0, 50, 50, 50), id="back just in time"),
        pytest.param(down(12, "saw", 10), ("absorbed", 0, 0, 50, 50, 50), id="within the slack"),
        pytest.param(down(12, "saw", 11), ("shifted", 1, 0, 50, 51, 51), id="past the slack"),
        pytest.param(down(5, "saw", 4), ("shifted", 3, 0, 50, 54, 54), id="ahead of everything"),
        pytest.param(down(35, "mill", 9), ("absorbed", 0, 0, 50, 59, 59), id="only the paused operation"),
        pytest.param(down(12, "saw", 10, expected=2), ("absorbed", 0, 0, 50, 50, 50), id="overdue within the slack"),
        pytest.param(
            {"type": "operation_delayed", "time": 15, "job": "A", "operation": "2", "remaining": 18},
            ("shifted", 1, 0, 50, 53, 53),
            id="an overrun",
        ),
        pytest.param(
            {"type": "job_delayed", "time": 5, "job": "B", "release": 40},
            ("absorbed", 0, 0, 50, 70, 70),
            id="a late job moves only itself",
        ),
        pytest.param(
            {"type": "job_added", "time": 5, "job": job("C", {"mill": 5})},
            ("absorbed", 0, 0, 50, 55, 55),
            id="a new job at the back",
        ),
        pytest.param({"type": "job_cancelled", "time": 5, "job": "A"}, ("absorbed", 0, 0, 50, 40, 40), id="cancelled"),
        pytest.param({"type": "job_changed", "time": 5, "job": "A", "weight": 2}, ("absorbed", 0, 0, 50, 50, 50)),
    ],
)
def test_a_disruption_is_judged_against_the_plan_before_it(event, expected):
    assert judged(run_with(event)) == [expected]


def test_a_change_of_order_is_a_repair():
    # The mill is back at 20 and takes B first. Both have another predecessor there.
    assert judged(run_with(down(5, "mill", 15), policy=LastFirst)) == [("repaired", 2, 2, 50, 60, 60)]


def test_a_new_job_that_cuts_in_shifts_the_others_but_resequences_none():
    class Jumper(InOrder):
        def repair(self, problem, repair, budget):
            return problem.sequence(sorted(problem.operations, key=lambda step: step.job.id != "C"))

    rush = {"type": "job_added", "time": 8, "job": job("C", {"mill": 5})}
    assert judged(run_with(rush, policy=Jumper)) == [("shifted", 2, 0, 50, 55, 53)]


def test_a_stop_that_moves_nothing_is_not_put_to_the_policy():
    assert judged(run_with(down(2, "mill", 8), policy=LastFirst)) == [("absorbed", 0, 0, 50, 50, 50)]


@pytest.mark.parametrize("policy", ["fifo", "auto"])
def test_work_moves_to_another_machine(policy):
    run = run_with(down(1, "mill", 99), policy=policy, jobs=[job("A", {"saw": 10}, {"mill": 20, "drill": 30})])
    assert judged(run) == [("repaired", 1, 1, 30, 120, 40)]


def test_another_operator_is_a_repair_too():
    away = {"type": "operator_out", "time": 1, "operator": "anna", "duration": 99}
    run = run_with(away, policy="fifo", jobs=[job("A", {"saw": 10}, release=5)], operators=["anna", "ben"])
    (disruption,) = twin.result(run)["disruptions"]
    assert [disruption[key] for key in ("outcome", "moved", "resequenced", "reassigned")] == ["repaired", 1, 0, 1]


def test_each_disruption_meets_the_plan_that_the_last_one_left():
    assert judged(run_with(down(5, "saw", 4), down(20, "mill", 6))) == [
        ("shifted", 3, 0, 50, 54, 54),
        ("shifted", 1, 0, 54, 60, 60),
    ]


def expected_ends(run):
    return [(plan.time / MINUTE, plan.objective / MINUTE) for plan in run.plans.values() if plan.cause != "progress"]


def test_an_overdue_stop_is_extended_by_a_third_and_stays_one_disruption():
    run = run_with(down(1, "saw", 45, expected=27), jobs=[job("A", {"saw": 10}, {"mill": 5})])
    # Back at 28, then 37, then 49 it was thought; and at 46 in fact.
    assert expected_ends(run) == [(0, 15), (1, 42), (28, 51), (37, 63), (46, 60)]
    assert judged(run) == [("shifted", 1, 0, 15, 60, 60)]


def test_an_overdue_operation_is_extended_by_an_eighth():
    slow = {"durations": {"dist": "constant", "mean": 1.25}}
    run = run_with(jobs=[job("A", {"saw": 64})], uncertainty=slow)
    assert expected_ends(run) == [(0, 64), (64, 72), (72, 81)]
    assert [(each.type, each.subject) for each in run.disruptions] == [("operation_delayed", "A/1")]


def test_a_release_that_is_late_in_silence_is_a_disruption():
    late = {"late_release": {"probability": 1, "delay": 30}}
    run = run_with(jobs=[job("A", {"saw": 10}, release=5)], uncertainty=late)
    assert [(each.time, each.type) for each in run.disruptions] == [(5 * MINUTE, "job_delayed")]
    assert (spans(twin.result(run)), twin.kpis(run)["mean_flow_time"]) == ({"A/1": (35, 45)}, 10)


def test_a_start_against_the_plan_is_noted_and_the_plan_adapts():
    ahead = {"type": "operation_started", "time": 0, "job": "B", "operation": "1", "machine": "saw"}
    result = twin.result(run_with(ahead))
    assert result["notes"] == [{"time": 0, "text": "B/1 started on saw ahead of A, against the plan"}]
    assert spans(result) == {"B/1": (0, 10), "A/1": (10, 20), "A/2": (20, 40), "B/2": (40, 60)}


@pytest.mark.parametrize(
    ("started", "operator", "notes"),
    [
        ("A", "Bo", []),
        ("A", "Ann", ["A/1 started with Ann; the plan had it with Bo"]),
        ("C", "Ann", ["C/1 started with Ann ahead of B, against the plan"]),
    ],
)
def test_so_is_a_start_against_the_plan_of_the_operators(started, operator, notes):
    """The plan has Bo do A, and Ann B and then C."""
    machine = {"A": "saw", "C": "drill"}[started]
    start = {"type": "operation_started", "time": 0, "job": started, "operation": "1", "machine": machine}
    crew = [{"id": "Ann"}, {"id": "Bo", "machines": ["saw"]}]
    jobs = job("A", {"saw": 10}), job("B", {"mill": 5}), job("C", {"drill": 5})
    run = run_with(start | {"operator": operator}, jobs=jobs, operators=crew)
    assert [text for _, text in run.notes] == notes
    assert ("deviation" in [plan.cause for plan in run.plans.values()]) == bool(notes)


@pytest.mark.parametrize("machine", ["mill", "no such"])
def test_a_policy_that_names_a_machine_which_cannot_do_the_step_is_told(machine):
    class Mistaken(InOrder):
        def plan(self, problem, budget):
            return problem.sequence(problem.operations, {problem.operations[0]: machine})

    with pytest.raises(twin.PolicyError, match=f"put A/1 on '{machine}', which cannot do it"):
        run_with(policy=Mistaken)


@pytest.mark.parametrize(("budget", "collects"), [(0.05, False), (60, True), (None, True)])
def test_no_garbage_is_collected_within_a_short_budget(budget, collects):
    class Watching:
        def plan(self, problem, budget):
            seen.append(gc.isenabled())
            return problem.sequence(problem.operations)

        def repair(self, problem, repair, budget):
            return repair.current

    seen = []
    twin.plan(shop(job("A", {"M": 1})), Watching, budget=budget)
    assert (seen, gc.isenabled()) == ([collects], True)
