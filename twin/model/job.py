"""Work: jobs, their steps, and the products that give them a routing."""

from msgspec import Struct, structs


class Step(Struct, frozen=True, gc=False):
    """One operation of a routing.

    `machines` is as written: names of machines or pools, with the unrounded time for one piece. `options` is what
    that comes to for the job's quantity: machine index and whole duration, by index.
    """

    id: str
    machines: tuple[tuple[str, float], ...]
    options: tuple[tuple[int, int], ...]
    fixed: int = 0
    lag: int = 0
    attended: bool = True

    @property
    def shortest(self) -> int:
        return min(duration for _, duration in self.options)


class Product(Struct, frozen=True):
    name: str
    steps: tuple[Step, ...]
    family: str | None = None


class Job(Struct, frozen=True, gc=False):
    """`product` is set only where the steps are that product's. `item` names what it makes, and decides nothing."""

    id: str
    steps: tuple[Step, ...]
    release: int = 0
    due: int | None = None
    weight: float = 1.0
    family: str | None = None
    after: tuple[str, ...] = ()
    product: str | None = None
    quantity: float = 1
    item: str | None = None

    @property
    def makes(self) -> str | None:
        return self.item or self.product

    @property
    def work(self) -> int:
        return sum(step.shortest for step in self.steps)


def sized(step: Step, quantity: float, groups: dict[str, tuple[int, ...]]) -> Step:
    """The step with its options for this quantity. A machine named by itself overrides its pool."""
    durations: dict[int, int] = {}
    for name, each in step.machines:
        duration, members = round(step.fixed + quantity * each), groups[name]
        for machine in members:
            if len(members) == 1 or machine not in durations:
                durations[machine] = duration
    return structs.replace(step, options=tuple(sorted(durations.items())))
