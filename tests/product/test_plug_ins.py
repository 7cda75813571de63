"""Policies of one's own: the checker finds each breach, and a run names the policy at fault."""

import json
import random
import sys
import time
from pathlib import Path

import pytest

import twin
from tests.product.installed import built_wheel, copy_folder
from twin.contract import examine, watching
from twin.contract.shops import feature_shops
from twin.registry import registered

SHOPS = feature_shops()


class First:
    def choose(self, state, candidates):
        return candidates[0]


class InOrder:
    def plan(self, problem, budget):
        return problem.sequence(problem.operations)

    def repair(self, problem, repair, budget):
        return repair.current


class NeedsDueDates(First):
    def choose(self, state, candidates):
        return min(candidates, key=lambda candidate: candidate.operation.job.due - state.now)


class Exits(First):
    def choose(self, state, candidates):
        raise SystemExit(3)


class AlwaysWaits(First):
    def choose(self, state, candidates):
        return None


class ChoosesAnOperation(First):
    def choose(self, state, candidates):
        return candidates[0].operation


class Reweighs(First):
    def choose(self, state, candidates):
        candidates[0].operation.job.weight += 1
        return candidates[0]


class Unseeded(First):
    draws = random.Random(0)

    def choose(self, state, candidates):
        return self.draws.choice(candidates)


class RollsOutOtherwise(First):
    def roll_out(self, problem):
        return problem.sequence(problem.operations[::-1])


class OddFacts(First):
    def __init__(self):
        self.facts = {"seen": {1, 2}}


class Backwards(InOrder):
    def plan(self, problem, budget):
        sequencing = super().plan(problem, budget)
        return sequencing._replace(order=sequencing.order[::-1])


class ReturnsAList(InOrder):
    def plan(self, problem, budget):
        return problem.operations


class Shortens(InOrder):
    def plan(self, problem, budget):
        problem.arrays.options["duration"] //= 2
        return super().plan(problem, budget)


class IgnoresTheFreeze(InOrder):
    def repair(self, problem, repair, budget):
        return problem.sequence(sorted(problem.operations, key=lambda step: (step.position, -step.job.serial)))


class KeepsTheFreeze(IgnoresTheFreeze):
    def repair(self, problem, repair, budget):
        return repair.keep_frozen(super().repair(problem, repair, budget))


class RefusesAll(InOrder):
    def check(self, state):
        raise twin.UnsupportedError("no")


class RefusesCrews(InOrder):
    def check(self, state):
        if state.operators:
            raise twin.UnsupportedError("no operators")


class Endless(InOrder):
    def plan(self, problem, budget):
        while not budget.spent():
            pass
        return super().plan(problem, budget)


class Dawdles(InOrder):
    def plan(self, problem, budget):
        time.sleep(2 * (budget.seconds or 0))
        return super().plan(problem, budget)


@pytest.mark.parametrize("policy", [First, First(), InOrder, KeepsTheFreeze, "atc", "ppo", "auto", "robust"])
def test_a_sound_policy_passes_every_shop(policy):
    assert twin.check_policy(policy) == [(shop, "passed", "") for shop in SHOPS]


@pytest.mark.parametrize(
    ("policy", "shop", "words"),
    [
        (NeedsDueDates, "plain", r"raised TypeError.*\(test_plug_ins\.py, line \d+\)"),
        (Exits, "plain", "raised SystemExit: 3"),
        (AlwaysWaits, "plain", "chose to wait while nothing runs"),
        (ChoosesAnOperation, "plain", "chose OperationState"),
        (Reweighs, "plain", "changed the state"),
        (Unseeded, "plain", "gave two schedules for one seed"),
        (RollsOutOtherwise, "plain", "has a roll_out that is not"),
        (OddFacts, "plain", "has facts that JSON cannot hold"),
        (Backwards, "plain", "returned an infeasible plan: D/2 comes before an earlier step"),
        (ReturnsAList, "plain", "returned list, not a Sequencing"),
        (Shortens, "plain", "changed the state or the problem"),
        (IgnoresTheFreeze, "a new job", "moved work that --freeze keeps"),
    ],
)
def test_each_breach_is_named_with_its_shop(policy, shop, words):
    with pytest.raises(twin.PolicyError, match=f"(?m)^{shop}: policy {policy.__name__} {words}"):
        twin.check_policy(policy)


