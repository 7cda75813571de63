"""The search for any shop and objective, against exhaustive search and the independent checker."""

import random
import signal
import threading

import numpy as np
import pytest

import twin
from tests.reference import family, violations
from tests.search.small_problems import (
    FEATURES,
    MINUTE,
    charged_cost,
    every_sequencing,
    least_cost,
    problem_of,
    random_problem,
    repair_of,
)
from tests.shops import job, shop, spans
from twin.budget import Budget
from twin.events import OperationPinned
from twin.kernel.rng import new_rng
from twin.policies.search.general import search, search_general
from twin.policies.search.general.anticipation import Forecaster
from twin.policies.search.general.goal import appraise, new_goal
from twin.policies.search.general.lane import load, new_lane
from twin.policies.search.general.walks import walk
from twin.state import apply

METHODS = pytest.mark.parametrize("method", ["tabu", "anneal"])
OBJECTIVES = pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow_time"])
UNPINNED = [feature for feature in FEATURES if feature != "pins"]


@METHODS
@OBJECTIVES
def test_small_shops_reach_the_optimum_of_exhaustive_search(method, objective):
    for seed in range(20):
        problem = random_problem(seed, objective, UNPINNED)
        found = search_general(problem, method, Budget(), effort=0.004)
        assert problem.timed(problem.checked(found)).cost == least_cost(problem), seed


@METHODS
def test_repairs_keep_what_is_frozen_and_nearly_always_find_the_best_trade(method):
    misses, features = 0, [feature for feature in UNPINNED if feature != "operators"]
    for seed in range(40):
        problem = random_problem(seed, ["makespan", "tardiness", "flow_time"][seed % 3], features)
        plans = list(every_sequencing(problem))
        repair, charge = repair_of(problem, random.Random(seed).choice(plans), frozen=seed % 4), 3 * MINUTE
        found = search_general(problem, method, Budget(), effort=0.004, repair=repair, charge=charge)
        cost = charged_cost(problem, repair, problem.checked(found), charge)
        assert cost <= problem.timed(repair.current).cost
        misses += cost > min(charged_cost(problem, repair, plan, charge) for plan in plans)
    assert misses <= 2


@OBJECTIVES
def test_a_walks_running_score_is_that_of_a_full_timing(objective):
    for seed in range(40):
        problem = random_problem(seed, objective, steps=(9, 12, 7, 10, 8))
        repair = repair_of(problem, problem.carried(None)[0])
        goal, lane = new_goal(problem.arrays, repair, MINUTE, None), new_lane(problem.arrays, new_rng(seed))
        load(lane, repair.current)
        walk(problem.arrays, goal, lane, 30_000, 10.0 * MINUTE, bool(seed % 2))
        timing, completion, _ = problem.timed(problem.checked(lane.best))
        scratch = np.empty(len(problem.arrays.machines), np.int64)
        score = appraise(problem.arrays, goal, lane.best, timing, completion, scratch)
        assert score == pytest.approx(lane.tally["best_score"][0]), seed


@METHODS
@OBJECTIVES
def test_a_shop_searched_in_windows_gets_better_and_keeps_what_is_frozen(method, objective, monkeypatch):
    monkeypatch.setattr(search, "WINDOW", 40)
    problem = problem_of(family("plant", 2) | {"objective": objective})
    repair = repair_of(problem, problem.carried(None)[0], frozen=10)
    found = problem.checked(search_general(problem, method, Budget(), effort=0.03, repair=repair))
    assert charged_cost(problem, repair, found, 0) < 0.95 * problem.timed(repair.current).cost


@pytest.mark.parametrize("policy", ["anneal", "tabu"])
def test_a_pinned_start_is_kept_at_a_cost_to_the_objective(policy):
    pin = {"type": "operation_pinned", "time": 1, "job": "late", "operation": "1", "start": 15}
    jobs = job("first", {"M": 10}, due=10), job("urgent", {"M": 10}, due=20), job("late", {"M": 10}, due=999)
    result = twin.result(twin.run(shop(*jobs, events=[pin]), policy))
    assert spans(result) == {"first/1": (0, 10), "late/1": (15, 25), "urgent/1": (25, 35)}


