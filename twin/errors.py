"""The failures that a user can cause or cure. Anything else is a fault of the program."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class InputError(ValueError):
    """Bad input. Each problem names the file, the place, the value and the cure."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def for_flag(self, flag: str) -> "InputError":
        """The same, where another flag than --policy named the policy."""
        return type(self)(*(problem.replace("--policy:", f"{flag}:") for problem in self.problems))


class UnsupportedError(InputError):
    """A policy does not serve this shop. The message names the feature, and a policy that does."""


class EndlessWorkError(InputError):
    """Work that a run or a plan finds it can never finish. The message lacks the file, which only the caller knows."""


class PolicyError(RuntimeError):
    """A policy raised, or returned something that the floor cannot execute."""


def shown(value: object, width: int = 60) -> str:
    """A user's value for a message: quoted, with control codes escaped, and short."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def suggestion(name: object, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else the first few."""
    by_lower = {option.lower(): option for option in islice(known, 2000)}
    if nearest := get_close_matches(str(name)[:100].lower(), by_lower, n=1):
        return f"did you mean {shown(by_lower[nearest[0]])}?"
    if not by_lower:
        return "none is defined"
    listed = ", ".join(shown(option) for option in islice(by_lower.values(), 16))
    return f"use one of {listed}" + (", ..." if len(by_lower) > 16 else "")
