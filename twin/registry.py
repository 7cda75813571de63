"""From a policy's name to the policy: an entry point, `module:Name`, or `path/to/file.py:Name`."""

import importlib
import importlib.util
import inspect
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from traceback import walk_tb
from types import ModuleType
from typing import Any, NamedTuple

from .errors import InputError, PolicyError, shown, suggestion
from .extras import missing_extra
from .policy import Dispatcher, Planner, Policy
from .settings import Settings

FAULTS = (Exception, SystemExit)  # a plug-in that calls sys.exit is named too
_MACHINERY = re.compile(r"twin\.(?!policies\.)|(contextlib|importlib|_frozen_importlib(_external)?)\b")


@cache
def registered() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="twin.policies")}


class Listing(NamedTuple):
    name: str
    kind: str  # dispatcher, planner, or broken
    description: str


def list_policies() -> list[Listing]:
    """The installed policies, by name."""
    listings = []
    for name in sorted(registered()):
        try:
            factory = find_policy(name)
        except (InputError, PolicyError) as error:
            listings.append(Listing(name, "broken", str(error)))
        else:
            kind = "planner" if hasattr(factory, "repair") else "dispatcher"
            listings.append(Listing(name, kind, (inspect.getdoc(factory) or "").partition("\n")[0]))
    return listings


def make_policy(policy: object, settings: Settings) -> tuple[str, Policy]:
    """The name and a new instance of a policy, given by name or as a class. An instance is taken as it is."""
    name = policy if isinstance(policy, str) else getattr(policy, "__name__", type(policy).__name__)
    made = find_policy(policy) if isinstance(policy, str) else policy
    if isinstance(made, type) or inspect.isfunction(made):
        with blamed_on(name):
            made = made(settings) if _takes_settings(made) else made()
    if not isinstance(made, Dispatcher | Planner):
        raise InputError(f"--policy: {shown(name)} is no policy; give it a choose method, or plan and repair")
    return name, made


def find_policy(name: str) -> Callable[..., Any]:
    if name in registered():
        with blamed_on(name):
            return registered()[name].load()
    place, _, attribute = name.rpartition(":")
    if not place:
        cure = "add the class, as in file.py:Name" if name.endswith(".py") else suggestion(name, registered())
        raise InputError(f"--policy: {shown(name)} is unknown; {cure}")
    module = _import(place, name)
    if not hasattr(module, attribute):
        classes = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise InputError(f"--policy: {place} has no {shown(attribute)}; {suggestion(attribute, classes)}")
    return getattr(module, attribute)


def find_trainer() -> Callable[..., Any]:
    try:
        return entry_points(group="twin.trainers")["ppo"].load()
    except ModuleNotFoundError as error:
        if error.name != "torch":
            raise
        raise missing_extra("twin train", "train") from None


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Name the policy in whatever goes wrong within the block."""
    try:
        yield
    except InputError:
        raise
    except FAULTS as error:
        raise blame(name, error) from error


def blame(name: str, error: BaseException) -> PolicyError:
    if isinstance(error, PolicyError):
        return PolicyError(f"policy {name} {error}")
    return PolicyError(f"policy {name} raised {type(error).__name__}: {error}{_place(error)}")


def _place(error: BaseException) -> str:
    """The last line of a plug-in's own file on the way to the error, rather than a line of a library that it called."""
    frames = [(frame.f_globals.get("__name__", ""), frame, line) for frame, line in walk_tb(error.__traceback__)]
    own = next((module for module, *_ in frames if not _MACHINERY.match(module)), None)
    places = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})" for module, frame, line in frames if module == own
    ]
    return places[-1] if places else ""


def _takes_settings(factory: Callable[..., Any]) -> bool:
    parameters = list(inspect.signature(factory).parameters.values())
    return bool(parameters) and (parameters[0].name == "settings" or parameters[0].default is inspect.Parameter.empty)


def _import(place: str, name: str) -> ModuleType:
    beside_user = Path(*place.split(".")).with_suffix(".py") if place.replace(".", "_").isidentifier() else None
    if place.endswith(".py"):
        return _import_file(Path(place), name)
    if beside_user and place not in sys.modules and beside_user.is_file():
        return _import_file(beside_user, name)
    with blamed_on(name):
        try:
            return importlib.import_module(place)
        except (ModuleNotFoundError, TypeError) as error:
            if not place.startswith(getattr(error, "name", "")):
                raise
            raise InputError(f"--policy: no module {shown(place)} is installed; for a file give file.py:Name") from None


def _import_file(path: Path, name: str) -> ModuleType:
    # The module gets a name of its own, so that a file called policies.py or random.py shadows nothing.
    spec = importlib.util.spec_from_file_location(f"_twin_policy_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"--policy: {path} is not a file; check the path")
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it; last, so that they too shadow nothing
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    with blamed_on(name):
        spec.loader.exec_module(module)
    return module
