"""A small order book that uses every sheet, for a planner to overwrite. scenarios/order-book.xlsx is a copy."""

from datetime import datetime
from pathlib import Path

from ...errors import InputError
from ..text import whole_or_nothing
from .writing import Grid, csv_bytes, xlsx_bytes

_GUIDE = (
    "Overwrite the example rows with your own, then run: twin plan THIS-FILE.xlsx --start now",
    "Only Operations is needed, and in it only Order, Step, Machine and Run time.",
    "Delete the sheets that you do not use: their example rows would be read as yours.",
    "Operations: a row for each step of an order. Run time is for one piece; Setup is once for the order.",
    "Alternatives: other machines for the step, such as 'Mill 2', or with a time of its own, 'Mill 2: 7'.",
    "Lag: the least wait before the next step. Attended: 'no' if the step needs no operator.",
    "Orders: quantities and dates. An order with no rows under Operations takes the routing of its product.",
    "Priority weighs lateness: 2 counts twice as much as 1. After: orders that must be complete first.",
    "Machines: Count makes a pool. Changeover is needed when the family changes. MTBF counts running time.",
    "Shifts: rows with one name make one calendar. Holidays are closed days.",
    "Operators: leave Machines empty for someone who can run them all.",
    "Settings: Spread is how much real times vary around those given. With the failures, it makes the risk.",
    "A unit in a header may be changed: (s), (min), (h) or (d).",
)
_STEP_HEADERS = ("Step", "Machine", "Run time (min)", "Setup (min)", "Alternatives", "Lag (min)", "Attended")

_OPERATIONS = Grid(
    "Operations",
    ("Order", *_STEP_HEADERS),
    (
        ("WO-1003", 10, "Saw", 3, 10, None, None, None),
        ("WO-1003", 20, "Mill 1", 14, 45, "Mill 2: 17", None, None),
        ("WO-1003", 30, "Oven", 0, 180, None, 60, "no"),
        ("WO-1003", 40, "Inspection", 2, None, None, None, None),
        ("WO-1005", 10, "Assembly", 12, 20, None, None, None),
        ("WO-1005", 20, "Inspection", 3, None, None, None, None),
    ),
    text_columns=(0, 2),
)
_SHEETS = (
    Grid("Read me", ("How to fill in this workbook",), [(line,) for line in _GUIDE]),
    _OPERATIONS,
    Grid(
        "Orders",
        ("Order", "Product", "Quantity", "Release", "Due", "Priority", "Family", "After"),
        (
            ("WO-1001", "Shaft", 40, datetime(2027, 1, 4, 6), datetime(2027, 1, 5, 14), 1, "steel", None),
            ("WO-1002", "Bushing", 120, datetime(2027, 1, 4, 6), datetime(2027, 1, 5, 10), 2, "brass", None),
            ("WO-1003", "Housing", 20, datetime(2027, 1, 4, 8), datetime(2027, 1, 5, 14), 1, "steel", None),
            ("WO-1004", "Shaft", 60, datetime(2027, 1, 4, 12), datetime(2027, 1, 7, 14), 1, "steel", None),
            ("WO-1005", "Drive", 20, None, datetime(2027, 1, 7, 14), 3, None, "WO-1001, WO-1003"),
        ),
        text_columns=(0, 1, 7),
    ),
    Grid(
        "Routings",
        ("Product", *_STEP_HEADERS),
        (
            ("Shaft", 10, "Saw", 2, 10, None, None, None),
            ("Shaft", 20, "Lathe", 6, 30, None, None, None),
            ("Shaft", 30, "Mill 1", 4, 20, "Mill 2", None, None),
            ("Shaft", 40, "Inspection", 1, None, None, None, None),
            ("Bushing", 10, "Saw", 0.5, 10, None, None, None),
            ("Bushing", 20, "Lathe", 2.5, 25, None, None, None),
            ("Bushing", 30, "Inspection", 0.25, None, None, None, None),
        ),
        text_columns=(0, 2),
    ),
    Grid(
        "Machines",
        ("Machine", "Count", "Calendar", "Changeover (min)", "MTBF (h)", "MTTR (h)"),
        (
            ("Saw", 1, "Two shifts", 10, None, None),
            ("Lathe", 2, "Two shifts", 20, 40, 1),
            ("Mill 1", 1, "Two shifts", None, 60, 2),
            ("Mill 2", 1, "Days", None, None, None),
            ("Oven", 1, None, None, None, None),
            ("Assembly", 1, "Days", None, None, None),
            ("Inspection", 1, "Days", None, None, None),
        ),
        text_columns=(0,),
    ),
    Grid(
        "Shifts",
        ("Calendar", "Days", "From", "To"),
        (
            ("Two shifts", "Mon-Fri", "06:00", "14:00"),
            ("Two shifts", "Mon-Fri", "14:30", "22:00"),
            ("Days", "Mon-Thu", "07:00", "16:00"),
            ("Days", "Fri", "07:00", "13:00"),
        ),
    ),
    Grid("Holidays", ("Closed", "Calendar"), ((datetime(2027, 1, 6), None),)),
    Grid(
        "Operators",
        ("Operator", "Machines", "Calendar"),
        (
            ("Turner", "Saw, Lathe", "Two shifts"),
            ("Miller", "Mill 1, Mill 2", "Two shifts"),
            ("Fitter", "Assembly, Inspection", "Days"),
            ("Floater", None, "Two shifts"),
        ),
        text_columns=(0, 1),
    ),
    Grid(
        "Settings",
        ("Setting", "Value"),
        (
            ("Name", "Example order book"),
            ("Start", None),
            ("Time zone", None),
            ("Objective", "tardiness"),
            ("Spread", "10%"),
        ),
    ),
)


def template_workbook() -> bytes:
    return xlsx_bytes(_SHEETS)


def template_csv() -> bytes:
    """The operations alone, which are all that a plan needs."""
    return csv_bytes(_OPERATIONS)


def write_template(path: Path, overwrite: bool = False) -> None:
    templates = {".xlsx": template_workbook, ".csv": template_csv}
    if path.suffix.lower() not in templates:
        raise InputError(f"{path}: a template is a workbook or a table; end its name in .xlsx or .csv")
    with whole_or_nothing(path, overwrite) as scratch:
        scratch.write_bytes(templates[path.suffix.lower()]())
