"""Results go to standard output, all else to standard error. Users' text is never markup or a control code."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..formats.text import printable

if TYPE_CHECKING:
    from rich.console import Console

PIPED_WIDTH = 120


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else PIPED_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def say(text: str) -> None:
    """One line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def show(text: str = "", style: str = "") -> None:
    """One line of the result."""
    console().print(printable(text), style=style, soft_wrap=True)


def show_table(
    title: str, columns: Sequence[str], rows: Iterable[Sequence[object]], numeric: Iterable[int] = ()
) -> None:
    """`numeric` lists the columns to set flush right."""
    from rich import box
    from rich.table import Table

    table, flush_right = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), set(numeric)
    for index, column in enumerate(columns):
        table.add_column(printable(column), justify="right" if index in flush_right else "left", overflow="fold")
    for row in rows:
        table.add_row(*(printable(str(cell)) for cell in row))
    show()
    if title:
        show(title, "bold")
    out = console()
    if out.measure(table, options=out.options.update_width(10 * out.width)).maximum > out.width:
        table.padding = (0, 0, 0, 0)  # close columns read better than wrapped rows
    out.print(table)


def show_json(value: object) -> None:
    import json

    print(json.dumps(value, default=lambda scalar: scalar.item()))


def announce_compilation() -> None:
    from ..kernel.jit import on_first_compilation

    on_first_compilation(lambda: say("Compiling what this needs: it takes under a minute, once for each kind of work."))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float], None]]:
    """Yields a function of what is done and the total. The bar shows only on a terminal."""
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    hidden = not sys.stderr.isatty()
    with Progress(*columns, console=console(stderr=True), transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(printable(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
