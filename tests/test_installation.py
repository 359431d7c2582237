"""The package as a user installs it: in a new environment, away from the checkout."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.dry_trial import speed_errors
from tests.wiring import EXAMPLES, ROOT

SHORT = '\nspeeds = ["14 kn"]\n'


def call(*command, cwd):
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.timeout(600)
@pytest.mark.parametrize(
    ("source", "scenario", "count", "warnings"),
    [
        ("wheel", (EXAMPLES / "scenarios/faults.toml").read_text(), 6, {"gap", "spikes", "counter_jump"}),
        # One set alone does not reach the contract's power.
        ("git", (EXAMPLES / "scenarios/every-port.toml").read_text().replace("\n\n", SHORT, 1), 1, {"extrapolated"}),
    ],
    ids=["wheel, with faults", "git, on every kind of port"],
)
def test_demo_and_reduce_work_when_installed_from(source, scenario, count, warnings, tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    # The files as they are now, whether committed or not.
    copy = shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".git", ".venv", "mile-demo*"))
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if source == "wheel":
        call(*pip, "wheel", "--no-deps", copy, cwd=tmp_path)
        (package,) = tmp_path.glob("*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "."], [*identity, "commit", "--message", "All"]):
            call("git", *step, cwd=copy)
        package = f"git+{copy.as_uri()}"
    call(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    constraints = ["--constraint", ROOT / "constraints.txt"]
    call(*pip, "--python", "env/bin/python", "install", "--no-compile", *constraints, package, cwd=tmp_path)
    shutil.rmtree(copy)

    mile = tmp_path / "env/bin/mile"
    (tmp_path / "scenario.toml").write_text(scenario)
    call(mile, "init", "new", cwd=tmp_path)
    call(mile, "demo", "--fast", "--headless", "--scenario", "scenario.toml", cwd=tmp_path)
    document = json.loads(call(mile, "reduce", "mile-demo", "--format", "json", cwd=tmp_path))
    assert {warning["code"] for warning in document["warnings"]} == warnings
    errors = speed_errors(document["sets"], json.loads((tmp_path / "mile-demo/truth.json").read_text()))
    assert (len(errors), abs(errors).max() < 0.05) == (count, True)
    script = f"import measured_mile; print(len(measured_mile.reduce({str(EXAMPLES / 'ems1-light')!r}).sets))"
    assert call(tmp_path / "env/bin/python", "-c", script, cwd=tmp_path) == "22\n"
