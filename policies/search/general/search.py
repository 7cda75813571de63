"""The course of one decision: a start, then windows of the plan improved by two or more lanes at once."""

import math
from bisect import bisect_right
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from twin.budget import Budget
from twin.kernel.jit import Ints
from twin.kernel.layout import MAKESPAN, TARDINESS, Sequencing
from twin.kernel.problem import Problem, Timed, by_start
from twin.kernel.rng import new_rng
from twin.policy import Repair

from ... import rules
from ...pins import has_pins
from ..plain.pace import usable_cores
from .anticipation import Outlook
from .goal import Goal, aim_at, appraise, mean_duration, mean_weight, new_goal
from .insertion import insertions
from .lane import load, new_lane, relinked
from .priorities import WORK_PER_OPERATION, new_priorities, reprioritise
from .walks import walk
from .window import Window

WORK_PER_SECOND = 1.1e8  # operations timed by one core
WINDOW = 600
_SLICE_SECONDS = 0.001
_REPEATABLE_LANES, _MOST_LANES = 2, 16
_AFTERMATH_SECONDS_PER_OPERATION = 6e-7  # to time, check and compare the answer
_PRIORITY_SHARE, _NEAR_SHARE = 0.6, 0.5
_NEAR = -1  # a visit to a window that tries neither priorities nor a blend
_HEAT = 0.05
_COOLING = 20
_MOST_MELT, _MELT_POWER = 30.0, 0.7
_AMPLE = 30_000  # work for each pair of operations, after which a walk has little more to find


class Allowance(NamedTuple):
    """Seconds of the clock, or without a budget the work that a typical core does in them."""

    budget: Budget
    seconds: float

    def part(self, fraction: float) -> "Allowance":
        return Allowance(self.budget, self.seconds * fraction)


class Pace:
    def __init__(self, allowance: Allowance) -> None:
        self._budget, self._seconds = allowance
        self._began = self._budget.elapsed()
        self.work = 0

    @property
    def progress(self) -> float:
        spent = self.work / WORK_PER_SECOND if self._budget.seconds is None else self._budget.elapsed() - self._began
        return 1.0 if self._budget.interrupted or spent >= self._seconds else spent / self._seconds

    def next_slice(self) -> int:
        work = 1 + int(min(_SLICE_SECONDS, self._seconds / 16) * WORK_PER_SECOND)
        self.work += work
        return work


class Found(NamedTuple):
    score: float
    sequencing: Sequencing
    timed: Timed


def search_general(
    problem: Problem,
    method: str,
    budget: Budget,
    *,
    effort: float,
    seed: int = 0,
    bound: float = 0,
    repair: Repair | None = None,
    charge: float = 0,
    outlook: Outlook | None = None,
    cautious: bool = False,
) -> Sequencing:
    """Plan or repair by "anneal" or "tabu". Without a budget in seconds, each lane does `effort` seconds' work.

    With no `outlook` the answer costs no more than `repair.current`, and the search ends at a cost of `bound`; if
    `cautious`, not before the due dates have their margins too.
    """
    goal = new_goal(problem.arrays, repair, charge, outlook, cautious)
    search = _Search(problem, method, budget, seed, bound, repair, goal)
    search.improve(effort)
    return search.best.sequencing


