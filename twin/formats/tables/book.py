"""The tables of an order book, put together as one scenario document."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, tzinfo
from pathlib import PurePath
from typing import Any

from ...errors import InputError, shown, suggestion
from . import OrderBook
from .dates import Dates, flag_moment, flag_zone, local, written, zone_named
from .finding import check_chosen, find_heading, incomplete, open_table, read_sheets
from .headers import plain
from .layouts import ORDER_BOOK
from .names import Names
from .options import TableOptions
from .orders import Work
from .resources import add_changeovers, assign_shifts, read_machines, read_operators
from .routes import MachineNames
from .sheet import Cell, Sheet
from .shifts import Shifts
from .table import CellError, Table, name_in

_OBJECTIVES = {"makespan": "makespan", "tardiness": "tardiness", "flowtime": "flow_time"}
_WIDEST_SPREAD = 3
_SOME_MONDAY = datetime(2024, 1, 1)


def read_book(files: Sequence[tuple[str, bytes]], options: TableOptions) -> OrderBook:
    notes: list[str] = []
    return book_in(read_sheets(files, options, notes), [name for name, _ in files], options, notes)


def book_in(sheets: Sequence[Sheet], files: Sequence[str], options: TableOptions, notes: list[str]) -> OrderBook:
    tables = _find_tables(sheets, options, notes)
    if not tables["operations"] and not tables["orders"]:
        raise InputError(
            f"{', '.join(files)}: holds no orders; add a row for each operation under the headers "
            "order, step, machine, minutes (`twin template orders.xlsx` writes an example)"
        )
    settings = _read_settings(tables["settings"])
    zone_name = options.timezone or settings.get("timezone")
    zone = flag_zone(zone_name)
    shifts = Shifts(tables["shifts"], tables["holidays"])
    machines = read_machines(tables["machines"], shifts)
    names = MachineNames(Names("machine", machines, "machines") if machines else None)
    work = Work(names, zone)
    for table in tables["routings"]:
        work.add_routings(table)
    for table in tables["orders"] + tables["operations"]:
        work.add_orders(table)
    machines = machines or {name: {"id": name} for name in sorted(names.names)}
    operators = read_operators(tables["operators"], machines, shifts)
    assign_shifts(machines, shifts, operators, notes)
    start = _start(options, settings, zone) or _assumed_start(work, shifts, zone, notes)
    products, jobs = work.documents(start)
    families = sorted({entry["family"] for entry in (*products.values(), *jobs) if "family" in entry})
    for table in tables["changeovers"]:
        add_changeovers(table, machines, families)
    document = {
        "version": 1,
        "name": settings.get("name") or PurePath(files[0]).stem,
        "time_unit": "minutes",
        "start": start and written(start),
        "timezone": start and zone_name,
        "objective": settings.get("objective"),
        "calendars": shifts.calendars,
        "machines": list(machines.values()),
        "operators": list(operators.values()),
        "products": products,
        "jobs": jobs,
        "uncertainty": _uncertainty(options, settings),
    }
    return OrderBook({key: value for key, value in document.items() if value}, tuple(notes))


def _find_tables(sheets: Sequence[Sheet], options: TableOptions, notes: list[str]) -> dict[str, list[Table]]:
    headings = [heading for sheet in sheets if (heading := find_heading(sheet, ORDER_BOOK, options))]
    check_chosen(headings, ORDER_BOOK, options)
    tables: dict[str, list[Table]] = {layout.name: [] for layout in ORDER_BOOK}
    for heading in headings:
        # A sheet of remarks may well hold one word that is a header; a file given by name is meant to be read.
        sheet, layout = heading.sheet, heading.layout
        titled = layout.is_title(sheet.name or PurePath(sheet.file).stem) and not heading.missing
        if len(heading.found) < 2 and not titled:
            if sheet.name is None or len(headings) == 1:
                raise incomplete(find_heading(sheet, ORDER_BOOK[:1], options) or heading)
            if plain(sheet.name) != "readme":
                notes.append(f"{sheet.source}: not read, since it has no row of known headers.")
            continue
        if heading.missing and any("timestamp" in plain(header) for header in heading.headers):
            raise InputError(f"{sheet.source}: looks like a production log; make a scenario of it with `twin import`")
        if table := open_table(heading, options, notes):
            tables[layout.name].append(table)
    return tables


def _read_settings(tables: Sequence[Table]) -> dict[str, Any]:
    settings = {}
    for table in tables:
        readers: dict[str, Callable[[Cell], Any]] = {
            "name": name_in,
            "start": Dates(table).moment,
            "timezone": lambda cell: str(zone_named(name_in(cell))),
            "objective": _objective,
            "spread": _spread,
        }
        for row, (name, cell) in enumerate(zip(table.required_names("setting"), table.cells("value"), strict=True)):
            if plain(name) not in readers:
                raise table.error(row, "setting", f"is not a setting; {suggestion(name, readers)}")
            try:
                settings[plain(name)] = None if cell == "" else readers[plain(name)](cell)
            except CellError as error:
                raise table.error(row, "value", str(error)) from None
    return settings


def _objective(cell: Cell) -> str:
    if (objective := _OBJECTIVES.get(plain(str(cell)))) is None:
        raise CellError("is not an objective; write makespan, tardiness or flow time")
    return objective


def _spread(cell: Cell) -> float:
    text = str(cell).strip().replace(",", ".")
    with suppress(ValueError):
        if 0 <= (share := float(text[:-1]) / 100 if text.endswith("%") else float(text)) <= _WIDEST_SPREAD:
            return share
    raise CellError(f"is no spread of times; write a share such as 15% or 0.15, up to {_WIDEST_SPREAD:.0%}")


def _uncertainty(options: TableOptions, settings: dict[str, Any]) -> dict[str, Any] | None:
    try:
        spread = settings.get("spread") if options.spread is None else _spread(options.spread)
    except CellError as error:
        raise InputError(f"--spread: {shown(options.spread)} {error}") from None
    return {"durations": {"dist": "lognormal", "cv": spread}} if spread else None


def _start(options: TableOptions, settings: dict[str, Any], zone: tzinfo) -> datetime | None:
    if options.start:
        return flag_moment("--start", options.start, options.dates, zone)
    return local(settings["start"], zone) if settings.get("start") else None


def _assumed_start(work: Work, shifts: Shifts, zone: tzinfo, notes: list[str]) -> datetime | None:
    """A start that depends on the files alone, so that they mean the same whenever they are read."""
    if release := work.earliest("release"):
        start, reason = release, "the earliest release"
    elif due := work.earliest("due"):
        start, reason = (
            due.replace(hour=0, minute=0, second=0, microsecond=0),
            "the day on which the first order is due",
        )
    elif shifts.calendars:
        start, reason = local(_SOME_MONDAY, zone), "a Monday chosen because no table has a date"
    else:
        return None
    notes.append(
        f"The plan starts on {start:%Y-%m-%d at %H:%M}, {reason}; give --start DATE or --start now to change it."
    )
    return start
