import json
import os
import re
import socket
import subprocess
import sys
from collections import defaultdict

import pytest

from tests.product.commands import commands, flags, flags_by_command
from tests.product.installed import PROJECT
from tests.product.pages import twin_arguments
from twin.extras import requirement

NAMES = [name for name in commands() if name]
HEAVY = {"numba", "numpy", "scipy", "simpy", "yaml", "msgspec", "kafka", "streamlit", "torch", "gymnasium", "plotly"}


def python(code, *arguments, folder):
    command = [sys.executable, "-P", "-c", code, *arguments]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, check=False, env=os.environ | {"COLUMNS": "80"}
    )


@pytest.mark.parametrize("arguments", [["--help"], ["plan", "--help"], ["--version"]], ids=" ".join)
def test_help_imports_nothing_heavy(arguments, tmp_path):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); import twin.__main__"
    done = python(code, *arguments, folder=tmp_path)
    loaded = {name.partition(".")[0] for name in done.stderr.split()}
    assert (done.returncode, "typer" in loaded, loaded & HEAVY) == (0, True, set())
    assert not [line for line in done.stdout.splitlines() if line.endswith("...") and "Usage" not in line]


@pytest.mark.parametrize(
    "arguments",
    [["--help"], ["run", "cell", "--policy", "fifo"], ["plan", "ta41", "--policy", "fifo", "--json"]],
    ids=" ".join,
)
def test_a_reader_that_leaves_early_is_no_failure(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        done = subprocess.run(
            [sys.executable, "-m", "twin", *arguments], stdout=pipe, stderr=subprocess.PIPE, text=True, check=False
        )
    assert done.returncode == 0, done.stderr


def test_version(cli):
    assert cli("--version") == (0, f"shoptwin {PROJECT['project']['version']}\n", "")


@pytest.mark.parametrize("name", NAMES)
def test_each_help_has_an_example_that_parses(name, cli):
    status, output, _ = cli(name, "--help")
    assert status == 0
    assert f"Example: twin {name}" in output
    _, *arguments = twin_arguments(re.search(r"Example: (.*)", commands()[name].help)[1])
    commands()[name].make_context(name, arguments)


def test_every_flag_is_explained_and_names_its_value():
    for name, command in commands().items():
        for parameter in command.params:
            assert parameter.help, (name, parameter.name)
            assert parameter.metavar or parameter.is_flag, (name, parameter.name)


def test_a_flag_takes_the_same_kind_of_value_in_every_command():
    values = defaultdict(set)
    for command in commands().values():
        for parameter in command.params:
            for flag in flags(parameter):
                values[flag].add(parameter.metavar)
    assert {flag for flag, kinds in values.items() if len(kinds) > 1} == {"--out"}  # which says what file it is


def test_whatever_takes_a_policy_takes_its_settings_and_whatever_writes_asks_first():
    for name, taken in flags_by_command().items():
        if taken & {"--policy", "--policies", "--check"}:
            assert taken >= {"--seed", "--budget", "--stability", "--freeze", "--slack", "--delay", "--weights"}, name
        if "--out" in taken and name != "live":  # live goes on from its file
            assert "--force" in taken, name


@pytest.mark.parametrize(
    ("module", "extra", "arguments"),
    [
        ("torch", "train", ["train", "cell"]),
        ("ortools", "cpsat", ["plan", "cell", "--policy", "cpsat"]),
        ("distributed", "cluster", ["compare", "cell", "--policies", "fifo", "--cluster", "tcp://127.0.0.1:{port}"]),
    ],
)
def test_a_missing_extra_names_the_command_that_installs_it(module, extra, arguments, tmp_path):
    without = f"import sys; sys.modules[{module!r}] = None; import twin.__main__"
    with socket.create_server(("127.0.0.1", 0)) as own:
        done = python(without, *(word.format(port=own.getsockname()[1]) for word in arguments), folder=tmp_path)
    assert done.returncode == 2
    assert re.fullmatch(rf"error: .*pip install '.*\[{extra}\].*'", done.stderr.splitlines()[-1])
    assert extra in PROJECT["project"]["optional-dependencies"]


def test_an_extra_is_installed_from_where_the_package_came(tmp_path):
    def asked(url, **info):
        return requirement("train", json.dumps({"url": url, **info}))

    git, folder = {"vcs": "git", "commit_id": "abc"}, tmp_path / "my clone"
    assert asked("https://example.org/s.git", vcs_info=git) == "shoptwin[train] @ git+https://example.org/s.git@abc"
    assert asked("file:///srv/s", vcs_info=git) == "shoptwin[train] @ git+file://localhost/srv/s@abc"
    assert asked(folder.as_uri(), dir_info={}) is None
    folder.mkdir()
    assert asked(folder.as_uri(), dir_info={}) == f"{folder}[train]"
    assert asked(folder.as_uri(), dir_info={"editable": True}) is requirement("train", None) is None
