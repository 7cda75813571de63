import _thread
import random
import threading

import pytest

import twin
from tests.search.small_problems import (
    FEATURES,
    MINUTE,
    charged_cost,
    every_sequencing,
    least_cost,
    problem_of,
    random_document,
    random_problem,
    repair_of,
)
from tests.shops import job, shop
from twin.policies.exact import cpsat
from twin.policies.exact.cpsat import CpSat

pytest.importorskip("ortools", reason="needs the cpsat extra")

MODELLED = [feature for feature in FEATURES if feature != "calendars"]
OBJECTIVES = pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow_time"])


@OBJECTIVES
def test_plans_of_small_shops_are_the_optimum_of_exhaustive_search(objective):
    for seed in range(50):
        problem, policy = random_problem(seed, objective, MODELLED), CpSat()
        found = problem.checked(policy.plan(problem, twin.Budget(60)))
        assert (problem.timed(found).cost, policy.facts["status"]) == (least_cost(problem), "optimal"), seed


@OBJECTIVES
def test_repairs_keep_what_is_frozen_and_find_the_best_trade_of_cost_against_change(objective):
    for seed in range(40):
        problem = random_problem(seed, objective, MODELLED)
        if not problem.arrays.options["duration"].all():
            continue  # an operation of no length fits between two others unseen
        plans = list(every_sequencing(problem))
        repair = repair_of(problem, random.Random(seed).choice(plans), frozen=seed % 3)
        found = problem.checked(CpSat(twin.Settings(stability=7)).repair(problem, repair, twin.Budget(60)))
        charge = 7 * MINUTE
        best = min(charged_cost(problem, repair, plan, charge) for plan in plans)
        assert charged_cost(problem, repair, found, charge) == best, seed


@OBJECTIVES
def test_the_warm_start_is_a_whole_solution_of_the_model(objective):
    from twin.policies.exact.cpsat_model import ShopModel, Start, cp_model

    for seed in range(40):
        problem = random_problem(seed, objective, MODELLED, steps=(4, 3, 5, 2))
        repair = repair_of(problem, problem.carried(None)[0], frozen=seed % 4)
        model = ShopModel(problem, Start(repair.current, repair.frozen, repair.known, seed % 2), 0)
        list(model.build())
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = True, 1
        assert solver.solve(model.model) == cp_model.OPTIMAL, seed
        assert len(model.model.proto.solution_hint.vars) >= len(model.model.proto.variables) - 1  # the constant True


def test_ft06_is_solved_to_its_known_optimum_the_same_way_twice(shared):
    first, again = (twin.plan(shared / "data/jsp/ft06.txt", CpSat) for _ in range(2))
    assert (first.plan.objective, first.facts["status"]) == (55 * MINUTE, "optimal")
    assert first.plan.rows.tolist() == again.plan.rows.tolist()


def test_a_budget_of_zero_gives_a_valid_plan():
    problem = random_problem(3, "tardiness", MODELLED, steps=(4, 3, 5, 2))
    assert len(problem.checked(CpSat().plan(problem, twin.Budget(0))).order) == problem.size


def test_ctrl_c_ends_the_solver_with_a_valid_plan():
    problem, budget = random_problem(1, "flow_time", [], steps=[10] * 20), twin.Budget(3600)
    policy = CpSat()
    with budget.catching_interrupt():
        threading.Timer(0.3, _thread.interrupt_main).start()
        problem.checked(policy.plan(problem, budget))
    assert policy.facts["status"] != "optimal"


def test_calendars_are_refused_by_name():
    document = random_document(random.Random(0), "makespan", ["calendars"], (2, 2))
    document["machines"][0]["calendar"] = "early"
    with pytest.raises(twin.UnsupportedError, match=r"cpsat does not model calendars \(machine 'A'.*use auto"):
        twin.plan(document, CpSat)


def test_too_many_changeovers_are_refused_before_the_model_is_built():
    jobs = [{"id": f"J{n}", "family": "xy"[n % 2], "operations": [{"machines": {"A": 1}}]} for n in range(800)]
    problem = problem_of({"machines": [{"id": "A", "setups": 5}], "jobs": jobs})
    with pytest.raises(twin.UnsupportedError, match="changeovers between 640,000 pairs"):
        CpSat().check(problem.state)


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(cpsat, "find_spec", lambda _: None)
    with pytest.raises(twin.InputError, match=r"pip install '.*\[cpsat\]"):
        CpSat()


def test_with_no_time_to_solve_a_rush_order_is_not_left_at_the_back():
    rush = {"type": "job_added", "time": 5, "job": job("rush", {"M": 10}, due=20)}
    document = shop(*(job(f"J{number}", {"M": 10}, due=999) for number in range(5)), events=[rush])
    assert twin.kpis(twin.run(document, "cpsat", budget=0))["weighted_tardiness"] == 0
