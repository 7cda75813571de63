import csv
import json
import signal
import sys
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import twin
from tests.reference import violations
from tests.shops import job, random_shop, shop

torch = pytest.importorskip("torch")

from twin.kernel.dispatch import new_floor  # noqa: E402
from twin.kernel.rng import new_rng  # noqa: E402
from twin.policies.ppo import paper_learner  # noqa: E402
from twin.policies.ppo.decision import new_desk, new_sampler  # noqa: E402
from twin.policies.ppo.dispatch_learner import DispatchLearner  # noqa: E402
from twin.policies.ppo.futures import hindsight  # noqa: E402
from twin.policies.ppo.generator import generated_future  # noqa: E402
from twin.policies.ppo.network import ROLES, network_for  # noqa: E402
from twin.policies.ppo.paper_planner import actor_logits  # noqa: E402
from twin.policies.ppo.rollout import roll_out  # noqa: E402
from twin.policies.ppo.training import train  # noqa: E402
from twin.policies.ppo.weights import read_weights, shipped_weights  # noqa: E402


def classic(jobs, machines):
    rng = Random(0)
    routes = [[{f"M{m}": rng.randint(1, 99)} for m in rng.sample(range(machines), machines)] for _ in range(jobs)]
    return shop(*(job(f"J{number}", *route) for number, route in enumerate(routes)))


def saved(document, path):
    path.write_text(json.dumps(document))
    return path


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(paper_learner, "STEPS", 240)
    monkeypatch.setattr("twin.policies.ppo.dispatch_learner.OPERATIONS", 100)


def test_the_compiled_network_equals_torchs():
    learner = DispatchLearner(None, from_scratch=False)
    learner.network.load_state_dict(
        {name: torch.tensor(shipped_weights().arrays[name]) for name in learner.network.state_dict()}
    )
    for experience in learner.play(0, np.random.default_rng(0)):
        assert len(experience.advantages) > 1000
        judgement = experience.judge(np.arange(len(experience.advantages)))
        torch.testing.assert_close(judgement.log_probabilities, experience.log_probabilities, atol=2e-4, rtol=0)


def test_the_papers_actor_in_numpy_equals_torchs():
    actor, attributes = paper_learner.ActorCritic(4, 1).actor, torch.rand(5, 28)
    layers = [parameter.detach().numpy() for parameter in actor.parameters()]
    np.testing.assert_allclose(actor_logits(layers, attributes.numpy()), actor(attributes).detach(), atol=1e-5)


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow_time"])
def test_the_dispatcher_learns_from_scratch(objective, tmp_path, small_batches):
    document = classic(15, 8) | {"objective": objective}
    for number, order in enumerate(document["jobs"]):
        order["due"] = 500 + 40 * number
    report = train(twin.load(document), tmp_path / "w.npz", from_scratch=True, iterations=40)
    means = [point.mean for point in report.history.curve]
    assert np.mean(means[-5:]) < 0.93 * np.mean(means[:5])
    assert report.evaluation[objective]["trained"] < 0.93 * np.mean(means[:5])


def test_the_papers_preset_learns_and_its_weights_fit_only_their_shop(cli, tmp_path, small_batches):
    scenario, out = saved(classic(6, 4), tmp_path / "shop.json"), tmp_path / "w.npz"
    result = json.loads(cli("train", scenario, "--preset", "paper", "--iterations", 12, "--out", out, "--json")[1])
    means = [point["mean"] for point in result["curve"]]
    assert np.mean(means[-3:]) < 0.95 * means[0]
    assert max(row["end"] for row in result["operations"]) == result["best"]
    assert twin.kpis(twin.run(scenario, "ppo", weights=str(out)))["makespan"] < 0.95 * means[0]
    status, _, err = cli("run", "ta01", "--policy", "ppo", "--weights", out)
    assert status == 2
    assert "for 6 jobs, and this shop has 15" in err


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_an_interrupted_training_resumes_to_the_same_weights(preset, tmp_path, small_batches):
    def interrupt(history):
        if history.iterations == 2:
            signal.raise_signal(signal.SIGINT)

    late = {"late_release": {"probability": 0.5, "delay": {"dist": "exponential", "mean": 40}}}
    scenario = twin.load(classic(6, 4) | ({} if preset == "paper" else {"uncertainty": late}))
    whole, parts = tmp_path / "whole.npz", tmp_path / "parts.npz"
    train(scenario, whole, preset=preset, iterations=4, evaluation=False)
    assert train(scenario, parts, preset=preset, iterations=4, progress=interrupt).interrupted
    assert read_weights(parts).training["iterations"] == 2
    assert len(train(scenario, parts, resume=True, evaluation=False).history.curve) == 4
    assert any(name.startswith("adam.") for name in read_weights(parts).arrays)
    np.testing.assert_equal(read_weights(parts).arrays, read_weights(whole).arrays)


