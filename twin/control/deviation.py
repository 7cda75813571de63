"""Starts that the plan in force did not foresee."""

from ..events import OperationStarted
from ..model.plan import NOBODY, Plan
from ..state import OperationState, ShopState, Status


def deviation(state: ShopState, plan: Plan, event: OperationStarted, operation: OperationState) -> str | None:
    """How a start that has not been applied yet goes against the plan, if it does."""
    job = operation.job
    if (row := plan.row_of.get((job.id, operation.position))) is None or operation.status is not Status.WAITING:
        return None
    machine, operator = plan.rows[["machine", "operator"]][row].item()
    turns = [("on", event.machine, state.machines[machine].id, plan.previous_on_machine)]
    if event.operator is not None and operator != NOBODY:
        turns.append(("with", event.operator, state.operators[operator].id, plan.previous_of_operator))
    for word, reported, planned, previous in turns:
        started = f"{job.id}/{operation.id} started {word} {reported}"
        if reported != planned:
            return f"{started}; the plan had it {word} {planned}"
        if previous[row] >= 0:
            before = plan.rows[previous[row]]
            passed = state.open_jobs.get(plan.jobs[before["job"]])
            if passed and passed is not job and passed.next <= before["position"]:
                return f"{started} ahead of {passed.id}, against the plan"
    return None
