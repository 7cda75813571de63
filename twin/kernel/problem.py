"""What a planner is given: the open work of a state, and the means to time a sequencing of it."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import PolicyError, shown
from ..model.calendar import past_horizon
from ..model.limits import HORIZON
from ..model.plan import ROW, Plan
from ..state import OperationState, ShopState
from .carry import FAULTS, carry, first_fault, write_rows
from .jit import Flags, Ints
from .layout import NONE, Arrays, Sequencing, Timing, new_frontier, new_sequencing, new_timing
from .shop_tables import ShopTables
from .snapshot import snapshot
from .timing import time_sequencing


class Timed(NamedTuple):
    timing: Timing
    completion: Ints  # by job
    cost: float  # of the open jobs: see kernel.timing.cost


class Problem:
    """The waiting operations of a state, numbered job by job from 0 to `size` - 1.

    `arrays` is a snapshot. `state`, `jobs` and `operations` are the live objects: read them, and only during the call.
    """

    arrays: Arrays
    running_rows: Ints  # the plan rows of the running operations

    def __init__(self, state: ShopState) -> None:
        self.state, self.shop = state, state.shop
        self.jobs = list(state.open_jobs.values())
        self.job_ids = tuple(state.open_jobs)
        self.arrays, self.running_rows = snapshot(state, self.jobs)
        self.size = len(self.arrays.operations)
        self._frontier = new_frontier(self.arrays)

    @cached_property
    def operations(self) -> list[OperationState]:
        return [operation for job in self.jobs for operation in job.operations[job.next :]]

    def timed(self, sequencing: Sequencing) -> Timed:
        timing, tables = new_timing(self.size), ShopTables.of(self.shop)
        while True:
            cost, last_end = time_sequencing(self.arrays, sequencing, self._frontier, timing)
            if self.arrays.shifts is tables.shifts:
                if last_end < tables.tabled_until:
                    return Timed(timing, self._frontier.job_end.copy(), cost)
                if tables.tabled_until >= HORIZON:
                    raise past_horizon()
                tables.table_shifts(2 * tables.tabled_until)
            self.arrays = self.arrays._replace(shifts=tables.shifts, shift_at=tables.shift_at)

    def objective(self, cost: float) -> float:
        """The objective over all known jobs, given the cost of the open ones. Flow time is a mean."""
        totals, objective = self.state.totals, self.state.objective
        if objective == "makespan":
            return max(cost, totals.makespan)
        if objective == "tardiness":
            return cost + totals.weighted_tardiness
        return (cost + totals.flow_time) / max(1, totals.jobs + int(self.arrays.jobs["counts"].sum()))

    def plan(self, sequencing: Sequencing, number: int = 0, cause: str = "start") -> Plan:
        timing, _, cost = self.timed(sequencing)
        running = len(self.running_rows)
        rows = np.frombuffer(bytearray(self.running_rows.data) + bytes(self.size * ROW.itemsize), ROW)
        write_rows(self.arrays, sequencing, timing, by_start(sequencing.order, timing), rows[running:])
        return Plan(number, self.arrays.now, cause, self.job_ids, rows, self.objective(cost))

    def carried(self, plan: Plan | None) -> tuple[Sequencing, Flags]:
        """The right shift of a plan, with new work at the back; and which operations the plan had."""
        if plan is None:
            return self._carry(np.empty(0, ROW), [])
        index = {job: position for position, job in enumerate(self.job_ids)}
        return self._carry(plan.rows, [index.get(job, NONE) for job in plan.jobs])

    def sequence(
        self, order: Iterable[OperationState], machines: Mapping[OperationState, str] | None = None
    ) -> Sequencing:
        """A sequencing from an order of `operations`. Each gets the machine and operator that finish it first,
        unless `machines` names one. What is left out, or comes before its turn in its job, goes to the back.
        """
        index, machines = {job: position for position, job in enumerate(self.jobs)}, machines or {}
        chosen = {operation: self.shop.machine_index.get(name, NONE) for operation, name in machines.items()}
        for step, machine in chosen.items():
            if all(machine != option for option, _ in step.options):
                raise PolicyError(f"put {step.job.id}/{step.id} on {shown(machines[step])}, which cannot do it")
        rows = [(index[step.job], step.position, chosen.get(step, NONE), NONE, False, 0, 0, 0, 0) for step in order]
        return self._carry(np.array(rows, ROW), list(index.values()))[0]

    def checked(self, sequencing: object) -> Sequencing:
        """A policy's answer as kernels may read it. Raises PolicyError if the floor could not execute it."""
        if not isinstance(sequencing, Sequencing):
            raise PolicyError(f"returned {type(sequencing).__name__}, not a Sequencing; see Problem.sequence")
        columns = Sequencing(*(np.array(column, np.int64) for column in sequencing))
        if any(column.shape != (self.size,) for column in columns):
            raise PolicyError(f"returned a sequencing whose arrays do not each have the {self.size} waiting operations")
        index, fault = first_fault(self.arrays, columns)
        if index != NONE:
            operation = self.operations[index]
            raise PolicyError(f"returned an infeasible plan: {operation.job.id}/{operation.id} {FAULTS[fault]}")
        if self.size and columns.hold.max() > HORIZON:
            raise PolicyError("returned a plan that holds a start past the horizon")
        return columns

    def _carry(self, rows: Ints, job_index: list[int]) -> tuple[Sequencing, Flags]:
        sequencing, known = new_sequencing(self.size), np.zeros(self.size, np.bool_)
        kept = carry(self.arrays, rows, np.array(job_index, np.int64), self._frontier, sequencing)
        known[sequencing.order[:kept]] = True
        return sequencing, known


def by_start(order: Ints, timing: Timing) -> Ints:
    """The same sequences in the order of their starts. Ties keep their order, so zero-length work keeps its turn."""
    return order[timing.start[order].argsort(kind="stable")]