def test_the_load_to_come_is_estimated_from_past_arrivals_and_never_from_the_script():
    orders = [{"type": "job_added", "time": 20 * n, "job": job(f"J{n}", {"M": 10}, due=999)} for n in range(1, 31)]
    run = twin.run(shop(job("J0", {"M": 10}, due=999), events=orders), "fifo")
    assert Forecaster().outlook(run.state_at(30 * MINUTE)) is None
    assert Forecaster().outlook(run.state_at(400 * MINUTE)).load == pytest.approx(0.5)


def test_a_stated_stream_gives_its_load_before_any_order_has_come():
    stream = {"count": 50, "between": {"dist": "exponential", "mean": 25}, "products": {"p": 1}, "due_factor": 3}
    document = shop(job("J", {"M": 1}), products={"p": {"operations": [{"machines": {"M": 10}}]}}, arrivals=stream)
    assert Forecaster().outlook(problem_of(document).state).load == pytest.approx(0.4)


@pytest.mark.parametrize("name", ["arrivals", "plant"])
def test_the_search_ends_with_less_tardiness_than_the_rules(name):
    document = family(name, 3)
    document["events"] = document["events"][:120]
    result = twin.result(twin.run(document, "auto", keep_plans=False))
    assert violations(document, result) == []
    rules = [twin.kpis(twin.run(document, rule))["weighted_tardiness"] for rule in ("atc", "winq", "spt", "edd")]
    assert result["kpis"]["weighted_tardiness"] < min(rules)


def test_where_machines_are_known_to_fail_an_order_gets_a_margin_that_costs_nothing():
    failures = {"between": {"dist": "exponential", "mean": 500}, "repair": {"dist": "constant", "mean": 30}}
    document = shop(job("easy", {"M": 50}, due=1000), job("tight", {"M": 50}, due=100))
    document["machines"][0]["failures"] = failures
    assert spans(twin.result(twin.plan(document, "anneal"))) == {"tight/1": (0, 50), "easy/1": (50, 100)}


@pytest.mark.parametrize("policy", ["anneal", "tabu"])
def test_no_order_is_made_late_for_the_margin_of_a_heavier_one(policy):
    failures = {"between": {"dist": "exponential", "mean": 500}, "repair": {"dist": "constant", "mean": 30}}
    document = shop(job("heavy", {"M": 50}, due=100, weight=10), job("light", {"M": 50}, due=99))
    document["machines"][0]["failures"] = failures
    assert spans(twin.result(twin.plan(document, policy))) == {"light/1": (0, 50), "heavy/1": (50, 100)}


ALL_DOWN = [{"type": "machine_down", "time": 3, "machine": name, "duration": 30} for name in "AB"]
EDGES = {
    "one operation": shop(job("J", {"A": 5}, due=1)),
    "no length": shop(job("J", {"A": 0}, {"B": 0}, due=0), job("K", {"B": 0}, {"A": 0})),
    "all down": shop(job("J", {"A": 5}, {"B": 5}, due=9), job("K", {"B": 5}, {"A": 5}, due=9), events=ALL_DOWN),
}


@pytest.mark.parametrize("policy", ["auto", "anneal", "tabu"])
@pytest.mark.parametrize("budget", [None, 0])
@pytest.mark.parametrize("edge", EDGES)
@OBJECTIVES
def test_edges_give_valid_plans(edge, objective, policy, budget):
    document = EDGES[edge] | {"objective": objective}
    assert violations(document, twin.result(twin.run(document, policy, budget=budget))) == []


@pytest.mark.parametrize("operators", [None, 10])
def test_ctrl_c_ends_a_long_search_with_a_valid_plan(operators):
    scenario, searching = twin.load("ta41", operators=operators), threading.Event()

    class Announcing(twin.registry.find_policy("auto")):
        def plan(self, problem, budget):
            searching.set()
            return super().plan(problem, budget)

    def interrupt():
        searching.wait()
        threading.Event().wait(0.3)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    twin.plan(scenario, budget=0.05)
    threading.Thread(target=interrupt, daemon=True).start()
    run = twin.plan(scenario, Announcing, budget=3600)
    assert run.interrupted
    assert len(run.plan.rows) == 600
    assert run.plan.objective < twin.plan(scenario, "fifo").plan.objective


