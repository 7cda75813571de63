"""What tables say of orders as a whole, and the jobs and products that follow from it."""

from collections.abc import Callable, Sequence
from datetime import datetime, time, tzinfo
from typing import Any, NamedTuple

from ...errors import shown
from .dates import Dates, local, written
from .figures import Figures, tidy_number
from .headers import plain
from .layouts import ORDERS
from .names import Names
from .routes import MachineNames, Step, read_routes
from .sheet import Cell
from .table import Table

_PRIORITIES = {"low": 0.5, "normal": 1.0, "medium": 1.0, "standard": 1.0, "high": 2.0, "urgent": 4.0, "rush": 4.0}


class Fact(NamedTuple):
    value: Any
    table: Table
    row: int


Facts = dict[str, dict[str, Fact]]


class Work:
    """Orders and routings gathered from any number of tables. A fact may be repeated, but not contradicted."""

    def __init__(self, machines: MachineNames, zone: tzinfo) -> None:
        self._machines, self._zone = machines, zone
        self._orders: Facts = {}
        self._products: Facts = {}
        self._order_names = Names("order")

    def add_orders(self, table: Table) -> None:
        """Take in a table of orders, or of their operations."""
        heads = table.distinct(ORDERS.fields)
        names = heads.required_names("order")
        known = {name: self._order_names.get(name) or name for name in names}
        owners = [known[name] for name in names]
        for name in known.values():
            self._order_names.add(name)
        _record(self._orders, heads, owners, "order", owners)
        for field, values in self._order_columns(heads, Figures(table)).items():
            _record(self._orders, heads, owners, field, values)
        if "machine" in table:
            self._add_routes(self._orders, table, [known[name] for name in table.required_names("order")], "order")

    def add_routings(self, table: Table) -> None:
        owners = table.required_names("product")
        self._add_routes(self._products, table, owners, "product")
        _record(self._products, table, owners, "family", table.labels("family"))

    def _add_routes(self, facts: Facts, table: Table, owners: list[str], field: str) -> None:
        first_rows = dict(zip(reversed(owners), reversed(range(len(owners))), strict=True))
        for owner, route in read_routes(table, owners, self._machines).items():
            fact = Fact(route, table, first_rows[owner])
            if (earlier := facts.setdefault(owner, {}).setdefault("route", fact)) is not fact:
                problem = f"has its steps in {earlier.table.sheet.source} too; keep them in one table"
                raise table.error(fact.row, field, problem)

    def _order_columns(self, table: Table, figures: Figures) -> dict[str, Sequence[Any]]:
        dates = Dates(table)
        readers: dict[str, Callable[[], Sequence[Any]]] = {
            "product": lambda: table.names("product"),
            "family": lambda: table.labels("family"),
            "quantity": lambda: table.read("quantity", figures.positive),
            "priority": lambda: _priorities(table, figures),
            "rank": lambda: table.read("rank", figures.positive),
            "release": lambda: self._localised(dates.instants("release")),
            "due": lambda: self._localised(_due_dates(table, dates)),
            "after": lambda: table.read("after", lambda cell: cell),
        }
        return {field: read() for field, read in readers.items() if field in table}

    def _localised(self, instants: Sequence[datetime | float | None]) -> list[datetime | float | None]:
        moved = {it: local(it, self._zone) if isinstance(it, datetime) else it for it in set(instants)}
        return [moved[instant] for instant in instants]

    def earliest(self, field: str) -> datetime | None:
        values = (facts[field].value for facts in self._orders.values() if field in facts)
        return min((value for value in values if isinstance(value, datetime)), default=None)

    def documents(self, start: datetime | None) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The scenario's products and jobs."""
        names = Names("product", self._products)
        products = {
            name: _family(facts) | {"operations": [step.document(1) for step in facts["route"].value]}
            for name, facts in self._products.items()
            if all(step.fits_any_quantity for step in facts["route"].value)
        }
        last_rank = max((facts["rank"].value for facts in self._orders.values() if "rank" in facts), default=0)
        jobs = []
        for name, facts in self._orders.items():
            job = {"id": name} | _terms(facts, start, last_rank)
            if "after" in facts:
                job["after"] = _resolved(facts["after"], "after", self._order_names.find_all)
            jobs.append(job | self._routing(facts, names, products))
        return products, jobs

    def _routing(self, facts: dict[str, Fact], names: Names, products: dict[str, Any]) -> dict[str, Any]:
        routed = facts
        if "route" not in facts:
            if "product" not in facts or not self._products:
                _, table, row = facts["order"]
                raise table.error(row, "order", "has no steps; add its operations, or a product that has a routing")
            product = _resolved(facts["product"], "product", names.find)
            if product in products:
                _note_pieces(self._products[product]["route"].table, facts)
                return _family(facts) | {"product": product}
            routed = self._products[product]
        _note_pieces(routed["route"].table, facts)
        route: list[Step] = routed["route"].value
        quantity = facts["quantity"].value if "quantity" in facts else 1
        item = {"item": facts["product"].value} if "product" in facts else {}
        return item | _family(routed) | _family(facts) | {"operations": [step.document(quantity) for step in route]}


