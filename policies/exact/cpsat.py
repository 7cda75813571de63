"""OR-Tools' CP-SAT as a policy. It starts from a rule's plan, or from the current one, and never loses to that."""

from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from twin.analysis.bounds import lower_bound
from twin.budget import Budget
from twin.errors import UnsupportedError, shown
from twin.extras import missing_extra
from twin.kernel.layout import FLOW_TIME, MAKESPAN, NONE, TARDINESS, Sequencing
from twin.kernel.problem import Problem
from twin.policy import Repair
from twin.settings import Settings
from twin.state import ShopState

from ..pins import has_pins
from ..rules import ATC, MWKR, SPT, roll_out
from ..search.plain.pace import usable_cores
from ..stability import charged_cost, stability_charge

if TYPE_CHECKING:
    from .cpsat_model import ShopModel

# Without a budget: the solver's deterministic seconds, and its workers, which then take turns.
_PLAN_WORK, _REPAIR_WORK, _REPEATABLE_WORKERS = 2.0, 0.1, 2
_MOST_CHANGEOVER_ARCS = 500_000
_FIRST_RULE = {MAKESPAN: MWKR, TARDINESS: ATC, FLOW_TIME: SPT}


class CpSat:
    """A constraint model solved by OR-Tools; proves small plans optimal. Serves everything but calendars."""

    def __init__(self, settings: Settings | None = None) -> None:
        if find_spec("ortools") is None:
            raise missing_extra("--policy cpsat", "cpsat")
        from . import cpsat_model  # here, so that no decision pays for it

        self._models, self.settings, self.summary = cpsat_model, settings or Settings(), ""
        self.facts: dict[str, Any] = {}

    def check(self, state: ShopState) -> None:
        problem = Problem(state)
        if len(on_shifts := np.flatnonzero((problem.arrays.calendar_of != NONE).any(axis=1))):
            raise _refusal(f"calendars (machine {shown(state.shop.machines[on_shifts[0]].id)} or its operators)")
        self._refuse_too_large(problem)

    def plan(self, problem: Problem, budget: Budget) -> Sequencing:
        return self._solve(problem, self._models.Start(_by_rule(problem)), budget, _PLAN_WORK)

    def repair(self, problem: Problem, repair: Repair, budget: Budget) -> Sequencing:
        current = repair.current._replace(hold=np.zeros_like(repair.current.hold))
        charge = stability_charge(self.settings, problem)
        # Where the solver finds nothing in time, new work would pile up at the back: a rule's plan stands by.
        standby = [] if repair.known.all() or has_pins(problem) else [repair.keep_frozen(_by_rule(problem))]
        start = self._models.Start(current, repair.frozen, repair.known, charge)
        found = self._solve(problem, start, budget, _REPAIR_WORK)
        rivals = standby if self.facts["status"] != "optimal" else []
        return min([found, *rivals], key=lambda sequencing: charged_cost(problem, repair, sequencing, charge))

    def _solve(self, problem: Problem, start: Any, budget: Budget, work: float) -> Sequencing:
        self._refuse_too_large(problem)
        best, bound = start.sequencing, lower_bound(problem).cost
        cost, status = problem.timed(best).cost, "no solution in time"
        if cost > bound and start.frozen < problem.size and not budget.spent():
            model = self._models.ShopModel(problem, start, bound)
            if not any(budget.spent() for _ in model.build()):
                solver = self._solver(budget, work)
                outcome = _run(solver, model, budget)
                if outcome in ("OPTIMAL", "FEASIBLE"):
                    found, status = model.sequencing(solver), outcome.lower()
                    if (found_cost := problem.timed(found).cost) < cost:
                        best, cost = found, found_cost
                elif outcome != "UNKNOWN":
                    raise _refusal(f"times or weights as large as these (the solver says {outcome})")
        status = "optimal" if cost <= bound else status
        self.summary, self.facts = f"CP-SAT: {status}", {"status": status}
        return best

    def _solver(self, budget: Budget, work: float) -> Any:
        solver = self._models.cp_model.CpSolver()
        parameters = solver.parameters
        parameters.random_seed, parameters.catch_sigint_signal = self.settings.seed % 2**31, False
        if budget.seconds is None:
            parameters.max_deterministic_time = work
            parameters.num_workers, parameters.interleave_search = _REPEATABLE_WORKERS, True
        else:
            parameters.max_time_in_seconds, parameters.num_workers = budget.remaining(), usable_cores()
        return solver

    def _refuse_too_large(self, problem: Problem) -> None:
        sets_up = self._models.machines_with_changeovers(problem)
        visits = np.bincount(problem.arrays.options["machine"], minlength=len(sets_up))[sets_up]
        if (pairs := int(visits @ visits)) > _MOST_CHANGEOVER_ARCS:
            raise _refusal(f"changeovers between {pairs:,} pairs of operations, only up to {_MOST_CHANGEOVER_ARCS:,}")


def _by_rule(problem: Problem) -> Sequencing:
    return roll_out(problem.arrays, _FIRST_RULE[problem.arrays.objective])


def _run(solver: Any, model: "ShopModel", budget: Budget) -> str:
    """Solve on another thread, so that this one can hear Ctrl-C."""
    with ThreadPoolExecutor(1, "cpsat") as thread:
        solving = thread.submit(solver.solve, model.model)
        try:
            while wait([solving], timeout=0.02).not_done and not budget.spent():
                pass
        finally:
            while not solving.done():  # a request to stop is lost if the search has not begun
                solver.stop_search()
                wait([solving], timeout=0.005)
    return solver.status_name(solving.result())


def _refusal(feature: str) -> UnsupportedError:
    return UnsupportedError(f"--policy: cpsat does not model {feature}; use auto, which serves every shop")
