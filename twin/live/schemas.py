"""JSON Schemas of events, plans, risk messages and scenarios: `python -m twin.live.schemas docs/schemas`.

The keys come from the tables that the readers check against, so a new key without a shape here is an error. The schemas
describe the plain spelling; the readers also forgive numbers in quotes and a lone value where a list belongs.
"""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import msgspec

from .. import events as ev
from ..formats.scenario import VERSION
from ..formats.scenario.events import FIELDS
from ..formats.scenario.jobs import JOB_KEYS, STEP_KEYS
from ..formats.scenario.reader import KEYS
from ..formats.scenario.resources import MACHINE_KEYS, OPERATOR_KEYS
from ..model.clock import UNITS
from ..model.distribution import PARAMETERS
from ..model.limits import NAME_LENGTH
from ..model.shop import OBJECTIVES
from .publications import PlanMessage, RiskMessage

Schema = dict[str, Any]


def _ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _list(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def _by_name(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _either(*options: Schema) -> Schema:
    return {"anyOf": list(options)}


def _object(shapes: Schema, required: Iterable[str] = (), closed: bool = True) -> Schema:
    return {"type": "object", "properties": shapes, "required": list(required), "additionalProperties": not closed}


_NAME, _DURATION, _INSTANT, _DISTRIBUTION = map(_ref, ("name", "duration", "instant", "distribution"))
_TEXT, _AMOUNT, _COUNT = {"type": "string"}, {"type": "number", "minimum": 0}, {"type": "integer", "minimum": 0}
_SHAPES: Schema = {
    **dict.fromkeys(("id", "job", "operation", "machine", "operator", "product", "item", "family", "calendar"), _NAME),
    **dict.fromkeys(("remaining", "expected_duration", "duration", "fixed", "lag"), _DURATION),
    **dict.fromkeys(("mean", "low", "high", "mode"), _DURATION),
    **dict.fromkeys(("time", "release", "due", "start"), _INSTANT),
    **dict.fromkeys(("weight", "quantity", "cv"), _AMOUNT),
    **dict.fromkeys(("reason", "name", "timezone"), _TEXT),
    "values": _list(_DURATION),
    "after": _list(_NAME),
    "operations": _list(_ref("operation")) | {"minItems": 1},
    "attended": {"type": "boolean"},
    "count": _COUNT,
    "setups": _either(_DURATION, _by_name(_by_name(_DURATION))),
    "failures": _object({"between": _DISTRIBUTION, "repair": _DISTRIBUTION}, ("between", "repair")),
    "on_breakdown": {"enum": ["resume", "restart"]},
}


def _shapes(keys: Iterable[str], **own: Schema) -> Schema:
    return {key: own[key] if key in own else _SHAPES[key] for key in keys}


def _event(kind: str, scripted: bool) -> Schema:
    keys = [*FIELDS[kind], *(["duration"] if scripted and ev.EVENT_TYPES[kind].phase == ev.STOP else [])]
    shapes = _shapes(keys, job=_ref("job") if kind == ev.JobAdded.type else _NAME)
    required = [name for name, needed in FIELDS[kind].items() if needed]
    return {"title": kind} | _object({"type": {"const": kind}} | shapes, ["type", *required], scripted)


def _work(closed: bool) -> Schema:
    amount = {"type": ["number", "string"], "minimum": 0}
    job = _object(_shapes(JOB_KEYS), ["id"], closed)
    return {
        "name": {"type": ["string", "number"], "minLength": 1, "maxLength": NAME_LENGTH},
        "duration": amount | {"description": "A number in the scenario's time_unit, or text such as 1h30m."},
        "instant": amount | {"description": "A duration since the scenario's start, or an ISO 8601 date and time."},
        "operation": _object(_shapes(STEP_KEYS, machines=_by_name(_DURATION)), ["machines"], closed),
        "job": job | {"oneOf": [{"required": ["product"]}, {"required": ["operations"]}]},
    }


def _scenario() -> Schema:
    distributions = (_object({"dist": {"const": kind}} | _shapes(keys), ["dist"]) for kind, keys in PARAMETERS.items())
    operator = _object(_shapes(OPERATOR_KEYS, machines=_list(_NAME)), ["id"])
    late = _object({"probability": _AMOUNT | {"maximum": 1}, "delay": _DISTRIBUTION}, ("probability", "delay"))
    arrivals = {"count": _COUNT, "between": _DISTRIBUTION, "products": _either(_by_name(_AMOUNT), _list(_NAME))}
    shapes = _shapes(
        KEYS,
        version={"const": VERSION},
        time_unit={"enum": list(UNITS)},
        start=_TEXT,
        objective={"enum": list(OBJECTIVES)},
        calendars=_by_name(_object({"weekly": _by_name(_list(_TEXT)), "closed": _list(_TEXT)}, ["weekly"])),
        machines=_list(_either(_object(_shapes(MACHINE_KEYS), ["id"]), _NAME)) | {"minItems": 1},
        operators=_either(_COUNT, _list(_either(operator, _NAME))),
        products=_by_name(_object(_shapes(("family", "operations")), ["operations"])),
        jobs=_list(_ref("job")),
        uncertainty=_object({"durations": _DISTRIBUTION, "late_release": late}),
        arrivals=_object(arrivals | {"quantity": _DISTRIBUTION, "due_factor": _AMOUNT}, ("count", "between")),
        events=_list({"oneOf": [_event(kind, scripted=True) for kind in FIELDS]}),
    )
    return _object(shapes, ["machines"]) | {"$defs": _work(True) | {"distribution": _either(_DURATION, *distributions)}}


def schemas() -> dict[str, Schema]:
    bodies = {
        "event": {"oneOf": [_event(kind, scripted=False) for kind in FIELDS], "$defs": _work(False)},
        "plan": msgspec.json.schema(PlanMessage),
        "risk": msgspec.json.schema(RiskMessage),
        "scenario": _scenario(),
    }
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {name: {"$schema": dialect, "title": f"shoptwin {name}"} | body for name, body in bodies.items()}


if __name__ == "__main__":
    _folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    _folder.mkdir(parents=True, exist_ok=True)
    for _name, _schema in schemas().items():
        (_folder / f"{_name}.schema.json").write_text(json.dumps(_schema, indent=1) + "\n")
