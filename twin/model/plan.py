"""A plan: every open operation with its machine, operator and times, as decided at one moment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

NOBODY = -1

ROW = np.dtype(
    [
        ("job", "i4"),  # index into Plan.jobs
        ("position", "i4"),  # of the step in its job
        ("machine", "i2"),
        ("operator", "i2"),  # or NOBODY
        ("running", "?"),
        ("start", "i8"),
        ("end", "i8"),
        ("changeover", "i8"),
        ("hold", "i8"),  # the floor does not start it before this
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Plan:
    """`rows` has the running operations first, then the others in an order that every job, machine and operator keeps.

    `objective` is its projected value in milliseconds, over all jobs known, the completed ones too. `cause` is
    "start", the type of the disruption that it answers, or "progress" for the plan before, brought up to date.
    """

    number: int
    time: int
    cause: str
    jobs: tuple[str, ...]
    rows: NDArray[Any]
    objective: float

    @cached_property
    def row_of(self) -> dict[tuple[str, int], int]:
        """The row of each job id and step position."""
        keys = zip(self.rows["job"].tolist(), self.rows["position"].tolist(), strict=True)
        return {(self.jobs[job], position): row for row, (job, position) in enumerate(keys)}

    @cached_property
    def previous_on_machine(self) -> list[int]:
        """For each row the one before it on its machine, or -1."""
        return self._previous("machine")

    @cached_property
    def previous_of_operator(self) -> list[int]:
        """The same for its operator."""
        return self._previous("operator")

    def _previous(self, column: str) -> list[int]:
        last: dict[int, int] = {}
        previous = []
        for row, resource in enumerate(self.rows[column].tolist()):
            previous.append(-1 if resource == NOBODY else last.get(resource, -1))
            last[resource] = row
        return previous
