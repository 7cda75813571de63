"""What the search minimises: the objective, smoothed so that it guides, with charges for change and for idleness."""

from typing import NamedTuple

import numpy as np

from twin.kernel.jit import Floats, Ints, inline, kernel, routine
from twin.kernel.layout import FLOW_TIME, MAKESPAN, NONE, Arrays, Sequencing, Timing
from twin.model.clock import NEVER
from twin.policy import Repair

from .anticipation import Outlook

PIN_WEIGHT = 1e4  # of lateness against a pinned start, beside the heaviest job
OPERATOR_SHARE = 0.2  # of the charge, for giving an operation to another operator
_HASTE = 0.01  # of a mean weight: all else equal, sooner is better
_MARGIN = 0.3  # of the time until the due date
_CAUTION = 0.15  # of a job's weight: the cost of the last millisecond of its margin
_MAKESPAN_SOFTNESS = 2.0  # mean durations

TARGET = np.dtype(
    [
        ("due", "f8"),  # cost rises from due - soft, and at the full weight from due + soft
        ("soft", "f8"),
        ("weight", "f8"),
        ("haste", "f8"),  # cost of each millisecond, however early
        ("margin", "f8"),  # the time before `due` that is worth a little to keep clear; else 0
        ("tail", "i8"),  # from the end of its last operation here to its completion, where work is cut off
        ("is_part", "i8"),
    ]
)
# Where the plan under repair had an operation; the machine is NONE for one that it did not have.
PLACE = np.dtype([("machine", "i8"), ("predecessor", "i8"), ("operator", "i8")])


class Goal(NamedTuple):
    """The *guide* is the smoothed cost that moves are judged by. The *score* picks the best plan met: with `exact` it
    is the true objective plus the charges, and else the guide.
    """

    targets: Ints  # TARGET[j]
    places: Ints  # PLACE[n]
    idle_price: Floats  # [m] what an idle millisecond costs now; it fades to nothing over `idle_horizon`
    end_price: Floats  # [m] what each millisecond until a machine is free costs the work that is cut off
    idle_horizon: float
    charge: float
    pin_weight: float
    exact: bool


def new_goal(
    arrays: Arrays, repair: Repair | None, charge: float, outlook: Outlook | None, cautious: bool = False
) -> Goal:
    jobs, machines = arrays.jobs, len(arrays.machines)
    targets = np.zeros(len(jobs), TARGET)
    targets["is_part"][arrays.parts] = 1
    targets["due"], targets["soft"], targets["weight"] = jobs["due"], 1.0, jobs["counts"]
    if arrays.objective == MAKESPAN:
        targets["soft"], targets["weight"] = _MAKESPAN_SOFTNESS * mean_duration(arrays), 1.0
    elif arrays.objective == FLOW_TIME:
        targets["due"] = arrays.now - 1
    else:
        targets["weight"] *= jobs["weight"]
        if outlook:
            targets["due"], targets["soft"] = outlook.tightened(arrays)
        elif cautious:
            targets["margin"] = np.where(jobs["due"] == NEVER, 0, _MARGIN * np.maximum(jobs["due"] - arrays.now, 0))
    weight = mean_weight(targets)
    targets["haste"] = weight * (
        outlook.haste if outlook else _HASTE / (len(jobs) if arrays.objective == MAKESPAN else 1)
    )
    idle_price, horizon = (weight * outlook.idle_price, outlook.horizon) if outlook else (np.zeros(machines), 1.0)
    pin_weight = PIN_WEIGHT * max(1.0, float(targets["weight"].max()))
    places = _places(arrays, repair)
    return Goal(targets, places, idle_price, np.zeros(machines), horizon, float(charge), pin_weight, outlook is None)


def aim_at(goal: Goal, arrays: Arrays, makespan: float) -> None:
    """A makespan has no slope below its longest job. Guide by the lateness of all jobs against a little less."""
    if arrays.objective == MAKESPAN:
        goal.targets["due"] = makespan - goal.targets["soft"] / 2


def mean_duration(arrays: Arrays) -> float:
    return max(1.0, float(arrays.operations["shortest"].mean()))


def mean_weight(targets: Ints) -> float:
    return float(targets["weight"].mean()) or 1.0


