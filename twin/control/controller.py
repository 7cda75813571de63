"""Events in, plans out. The same controller serves a simulation, a replay and a live floor."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

from .. import events as ev
from ..budget import Budget
from ..collector import without_collection
from ..kernel.changes import changes_between
from ..kernel.jit import working_clock
from ..kernel.layout import Sequencing
from ..kernel.problem import Problem
from ..model.plan import Plan
from ..settings import Settings
from ..state import Awaited, JobState, OperationState, Resource, ShopState, Status, Stop, apply_to, subject_of
from .advisor import Advisor
from .deadlines import Deadlines, free_slack, stopped_resource
from .deviation import deviation
from .disruption import Disruption
from .pins import broken_pin

# Right shift answers these by itself when it moves nothing; any other cause may be a chance to do better.
_DELAYS = frozenset({"machine_down", "operator_out", "operation_delayed", "progress"})
_SHORT_BUDGET = 5.0  # seconds; a longer one has room for a sweep of the garbage collector


class Decision(NamedTuple):
    """`plans` ends with the new plan in force. Before it may stand the old one, brought up to date to judge by."""

    plans: list[Plan]
    disruptions: list[Disruption]  # new or revised
    seconds: float


class Controller:
    """Call `observe` for each event, then `decide` once: whatever came together gets one repair.

    When `deadline` comes with no event, set `state.now` to it and `decide`. `notes` collects times and texts on what
    was odd; the owner may empty it. A `simulated` floor keeps to the plan, which spares checking that it did.
    To resume, give the plan in force and the count of disruptions so far.
    """

    def __init__(
        self,
        state: ShopState,
        policy: object = "auto",
        settings: Settings | None = None,
        *,
        plan: Plan | None = None,
        disruptions: int = 0,
        simulated: bool = False,
    ) -> None:
        self.state, self.settings, self.plan = state, settings or Settings(), plan
        self.advisor = Advisor(state, policy, self.settings)
        self.disruptions = disruptions
        self.notes: list[tuple[int, str]] = []
        self.interrupted = False
        self._simulated = simulated
        self._causes: dict[str, None] = {}
        self._undecided: dict[int, Disruption] = {}
        self._before: Plan | None = None
        self._early_seconds = 0.0
        self.adopt(state)

    def adopt(self, state: ShopState) -> None:
        """Go on from a state that changed unobserved: folded again, or brought up to date in bulk."""
        self.state, self._deadlines, self._drifted = state, Deadlines(state), True
        self._lasting: dict[Awaited, Disruption] = {}
        waiting = (operation for job in state.open_jobs.values() for operation in job.operations[job.next :])
        self._pins: dict[OperationState, str | None] = {
            operation: None
            for operation in waiting
            if (operation.pinned_machine, operation.pinned_start) != (None, None)
        }

    @property
    def deadline(self) -> int:
        """The next expected end of an operation, a stop or a wait for a release; NEVER if there is none."""
        return self._deadlines.next()

    @property
    def has_news(self) -> bool:
        """Whether something observed is waiting for `decide`."""
        return bool(self._causes)

    def request_repair(self, cause: str) -> None:
        """Have the next `decide` ask the policy. Call it before the state changes."""
        if self.plan is not None and self._before is None:
            self._before = self.plan
            if self._drifted or not self._simulated:
                with self._undisturbed():
                    began, problem = working_clock(), Problem(self.state)
                    self._before = problem.plan(self._as_it_stands(problem), self.plan.number + 1, "progress")
                    self._early_seconds += working_clock() - began
        self._causes[cause] = None

    def observe(self, event: ev.Event) -> Any:
        """Fold an event in, and return what it is about. Raises UnknownWorkError, with nothing changed."""
        state = self.state
        subject = subject_of(state, event)
        if event.time > state.now:
            state.now = event.time
        if isinstance(event, ev.OperationFinished):
            self._drifted |= subject.expected_end != state.now
            if self._lasting:
                self._lasting.pop(subject, None)
            if note := apply_to(state, event, subject):
                self._contradicted(note)
            return subject
        disruption = self._anticipate(event, subject)
        if note := apply_to(state, event, subject):
            self._contradicted(note)
        subject = state.jobs[event.job.id] if isinstance(event, ev.JobAdded) else subject
        self._watch(subject, disruption)
        return subject

    def start(self, event: ev.OperationStarted, operation: OperationState) -> None:
        """Fold in a start that the plan or the dispatcher chose."""
        apply_to(self.state, event, operation)
        self._deadlines.watch(operation)

    def decide(self) -> Decision | None:
        """Answer all that was observed, and all that is overdue. None if the plan in force stands."""
        if not self._causes and self._deadlines.next() > self.state.now and self.plan is not None:
            return None
        with self._undisturbed():
            return self._decide()

    def _undisturbed(self) -> AbstractContextManager[None]:
        budget = self.settings.budget
        return without_collection() if budget is not None and budget < _SHORT_BUDGET else nullcontext()

    def _decide(self) -> Decision:
        if self.plan is None:
            self.state.extend_overdue()
            self._deadlines = Deadlines(self.state)
        else:
            self._extend_overdue()
        early, self._early_seconds = self._early_seconds, 0.0
        budget = Budget(self.settings.budget and max(0.0, self.settings.budget - early))
        problem, before, disruptions = Problem(self.state), self._before, list(self._undecided.values())
        if before is None or self.plan is None:
            plans = [problem.plan(self.advisor.plan(problem, budget))]
        else:
            excused = frozenset(item.job for item in disruptions if item.job and item.operation is None)
            shifted_objective, after = self._mend(problem, before, excused, budget)
            changes = changes_between(before, after, excused)
            for disruption in disruptions:
                disruption.judge(before, shifted_objective, after, changes, early + budget.elapsed())
            plans = [after] if before is self.plan else [before, after]
        self.plan, self._before, self._drifted = plans[-1], None, False
        self._causes, self._undecided = {}, {}
        self.interrupted |= budget.interrupted
        if self._pins:
            self._report_pins(plans[-1])
        return Decision(plans, disruptions, early + budget.elapsed())

    def _mend(self, problem: Problem, before: Plan, excused: frozenset[str], budget: Budget) -> tuple[float, Plan]:
        """The objective under right shift, and the new plan."""
        causes, number, cause = frozenset(self._causes), before.number + 1, next(iter(self._causes))
        shifted, known = problem.carried(before)
        if not self.advisor.dispatches and causes <= _DELAYS:
            plan = problem.plan(shifted, number, cause)
            if not changes_between(before, plan, excused).moved:
                return plan.objective, plan
        objective = problem.objective(problem.timed(shifted).cost)
        return objective, problem.plan(
            self.advisor.repair(problem, shifted, known, before, causes, budget), number, cause
        )

    def _as_it_stands(self, problem: Problem) -> Sequencing:
        if self.advisor.dispatches:
            return self.advisor.plan(problem, Budget(), self.plan)
        return problem.carried(self.plan)[0]

    def _anticipate(self, event: ev.Event, subject: Any) -> Disruption | None:
        """Look at an event before it applies, while the plan in force can still be timed without it."""
        if isinstance(event, ev.JobAdded):
            return None if event.job.id in self.state.jobs else self._disrupt(event.type, event.job.id, None)
        if isinstance(event, ev.MachineDown | ev.OperatorOut):
            news = subject.stop is None or event.expected_duration is not None
            return self._disrupt(event.type, subject, subject.stop) if news else None
        if isinstance(event, ev.MachineUp | ev.OperatorIn):
            if subject.stop:
                self._ended(event.type, subject.stop, subject.stop.expected_end)
        elif isinstance(event, ev.JobReleased):
            if subject.released is None:
                self._ended(event.type, subject, subject.expected_release)
        elif isinstance(event, ev.OperationStarted):
            self._check_start(event, subject)
        elif isinstance(event, ev.OperationPinned | ev.OperationUnpinned):
            self.request_repair(event.type)
            self._pins[subject] = None
        elif isinstance(subject, JobState):
            if subject.completion is None and not (isinstance(event, ev.JobDelayed) and subject.next):
                return self._disrupt(event.type, subject, None)
        elif subject.status is Status.RUNNING or (subject.status is Status.WAITING and event.type in _DELAYS):
            return self._disrupt(event.type, subject, subject if event.type in _DELAYS else None)
        return None

    def _watch(self, subject: Resource | JobState | OperationState, disruption: Disruption | None) -> None:
        """Await whatever an event has left under way."""
        if isinstance(subject, Resource):
            items: list[Awaited] = [subject.stop] if subject.stop else list(subject.running)
        elif isinstance(subject, JobState):
            items = [subject] if self.state.awaits_releases and subject.released is None else []
        else:
            items = [subject] if subject.status is Status.RUNNING else []
        for item in items:
            self._deadlines.watch(item)
            if disruption and (disruption.type in _DELAYS or disruption.type == "job_delayed"):
                self._lasting[item] = disruption

    def _disrupt(self, kind: str, subject: Any, lasting: Awaited | None) -> Disruption | None:
        """Open a disruption, or open again the one that `lasting` belongs to. There is none before the first plan."""
        self.request_repair(kind)
        if self.plan is None:
            return None
        disruption = self._lasting.get(lasting) if lasting else None
        if disruption is None:
            disruption = Disruption.of(self.disruptions, self.state.now, kind, subject)
            self.disruptions += 1
        self._undecided[disruption.number] = disruption
        return disruption

    def _ended(self, cause: str, item: Stop | JobState, expected: int) -> None:
        """An early end is a chance to take back what the disruption cost."""
        disruption = self._lasting.pop(item, None)
        if self.state.now < expected and (isinstance(item, JobState) or not disruption or disruption.moved):
            self.request_repair(cause)
            if disruption:
                self._undecided[disruption.number] = disruption
        self._drifted |= self.state.now != expected

    def _extend_overdue(self) -> None:
        state = self.state
        for item in self._deadlines.pop_overdue(state.now):
            if isinstance(item, Stop):
                kind = "machine_down" if item.kind == "machine" else "operator_out"
                disruption = self._disrupt(kind, stopped_resource(state, item), item)
            else:
                disruption = self._disrupt(
                    "job_delayed" if isinstance(item, JobState) else "operation_delayed", item, item
                )
            began = working_clock()
            state.extend(item, free_slack(state, self._before, item) if self._before else None)
            self._early_seconds += working_clock() - began
            self._deadlines.watch(item)
            if disruption:
                self._lasting[item] = disruption

    def _check_start(self, event: ev.OperationStarted, operation: OperationState) -> None:
        self._drifted = True
        if self.plan and (note := deviation(self.state, self.plan, event, operation)):
            self._contradicted(note)

    def _contradicted(self, note: str) -> None:
        self._note(note)
        self._drifted = True
        if self.plan is not None and self._before is None:
            self._before = self.plan  # the state has changed already
        self._causes["deviation"] = None
        for operation in self.state.running():  # a start may have ended a stop, and with it a pause
            self._deadlines.watch(operation)

    def _report_pins(self, plan: Plan) -> None:
        for operation, reported in list(self._pins.items()):
            if operation.status is not Status.WAITING:
                del self._pins[operation]
                continue
            reason = self._pins[operation] = broken_pin(self.state, plan, operation)
            if reason not in (None, reported):
                self._note(f"the pin of {operation.job.id}/{operation.id} cannot be kept: {reason}")

    def _note(self, text: str) -> None:
        self.notes.append((self.state.now, text))
