"""Jobs and products, in a scenario or in a `job_added` event."""

from functools import cache
from typing import Any

from ...errors import shown
from ...model.clock import Clock
from ...model.job import Job, Product, Step, sized
from ...model.limits import HORIZON, HORIZON_YEARS
from ...model.shop import Shop
from ..sections import Section, flag, identifier, number, one_of

JOB_KEYS = ("id", "product", "item", "quantity", "release", "due", "weight", "family", "after", "operations")
STEP_KEYS = ("id", "machines", "fixed", "lag", "attended")
WEIGHT, QUANTITY = number(0, 1e9), number(0, 1e12, above=True)


class JobReader:
    """Reads work for one shop, and refuses what that shop could never do."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self._machine, self._product = one_of(shop.groups, "machine"), one_of(shop.products, "product")

    def product(self, name: str, section: Section) -> Product:
        section.only(("family", "operations"))
        return Product(name, self._steps(section, 1), section.get("family", identifier, None))

    def job(self, section: Section) -> Job:
        clock = self.shop.clock
        section.only(JOB_KEYS)
        name, quantity = section.need("id", identifier, ""), section.get("quantity", QUANTITY, 1)
        product = self.shop.products.get(section.get("product", self._product, ""))
        if "product" not in section:
            steps = self._steps(section, quantity)
        else:
            steps = tuple(sized(step, quantity, self.shop.groups) for step in product.steps) if product else ()
            if "operations" in section:
                section.fail(
                    "operations",
                    "the job has a product too, which brings its own; keep one of the two, or write item for product",
                )
        if sum(max(duration for _, duration in step.options) + step.lag for step in steps) > HORIZON:
            section.fail(None, f"{shown(name)} takes over {HORIZON_YEARS} years; check its quantity, and time_unit")
        return Job(
            name,
            steps,
            section.get("release", clock.instant, 0),
            section.get("due", clock.instant, None),
            float(section.get("weight", WEIGHT, 1)),
            section.get("family", identifier, product.family if product else None),
            tuple(dict.fromkeys(section.each("after", identifier))) if "after" in section else (),
            product.name if product else None,
            quantity,
            section.get("item", identifier, None),
        )

    def _steps(self, owner: Section, quantity: float) -> tuple[Step, ...]:
        if not owner.items("operations"):
            name = f"{shown(owner.values['id'])} " if "id" in owner else ""
            owner.fail(None, f"{name}has no operations; list them, as in operations: [{{machines: {{saw: 30}}}}]")
        steps: dict[str, Step] = {}
        for position, section in enumerate(owner.sections("operations"), 1):
            step = self._step(section.only(STEP_KEYS), _position_id(position), quantity)
            if step and step.id in steps:
                section.fail("id", f"{shown(step.id)} is repeated; give each operation of a job its own id")
            elif step:
                steps[step.id] = step
        return tuple(steps.values())

    def _step(self, section: Section, default_id: str, quantity: float) -> Step | None:
        shop, times = self.shop, section.values.get("machines")
        if not times or not isinstance(times, dict):
            given = "machines is missing" if times is None else f"machines is {shown(times)}, with no times"
            section.fail(None, f"{given}; give each machine that can do it and its time, as in machines: {{saw: 30}}")
            return None
        machines = []
        for key, time in times.items():
            try:
                machines.append((self._machine(key), shop.clock.exact_duration(time)))
            except ValueError as error:
                section.section("machines").fail(key, f"{shown(time if key in shop.groups else key)} {error}")
        step = Step(default_id, tuple(machines), ())
        if len(section.values) > 1:
            fixed, lag = section.get("fixed", shop.clock.duration, 0), section.get("lag", shop.clock.duration, 0)
            name, attended = section.get("id", identifier, default_id), section.get("attended", flag, True)
            step = Step(name, step.machines, (), fixed, lag, attended)
        if not machines:
            return None
        step = sized(step, quantity, shop.groups)
        if shop.operators and step.attended and not any(shop.crews[machine] for machine, _ in step.options):
            section.fail("machines", self._why_unstaffed(step))
        return step

    def _why_unstaffed(self, step: Step) -> str:
        names = " or ".join(shown(name) for name, _ in step.machines)
        machines = [self.shop.machines[index] for index, _ in step.options]
        if any(operator.knows(machine) for operator in self.shop.operators for machine in machines):
            return f"the shifts of {names} never overlap those of its operators; change one of their calendars"
        return f"no operator is qualified for {names}; add it to an operator's machines, or set attended: false"


@cache
def _position_id(position: int) -> str:
    return str(position)


def write_instant(time: int, clock: Clock) -> float | str:
    return clock.number(time) if time >= 0 else clock.moment(time).isoformat()


def write_steps(steps: tuple[Step, ...], clock: Clock) -> list[dict[str, Any]]:
    written = []
    for position, step in enumerate(steps, 1):
        entry: dict[str, Any] = {} if step.id == _position_id(position) else {"id": step.id}
        entry["machines"] = {name: clock.number(each) for name, each in step.machines}
        entry |= {key: clock.number(time) for key, time in (("fixed", step.fixed), ("lag", step.lag)) if time}
        written.append(entry if step.attended else entry | {"attended": False})
    return written


def write_job(job: Job, clock: Clock) -> dict[str, Any]:
    written = {
        "id": job.id,
        "product": job.product,
        "item": job.item,
        "quantity": None if job.quantity == 1 else job.quantity,
        "release": write_instant(job.release, clock) if job.release else None,
        "due": None if job.due is None else write_instant(job.due, clock),
        "weight": None if job.weight == 1 else job.weight,
        "family": job.family,
        "after": list(job.after) or None,
        "operations": None if job.product else write_steps(job.steps, clock),
    }
    return {key: value for key, value in written.items() if value is not None}
