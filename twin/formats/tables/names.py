"""Names that one table gives and another refers to."""

import re
from collections.abc import Iterable, Iterator

from ...errors import suggestion
from .sheet import Cell, cell_text
from .table import CellError, caseless, name_in


class Names:
    """Finds a name as it is written, or else the only one that differs from it by case or leading zeros."""

    def __init__(self, kind: str, names: Iterable[str] = (), listed_in: str = "") -> None:
        self._kind, self._cure = kind, listed_in and f"add it to the {listed_in} table, or else "
        self._exact: dict[str, None] = {}
        self._alike: dict[str, list[str]] = {}
        for name in names:
            self.add(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._exact)

    def add(self, name: str) -> str:
        if name not in self._exact:
            self._exact[name] = None
            self._alike.setdefault(_loose(name), []).append(name)
        return name

    def get(self, name: str) -> str | None:
        if name in self._exact:
            return name
        alike = self._alike.get(_loose(name), [])
        return alike[0] if len(alike) == 1 else None

    def find(self, cell: Cell) -> str:
        name = name_in(cell)
        if (found := self.get(name)) is None:
            advice = suggestion(name, self._exact)
            raise CellError(f"names an unknown {self._kind}; {'' if advice.endswith('?') else self._cure}{advice}")
        return found

    def split(self, cell: Cell, separators: str = ",;|") -> list[str]:
        """The entries of a list in one cell. A known name stays whole, whatever it holds."""
        text = cell_text(cell)
        if self.get(text) is not None:
            return [text]
        entries = [entry.strip() for entry in re.split(f"[{separators}]", text) if entry.strip()]
        if not entries:
            raise CellError(f"names no {self._kind}; write one")
        return entries

    def find_all(self, cell: Cell) -> list[str]:
        return list(dict.fromkeys(self.find(entry) for entry in self.split(cell)))


def _loose(name: str) -> str:
    return caseless(name).lstrip("0")