def _places(arrays: Arrays, repair: Repair | None) -> Ints:
    places = np.zeros(len(arrays.operations), PLACE)
    places["machine"] = places["predecessor"] = NONE
    if repair is not None:
        current = repair.current
        machine, order = arrays.options["machine"][current.option], current.order[repair.known[current.order]]
        turns = order[machine[order].astype(np.uint16).argsort(kind="stable")]
        places["machine"][order], places["operator"] = machine[order], current.operator
        places["predecessor"][turns[1:]] = np.where(np.diff(machine[turns]) == 0, turns[:-1], NONE)
    return places


@inline
def job_guide(goal: Goal, job: int, end: int, now: int) -> float:
    target = goal.targets[job]
    over = min(max(end + target.tail - target.due + target.soft, 0.0), float(NEVER))
    late = over * over / (4 * target.soft) if over < 2 * target.soft else over - target.soft
    return target.weight * (late + _margin_cost(goal, job, end)) + target.haste * (end - now)


@inline
def _margin_cost(goal: Goal, job: int, end: int) -> float:
    target = goal.targets[job]
    used = min(max(end + target.tail - target.due + target.margin, 0.0), target.margin)
    return _CAUTION * used * used / (2 * target.margin + 1)


@inline
def job_slope(goal: Goal, job: int, end: int) -> float:
    target = goal.targets[job]
    over = end + target.tail - target.due + target.soft
    slope = max(min(over / (2 * target.soft), 1.0), _CAUTION * (over + target.margin > 0) * (target.margin > 0))
    return target.weight * slope + target.haste


@inline
def idle_credit(arrays: Arrays, goal: Goal, operation: int, machine: int, start: int) -> float:
    """Work done soon is capacity left for the orders to come. Changeovers and slow machines earn nothing."""
    work = arrays.operations[operation].shortest
    nearness = max(0.0, 1.0 - (start - arrays.now + 0.5 * work) / goal.idle_horizon)
    return goal.idle_price[machine] * work * nearness * nearness


@inline
def charges(
    arrays: Arrays, goal: Goal, last_known: Ints, operation: int, machine: int, operator: int, start: int
) -> float:
    """For a missed pin and for a change of place. `last_known` follows each machine's last operation with a place."""
    pinned, place = arrays.operations[operation].pinned_start, goal.places[operation]
    total = 0.0 if pinned == NONE else goal.pin_weight * (start - pinned)
    if place.machine != NONE:
        moved = (place.machine != machine) | (place.predecessor != last_known[machine])
        total += goal.charge * (moved + OPERATOR_SHARE * (place.operator != operator))
        last_known[machine] = operation
    return total


@routine
def score_of(arrays: Arrays, goal: Goal, job_end: Ints, guide: float, charged: float) -> float:
    if not goal.exact:
        return guide
    total = margins = 0.0
    for job in range(len(arrays.jobs)):
        target = goal.targets[job]
        if arrays.objective == MAKESPAN:
            total = max(total, float(job_end[job] + target.tail))
        elif arrays.objective == FLOW_TIME:
            total += target.weight * (job_end[job] + target.tail - arrays.jobs[job].entered)
        else:
            total += target.weight * max(0.0, job_end[job] + target.tail - target.due)
            margins += target.weight * _margin_cost(goal, job, job_end[job])
    # Margins and the guide only break ties, by less than a millisecond: no order is made late for another's margin.
    return total + charged + 0.5 * (margins > 0) + 0.25 * guide / (abs(guide) + 1e9)


@kernel
def appraise(arrays: Arrays, goal: Goal, sequencing: Sequencing, timing: Timing, job_end: Ints, scratch: Ints) -> float:
    """The score of a timed sequencing. `scratch` has a place for each machine."""
    for machine in range(len(scratch)):
        scratch[machine] = NONE
    guide = charged = 0.0
    for operation in sequencing.order:
        machine, start = arrays.options[sequencing.option[operation]].machine, timing.start[operation]
        charged += charges(arrays, goal, scratch, operation, machine, sequencing.operator[operation], start)
        guide -= idle_credit(arrays, goal, operation, machine, start)
        job = arrays.operations[operation].job
        if operation + 1 == arrays.jobs[job].end:
            guide += job_guide(goal, job, timing.end[operation], arrays.now)
    return score_of(arrays, goal, job_end, guide + charged, charged)