def test_a_delay_that_makes_no_order_late_changes_no_sequence():
    for seed in range(3):
        harmless = [
            each for each in twin.run("gearbox", seed=seed).disruptions
            if each.type == "machine_down" and each.objective_shifted == 0
        ]  # fmt: skip
        assert harmless
        assert [each.outcome for each in harmless if each.outcome == "repaired"] == []


def test_a_repair_in_a_shop_of_operators_mends_the_plan_and_does_not_replace_it():
    resequenced = waiting = 0
    for seed in range(8):
        draw = random.Random(seed)
        jobs = [job(f"J{n}", *({name: draw.randint(5, 60)} for name in draw.sample("ABCDEF", 4))) for n in range(30)]
        document = shop(*jobs, operators=[{"id": name} for name in "PQR"], objective="makespan")
        by_rule = twin.result(twin.plan(document, "fifo"))["operations"]
        ends = {row["job"]: row["end"] for row in sorted(by_rule, key=lambda row: row["end"])}
        for each in jobs:
            each["due"] = ends[each["id"]] + 60
        stop = {"type": "machine_down", "time": 30, "machine": "A", "duration": 200, "expected_duration": 200}
        (repair,) = twin.run(document | {"objective": "tardiness", "events": [stop]}, "auto").disruptions
        resequenced, waiting = resequenced + repair.resequenced, waiting + 4 * len(jobs)
    assert 0 < resequenced < waiting / 5


@pytest.mark.parametrize("freeze", [None, 15])
def test_a_rush_order_comes_forward_further_than_a_window_reaches(freeze):
    backlog = [job(f"J{number}", {"M": 10}, due=99_999 - number) for number in range(3000)]
    rush = {"type": "job_added", "time": 5, "job": job("rush", {"M": 10}, due=60)}
    run = twin.run(shop(*backlog, events=[rush]), "anneal", keep_plans=False, freeze=freeze)
    assert twin.kpis(run)["weighted_tardiness"] == 0
    assert run.disruptions[0].resequenced == 0


@pytest.mark.parametrize("objective", ["tardiness", "flow_time"])
def test_it_stops_at_the_lower_bound_however_long_the_times(objective):
    class Patient(Budget):
        def remaining(self):
            asked.append(None)
            assert len(asked) < 20
            return super().remaining()

    asked, problem = [], problem_of(shop(*(job(name, {name: 6000}, due=1) for name in "ABC"), objective=objective))
    found = twin.registry.find_policy("anneal")(twin.Settings()).plan(problem, Patient(3600))
    assert problem.timed(found).cost == least_cost(problem)


@pytest.mark.parametrize("policy", ["auto", "two-job", "branch-and-bound"])
def test_no_exact_method_gives_up_a_pin_for_the_objective(policy):
    problem = problem_of(shop(job("B", {"M": 10}), job("A", {"M": 10})))
    apply(problem.state, OperationPinned("A", "1", start=5 * MINUTE, time=0))
    problem = twin.Problem(problem.state)
    found = twin.registry.find_policy(policy)(twin.Settings()).plan(problem, Budget())
    assert problem.timed(found).timing.start.tolist() == [15 * MINUTE, 5 * MINUTE]


@pytest.mark.parametrize(
    ("source", "method", "words"),
    [(EDGES["all down"], "two-job", "two-job"), ("ta01", "tabu", "tabu search"), ("gearbox", "anneal", "annealing")],
)
def test_auto_says_which_method_it_took(source, method, words):
    run = twin.plan(source, budget=0.05 if isinstance(source, str) else None)
    assert (run.facts["method"], run.summary.startswith(f"auto took {words}")) == (method, True)


@pytest.mark.parametrize("name", ["breakdowns", "plant"])
def test_the_more_stability_the_less_is_resequenced(name):
    document = family(name, 1)
    document["events"] = [event for event in document["events"] if event["type"] == "machine_down"][:8]
    runs = [twin.run(document, keep_plans=False, stability=stability) for stability in (0, None, 10**6)]
    free, usual, rigid = (sum(each.resequenced for each in run.disruptions) for run in runs)
    assert free > usual > rigid == 0
