import sys
from collections.abc import Callable
from math import inf
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..errors import InputError
from ..formats.text import refuse_existing, whole_or_nothing
from .options import ForceOption, JsonOption, Reading, grouped
from .terminal import announce_compilation, say, show, show_json, show_table

CURVE_ROWS = 10
REPORT_SECONDS = 5


@grouped
def command(
    reading: Reading,
    scenario: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="The shop to train on. Without one, generated shops.")
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="The weights, which are also the checkpoint.")] = Path("ppo.npz"),
    preset: Annotated[
        str | None, Option(metavar="default|paper", help="paper: Tassel's network, on one classic instance.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="With no limit given, 60; for the paper's preset 600.")
    ] = None,
    iterations: Annotated[int | None, Option(metavar="N", help="A limit that makes the training repeatable.")] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Chooses the first weights, the shops and the samples.")
    ] = None,
    from_scratch: Annotated[bool, Option("--from-scratch", help="Start from random weights, not the shipped.")] = False,
    weights: Annotated[Path | None, Option(metavar="FILE", help="Start from these weights.")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in --out.")] = False,
    curve: Annotated[Path | None, Option(metavar="FILE", help="Write the learning curve as CSV.")] = None,
    evaluation: Annotated[bool, Option(help="Compare with the rules afterwards.")] = True,
    force: ForceOption = False,
    json: JsonOption = False,
) -> None:
    """Train the ppo dispatcher, and compare it with the rules.

    Example: twin train cell --time-limit 60 --out cell.npz
    """
    from msgspec import to_builtins

    from ..api import train

    # Torch's optimisers would load this compiler for GPUs, which is not used and prints a page of warnings at exit.
    sys.modules.setdefault("triton", None)  # type: ignore[arg-type]
    if curve:
        refuse_existing(curve, force or resume)
        if curve.resolve() == out.resolve():
            raise InputError(f"--curve: {curve} is also --out; choose another name")
    loaded = None if scenario is None else reading.scenario(scenario)
    if loaded is None:
        announce_compilation()
    recipe: dict[str, Any] = {"preset": preset, "seed": seed, "time_limit": time_limit, "iterations": iterations}
    start: dict[str, Any] = {"from_scratch": from_scratch, "weights": weights, "resume": resume}
    report = train(loaded, out, **recipe, **start, force=force, evaluation=evaluation, progress=_reporter())
    history = report.history
    if curve:
        with whole_or_nothing(curve, force or resume) as scratch:
            scratch.write_text(history.curve_as_csv(), "utf-8")
    if json:
        keys = {"iterations": history.iterations, "seconds": history.seconds, "curve": history.curve}
        best = {"best": history.best, "operations": history.best_schedule}
        ending = {"evaluation": report.evaluation, "interrupted": report.interrupted, "weights": str(out)}
        show_json(to_builtins({"preset": history.recipe.preset, "seed": history.recipe.seed} | ending | best | keys))
    else:
        _show(report, out)
    if report.interrupted:
        say(f"Interrupted. {out} has the checkpoint; add --resume to go on.")
        raise Exit(130)


def _reporter() -> Callable[[Any], None]:
    """Prints the first iteration, and then one every few seconds."""
    due = 0.0

    def report(history: Any) -> None:
        nonlocal due
        if history.seconds >= due:
            due = history.seconds + REPORT_SECONDS
            latest = [point for point in history.curve[-2:] if point.iteration == history.iterations]
            means = ", ".join(f"{point.objective} {_figure(point.mean)}" for point in latest)
            best = "" if history.best is None else f"; best seen {_figure(history.best)}"
            say(f"{history.progress:4.0%}  iteration {history.iterations}, {history.seconds:.0f} s: mean {means}{best}")

    return report


def _show(report: Any, out: Path) -> None:
    history = report.history
    for objective in dict.fromkeys(point.objective for point in history.curve):
        points = [point for point in history.curve if point.objective == objective]
        size = -(-len(points) // CURVE_ROWS)
        stretches = [points[first : first + size] for first in range(0, len(points), size)]
        means = [fmean(point.mean for point in stretch) for stretch in stretches]
        rows = [
            (
                stretch[-1].iteration,
                f"{stretch[-1].seconds:.1f}",
                _figure(mean),
                "#" * round(40 * mean / (max(means) or 1)),
            )
            for stretch, mean in zip(stretches, means, strict=True)
        ]
        show_table("Learning curve, of sampled episodes", ("Iteration", "Seconds", objective, ""), rows, (0, 1, 2))
    for objective, costs in report.evaluation.items():
        ranked = [(name, _figure(costs[name])) for name in sorted(costs, key=costs.get)]
        show_table("On the simulated floor", ("Policy", objective), ranked, (1,))
    show()
    if history.best is not None:
        show(f"Best schedule seen: {history.curve[-1].objective} {_figure(history.best)}; --json lists it.")
    if any(costs["trained"] > costs.get("before", inf) for costs in report.evaluation.values()):
        show("The weights that it began with did better on the floor: keep those, or train for longer with --resume.")
    show(f"To use the weights: --policy ppo --weights {out}")


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"