class _Search:
    _rival: Sequencing  # the worst of the lanes' results in the last window

    def __init__(
        self,
        problem: Problem,
        method: str,
        budget: Budget,
        seed: int,
        bound: float,
        repair: Repair | None,
        goal: Goal,
    ) -> None:
        self.problem, self.tabu, self.budget, self.repair = problem, method == "tabu", budget, repair
        self.goal = goal
        self.bound = bound + 0.5 if goal.exact else -math.inf  # a score is below it if all margins are clear
        lanes = _REPEATABLE_LANES if budget.seconds is None else min(usable_cores(), _MOST_LANES)
        self.rngs = [new_rng(seed, problem.arrays.now, lane) for lane in range(lanes)]
        self.frozen = repair.frozen if repair else 0
        first = repair.current._replace(hold=np.zeros(problem.size, np.int64)) if repair else problem.carried(None)[0]
        aim_at(self.goal, problem.arrays, problem.timed(first).cost)
        self.best = self._appraised(first)
        self._ceiling = self.best.timed.cost if repair and goal.exact and not has_pins(problem) else math.inf
        if repair and repair.known.all() and goal.targets["margin"].any():
            self._ceiling -= 0.5  # margins alone are no reason to change a plan that people already work to

    @property
    def done(self) -> bool:
        return self.best.score <= self.bound or self._ceiling < self.bound - 0.5 or self._seconds_left() <= 0

    def improve(self, effort: float) -> None:
        for start in insertions(self.problem, self.repair) if self.repair and not self.done else ():
            self._offer(start)
        with ThreadPoolExecutor(max(1, len(self.rngs) - 1)) as self._pool:
            if self.repair and self.goal.charge and self.goal.exact:
                # A rule's plan often beats a broken one, but no walk finds its way back from there to a small change.
                self._sweep(effort, _NEAR_SHARE, near=True)
                if self.best.timed.cost <= self.bound and not has_pins(self.problem):
                    return
                effort *= 1 - _NEAR_SHARE
            if not self.frozen:
                self._try_rules()
            self._sweep(effort, 1.0, near=False)

    def _sweep(self, effort: float, share: float, near: bool) -> None:
        """Spend this share of what is left on the windows. If `near`, only walk on from the best plan."""
        size, by_clock = self.problem.size - self.frozen, self.budget.seconds is not None
        whole = self._seconds_left() if by_clock else effort
        windows = self._windows(share * whole) if size else []
        for index, (first, end) in enumerate(windows):
            if by_clock:
                seconds = (self._seconds_left() - (1 - share) * whole) / (len(windows) - index)
            else:
                seconds = share * whole / len(windows)
            if self.done or seconds <= 0:
                return
            visit = _NEAR if near else 0 if size > WINDOW else index
            self._improve_window(first, end, Allowance(self.budget, seconds), visit)

    def _windows(self, seconds: float) -> list[tuple[int, int]]:
        """The turns to search, one stretch after another. A small plan comes up whole, again and again."""
        size, open_size = self.problem.size, self.problem.size - self.frozen
        work = seconds * WORK_PER_SECOND
        if open_size <= WINDOW:
            rounds = min(max(1, int(work / (_AMPLE * max(open_size, 4) ** 2 / 20))), 1000)
            return [(self.frozen, size)] * (rounds + (self.problem.arrays.objective == MAKESPAN) * 3)
        count = max(1, int(work / (5000 * WINDOW + 100 * size)))
        starts = list(range(self.frozen, size - WINDOW // 2, WINDOW // 2))
        trouble = max(0, bisect_right(starts, self._first_trouble()) - 1)
        return [(first, min(size, first + WINDOW)) for first in islice(cycle(starts), trouble, trouble + count)]

    def _first_trouble(self) -> int:
        """The turn from which the plan under repair is no longer what it was."""
        if self.repair is None:
            return 0
        steps, jobs, start = self.problem.arrays.operations, self.problem.arrays.jobs, self.best.timed.timing.start
        new = ~self.repair.known
        time = jobs["ready"][steps["job"][new]].min() if new.any() else self.problem.arrays.now
        return int(np.searchsorted(np.sort(start), time))

    def _try_rules(self) -> None:
        arrays = self.problem.arrays
        if arrays.objective == MAKESPAN:
            chosen = [rules.MWKR, rules.FIFO]
        else:
            chosen = [rules.ATC, rules.WINQ, rules.EDD if arrays.objective == TARDINESS else rules.SPT]
        took = 2e-7 * self.problem.size * (1 + len(arrays.jobs) / len(arrays.machines) / 10)
        for rule in chosen:
            if self.done or self._seconds_left() < 2 * took:
                return
            began = self.budget.elapsed()
            self._offer(rules.roll_out(arrays, rule))
            took = self.budget.elapsed() - began

    def _improve_window(self, first: int, end: int, allowance: Allowance, visit: int) -> None:
        aim_at(self.goal, self.problem.arrays, self.best.timed.cost)
        whole, timed = self.best.sequencing, self.best.timed
        whole.order[self.frozen :] = by_start(whole.order[self.frozen :], timed.timing)
        self.best = self._appraised(whole)
        window = Window(self.problem.arrays, self.goal, whole, timed, first, end)
        work = partial(self._lane, window, visit, allowance)
        others = [self._pool.submit(work, lane) for lane in range(1, len(self.rngs))]
        results = [work(0), *(other.result() for other in others)]
        scores = [self._offer(window.spliced(found)) for found in results]
        self._rival = results[int(np.argmax(scores))]

    def _lane(self, window: Window, visit: int, allowance: Allowance, index: int) -> Sequencing:
        """On a return to a window, the lanes after the first set out from between its best plan and a rival, hotter."""
        arrays, goal, rng, size = window.arrays, window.goal, self.rngs[index], len(window.start.order)
        lane, pace, duration = new_lane(arrays, rng), Pace(allowance), mean_duration(arrays)
        explores = visit > 0 and index > 0
        load(lane, relinked(window.start, self._rival, np.random.default_rng(rng.copy())) if explores else window.start)
        walk(arrays, goal, lane, 0, 0.0, self.tabu)
        if visit == 0:
            priorities = new_priorities(arrays, goal)
            while pace.progress < _PRIORITY_SHARE:
                trials = 1 + pace.next_slice() // (WORK_PER_OPERATION * size)
                reprioritise(arrays, goal, priorities, rng, trials)
            if priorities.score[0] < lane.tally["best_score"][0]:
                load(lane, priorities.best)
        began, hottest = pace.progress, self._heat(allowance, size) * duration * mean_weight(goal.targets)
        hottest *= 2 ** (visit % 6 if explores else 0)
        whole = size == self.problem.size
        while (progress := pace.progress) < 1 and not (whole and lane.tally["best_score"][0] <= self.bound):
            temperature = hottest / _COOLING ** ((progress - began) / (1 - began))
            walk(arrays, goal, lane, lane.tally["work"][0] + pace.next_slice(), temperature, self.tabu)
        walk(arrays, goal, lane, 0, 0.0, self.tabu)
        return lane.best

    def _heat(self, allowance: Allowance, size: int) -> float:
        """A walk with more steps for each operation can afford to melt more of its start."""
        steps = allowance.seconds * WORK_PER_SECOND / (size * (size / 3 + 30))
        return _HEAT * min(_MOST_MELT, max(1.0, steps / 50) ** _MELT_POWER)

    def _offer(self, sequencing: Sequencing) -> float:
        found = self._appraised(sequencing)
        if found.score < self.best.score and found.timed.cost <= self._ceiling:
            self.best = found
        return found.score

    def _appraised(self, sequencing: Sequencing) -> Found:
        timed = self.problem.timed(sequencing)
        scratch: Ints = np.empty(len(self.problem.arrays.machines), np.int64)
        score = appraise(self.problem.arrays, self.goal, sequencing, timed.timing, timed.completion, scratch)
        return Found(score, sequencing, timed)

    def _seconds_left(self) -> float:
        return self.budget.remaining() - _AFTERMATH_SECONDS_PER_OPERATION * self.problem.size