def _record(facts: Facts, table: Table, owners: list[str], field: str, values: Sequence[Any]) -> None:
    for row, (owner, value) in enumerate(zip(owners, values, strict=True)):
        if value is None:
            continue
        known = facts.setdefault(owner, {})
        if (earlier := known.get(field)) is None:
            known[field] = Fact(value, table, row)
        elif earlier.value != value:
            place = f"row {earlier.table.numbers[earlier.row]}"
            place += "" if earlier.table is table else f" of {earlier.table.sheet.source}"
            raise table.error(
                row,
                field,
                f"differs from {earlier.table.quoted(earlier.row, field)} in {place}, but {shown(owner)} can have only "
                f"one {field}; make them agree, or leave the column out with --column {field}=",
            )


def _resolved(fact: Fact, field: str, find: Callable[[Cell], Any]) -> Any:
    try:
        return find(fact.value)
    except ValueError as error:
        raise fact.table.error(fact.row, field, str(error)) from None


def _family(facts: dict[str, Fact]) -> dict[str, Any]:
    return {"family": facts["family"].value} if "family" in facts else {}


def _terms(facts: dict[str, Fact], start: datetime | None, last_rank: float) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    if "quantity" in facts:
        terms["quantity"] = tidy_number(facts["quantity"].value)
    for field in ("release", "due"):
        if field in facts:
            value = facts[field].value
            if isinstance(value, float):
                terms[field] = tidy_number(value)
            elif field == "due" or start is None or value > start:
                terms[field] = written(value)
    if "rank" in facts:
        terms["weight"] = tidy_number(last_rank + 1 - facts["rank"].value)
    elif "priority" in facts:
        terms["weight"] = tidy_number(facts["priority"].value)
    return terms


def _note_pieces(table: Table, facts: dict[str, Fact]) -> None:
    if "quantity" in facts and "time" in table:
        table.note(
            f"{table.header('time')} is the time for one piece, multiplied by the quantity; "
            f'if it is for the whole order, give --column "total={table.columns["time"].header}".'
        )


def _priorities(table: Table, figures: Figures) -> list[float | None]:
    table.note(
        f"{table.header('priority')} weighs lateness, so a larger number matters more; "
        f'if 1 comes first, give --column "rank={table.columns["priority"].header}".'
    )
    return table.read("priority", lambda cell: _PRIORITIES.get(plain(str(cell))) or figures.number(cell))


def _due_dates(table: Table, dates: Dates) -> Sequence[datetime | float | None]:
    dues = dates.instants("due")
    moments = [due for due in set(dues) if isinstance(due, datetime)]
    if not moments or any(moment.time() != time() for moment in moments):
        return dues
    table.note(f"{table.header('due')} has no times of day, so an order is on time until the end of its day.")
    return [due.replace(hour=23, minute=59) if isinstance(due, datetime) else due for due in dues]