@pytest.mark.parametrize(
    ("policy", "limit", "words"),
    [(Endless, "PATIENCE_SECONDS", "does not end without a budget"), (Dawdles, "GRACE_SECONDS", "of a budget of")],
)
def test_a_slow_policy_is_tried_on_one_shop_only(policy, limit, words, monkeypatch):
    monkeypatch.setattr(watching, limit, 0.001)
    ((_, outcome, reason),) = examine(policy)
    assert outcome == "failed"
    assert words in reason


def test_a_policy_may_refuse_some_shops_but_not_all():
    refused = {shop for shop, outcome, _ in twin.check_policy(RefusesCrews) if outcome == "refused"}
    assert refused == {name for name, shop in SHOPS.items() if "operators" in shop}
    with pytest.raises(twin.PolicyError, match="each was refused"):
        twin.check_policy(RefusesAll)


def test_it_checks_on_ones_own_shop():
    assert twin.check_policy(NeedsDueDates, "cell") == [("Three-machine cell", "passed", "")]


@pytest.fixture
def own_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("policies.py").write_text(
        "class Misspelt:\n"
        "    def plan(self, problem, budget):\n"
        "        return problem.sequence(problem.operations, {problem.operations[-1]: 'sow'})\n"
        "    def repair(self, problem, repair, budget): ...\n"
        "class Raises(Misspelt):\n"
        "    def plan(self, problem, budget):\n"
        "        return {}['sow']\n"
        "class Backwards(Misspelt):\n"
        "    def plan(self, problem, budget):\n"
        "        plan = problem.sequence([])\n"
        "        return plan._replace(order=plan.order[::-1])\n"
    )
    twin.export("cell", "events.jsonl", "fifo")


@pytest.mark.usefixtures("own_file")
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Misspelt", "put plate/face on 'sow', which cannot do it"),
        ("Raises", "raised KeyError: 'sow' (policies.py, line 7)"),
        ("Backwards", "returned an infeasible plan"),
    ],
)
def test_a_faulty_plug_in_is_named_by_every_command(name, words, cli):
    policy = f"policies.py:{name}"
    for command in ("run", "plan", "forecast"):
        status, output, errors = cli(command, "cell", "--policy", policy)
        assert (status, output) == (1, "")
        assert errors.splitlines()[-1].startswith(f"error: policy {policy} {words}")

    status, output, _ = cli("policies", "--check", policy, "--on", "cell", "--json")
    assert (status, json.loads(output)["passed"]) == (1, False)
    assert words in json.loads(output)["findings"][0]["reason"]

    status, output, _ = cli("replay", "cell", "events.jsonl", "--policy", policy, "--json")
    replayed = json.loads(output)
    assert (status, replayed["kpis"]) == (0, twin.kpis(twin.run("cell", "fifo")))
    assert f"policy {policy} {words}" in replayed["notes"][0]["text"]
    assert "right shift answered instead" in replayed["notes"][0]["text"]


def test_a_file_may_import_those_beside_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "beside_it.py").write_text("PICK = -1")
    (tmp_path / "own.py").write_text(
        "import beside_it\nclass Last:\n  def choose(self, _, c): return c[beside_it.PICK]"
    )
    assert twin.check_policy(f"{tmp_path}/own.py:Last", "cell")[0].outcome == "passed"


def test_no_line_of_the_twin_is_blamed():
    class TakesTooLittle:
        def choose(self, candidates): ...

    with pytest.raises(twin.PolicyError, match=r"TakesTooLittle raised TypeError: .* were given$"):
        twin.run("cell", TakesTooLittle)


def test_an_unknown_policy_is_bad_input(cli):
    assert cli("policies", "--check", "atk") == (2, "", "error: --check: 'atk' is unknown; did you mean 'atc'?\n")


@pytest.fixture
def example_installed(tmp_path, monkeypatch):
    copy_folder("examples/shoptwin-least-slack", tmp_path / "source")
    with built_wheel(tmp_path / "source") as wheel:
        wheel.extractall(tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    registered.cache_clear()
    yield
    registered.cache_clear()
    sys.modules.pop("least_slack", None)


@pytest.mark.usefixtures("example_installed")
def test_the_example_package_registers_policies_that_keep_the_contract(cli):
    kinds = {name: kind for name, kind, _ in twin.list_policies()}
    assert (kinds["least-slack"], kinds["noisy-slack"]) == ("dispatcher", "planner")
    for name in ("least-slack", "noisy-slack"):
        assert cli("policies", "--check", name)[:2] == (0, f"{name} keeps the contract. Shops: {len(SHOPS)} passed.\n")
