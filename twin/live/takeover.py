"""Taking up a scenario in a run file, which may have been written under an earlier version of it."""

from dataclasses import replace

import msgspec
from msgspec import structs

from ..errors import InputError
from ..events import Event, JobAdded, JobEvent
from ..formats.scenario import EventReader, read_scenario, write_scenario
from ..model.job import Job
from ..scenario import Scenario
from ..store.feed import FeedFile
from ..store.history import History, Row
from .decoding import body_of


def take_up(given: Scenario, file: FeedFile) -> tuple[Scenario, bool]:
    """The scenario to work by, and whether it differs from the file's.

    Jobs that the floor has reported on stay as they were, with the routings that they had, so that history holds.
    """
    given = replace(given, script=(), notes=())
    document, stored = write_scenario(given), file.get("scenario")
    if stored is not None and _as_stored(document) == file.get("given_scenario"):
        return read_scenario(stored, str(file.path)), False
    scenario = given if stored is None else _merged(read_scenario(stored, str(file.path)), given, file)
    file.put(scenario=write_scenario(scenario), given_scenario=document)
    return scenario, stored is not None


def _as_stored(document: object) -> object:
    return msgspec.json.decode(msgspec.json.encode(document))


def _merged(old: Scenario, new: Scenario, file: FeedFile) -> Scenario:
    was, now = old.shop.clock, new.shop.clock
    if (was.unit, was.start and was.start.timestamp()) != (now.unit, now.start and now.start.timestamp()):
        raise InputError(
            f"{file.path}: its history counts {was.unit} from {was.start or 'no date'}, and the scenario {now.unit} "
            f"from {now.start or 'no date'}; keep start and time_unit, or choose another --out"
        )
    products = write_scenario(old).get("products", {}), write_scenario(new).get("products", {})
    changed = {name for name, product in products[0].items() if products[1].get(name) != product}
    try:
        reported = _restate_history(old, new, changed, file)
        kept = {job.id: _with_own_steps(job, changed) for job in old.jobs if job.id in reported}
        jobs = {job.id: job for job in new.jobs if job.id in kept or job.id not in reported} | kept
        jobs = {
            name: structs.replace(job, after=tuple(p for p in job.after if p in jobs)) for name, job in jobs.items()
        }
        return read_scenario(write_scenario(replace(new, jobs=tuple(jobs.values()))), "its jobs")
    except InputError as error:
        raise InputError(
            f"{file.path}: its history does not fit the changed scenario ({error.problems[0].partition(';')[0]}); "
            "keep what it names in the scenario, or choose another --out"
        ) from None


def _restate_history(old: Scenario, new: Scenario, changed: set[str], file: FeedFile) -> set[str]:
    """Check each stored event against the new shop, and return those of both scenarios' jobs that events name."""
    history, clock = History(file.connection), old.shop.clock
    read_old, read_new = EventReader(old.shop).read, EventReader(new.shop).read
    old_jobs, new_jobs = ({job.id for job in each.jobs} for each in (old, new))
    restated: list[tuple[Row, str]] = []
    reported: set[str] = set()
    for row in history.rows():
        event: Event = read_old(msgspec.json.decode(row.body), str(file.path))
        body = row.body
        if isinstance(event, JobAdded):
            reported |= {event.job.id} & new_jobs
            if event.job.product in changed:
                body = body_of(structs.replace(event, job=_with_own_steps(event.job, changed)), clock)
                restated.append((row, body))
        elif isinstance(event, JobEvent) and event.job in old_jobs:
            reported.add(event.job)
        read_new(msgspec.json.decode(body), f"{event.type} at {clock.label(event.time)}")
    for row, body in restated:
        history.restate(row, body)
    history.fall_back(-1)
    return reported


def _with_own_steps(job: Job, changed: set[str]) -> Job:
    return structs.replace(job, product=None, item=job.makes) if job.product in changed else job
