"""The package as a user installs it: in a new environment, away from the checkout."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.dry_trial import speed_errors
from tests.wiring import EXAMPLES, ROOT


def call(*command, cwd):
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.timeout(600)
@pytest.mark.parametrize(("source", "options"), [("wheel", ["--shafts", "2"]), ("git", ["--seed", "2"])])
def test_demo_and_reduce_work_when_installed_from(source, options, tmp_path):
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
    call(mile, "demo", "--fast", "--headless", *options, cwd=tmp_path)
    sets = json.loads(call(mile, "reduce", "mile-demo", "--format", "json", cwd=tmp_path))["sets"]
    errors = speed_errors(sets, json.loads((tmp_path / "mile-demo/truth.json").read_text()))
    assert (len(errors), abs(errors).max() < 0.05) == (6, True)
    script = f"import measured_mile; print(len(measured_mile.reduce({str(EXAMPLES / 'ems1-light')!r}).sets))"
    assert call(tmp_path / "env/bin/python", "-c", script, cwd=tmp_path) == "22\n"