def test_a_crash_leaves_the_last_checkpoint(tmp_path, small_batches):
    def crash(history):
        if history.iterations == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(twin.load("ta01"), tmp_path / "w.npz", iterations=5, progress=crash)
    assert [path.name for path in tmp_path.iterdir()] == ["w.npz"]
    assert read_weights(tmp_path / "w.npz").training["iterations"] == 1


def test_the_command_reports_a_curve_and_the_rules_and_its_weights_run(cli, tmp_path, small_batches):
    document = random_shop(3, jobs=10)
    scenario, out, curve = saved(document, tmp_path / "shop.json"), tmp_path / "w.npz", tmp_path / "curve.csv"
    status, text, progress = cli("train", scenario, "--iterations", 3, "--out", out, "--curve", curve)
    assert status == 0
    assert all(word in text for word in ("Learning curve", "trained", "before", "winq"))
    assert "iteration 1," in progress
    assert [row["iteration"] for row in csv.DictReader(curve.read_text().splitlines())] == ["1", "2", "3"]
    assert (
        violations(document, json.loads(cli("run", scenario, "--policy", "ppo", "--weights", out, "--json")[1])) == []
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ta01"], "exists already"),
        (["ta01", "--resume"], "has reached its limit"),
        (["ta02", "--resume"], "was trained on another shop"),
        (["ta01", "--resume", "--seed", 4], "was begun with 0, not 4"),
        (["ta01", "--force", "--preset", "papr"], "did you mean 'paper'"),
        (["ta01", "--force", "--time-limit", "nan"], "is no time"),
        (["ta01", "--force", "--iterations", 0], "is too few"),
        (["--force", "--preset", "paper"], "trains on one instance"),
    ],
)
def test_a_bad_request_gets_status_2_and_leaves_the_checkpoint(arguments, cause, cli, tmp_path, small_batches):
    train(twin.load("ta01"), out := tmp_path / "w.npz", iterations=1, evaluation=False)
    before = out.read_bytes()
    status, _, err = cli("train", *arguments, "--out", out)
    assert (status, out.read_bytes()) == (2, before)
    assert cause in err


def test_without_torch_training_names_the_extra_and_the_policy_still_runs(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "twin.policies.ppo.training")
    status, _, err = cli("train", "ta01")
    assert status == 2
    assert "'.[train]'" in err
    assert cli("plan", "ta01", "--policy", "ppo")[0] == 0


def greedy_on(future, role):
    arrays, network = future.problem.arrays, network_for(shipped_weights(), role)
    floor, desk = new_floor(arrays), new_desk(arrays, len(arrays.options) + 1)
    cost = roll_out(arrays, future.surprises, network, floor, desk, new_sampler(0, new_rng()))
    return cost, floor.sequencing


@pytest.mark.parametrize("objective", ROLES)
def test_training_episodes_know_no_more_of_arrivals_than_the_floor(objective):
    jobs = [order | {"due": 30 * number + 400} for number, order in enumerate(classic(25, 5)["jobs"])]
    events = [{"type": "job_added", "time": 40 * number + 1, "job": order} for number, order in enumerate(jobs[3:])]
    scenario = twin.load(shop(*jobs[:3], events=events, objective=objective))
    kpis = twin.kpis(twin.run(scenario, "ppo"))
    expected = kpis["makespan" if objective == "makespan" else "weighted_tardiness"]
    assert greedy_on(hindsight(scenario, 0), objective)[0] == expected * 60_000


@pytest.mark.parametrize("role", ROLES)
def test_generated_shops_can_be_played_to_the_end(role):
    for seed in range(25):
        future = replace(generated_future(Random(seed), role), stops=[])  # a sequencing has no record of them
        cost, sequencing = greedy_on(future, role)
        assert future.problem.timed(future.problem.checked(sequencing)).cost == cost


@pytest.mark.parametrize(("trained", "warned"), [(11, True), (10, False)])
def test_the_command_says_when_training_made_the_weights_worse(trained, warned, cli, tmp_path, monkeypatch):
    costs = {"tardiness": {"trained": trained, "before": 10}}
    monkeypatch.setattr("twin.policies.ppo.training.evaluate", lambda *_: costs)
    printed = cli("train", "cell", "--iterations", 1, "--out", tmp_path / "cell.npz")[1]
    assert ("began with did better" in printed) == warned
