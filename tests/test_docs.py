"""What the manual shows must work."""

import re
import subprocess
import sys

import pytest

from logger.quantities import QUANTITIES
from measured_mile.trial_file import load_trial
from reduction.document import RUN_KEYS, SET_KEYS
from tests.wiring import ROOT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/trial-file.md"])
def test_the_trial_file_shown_is_accepted(page, tmp_path):
    (tmp_path / "trial.toml").write_text(*blocks(page, "toml"))
    assert load_trial(tmp_path).settings().sources


def test_the_python_example_prints_what_is_shown():
    done = subprocess.run(
        [sys.executable, "-c", *blocks("docs/python.md", "python")], cwd=ROOT, capture_output=True, text=True
    )
    assert [done.stdout] == blocks("docs/python.md", "text")


@pytest.mark.parametrize(
    ("page", "names"), [("docs/data.md", QUANTITIES), ("docs/methods.md", {**RUN_KEYS, **SET_KEYS})]
)
def test_every_public_name_is_described(page, names):
    assert [name for name in names if f"`{name}`" not in (ROOT / page).read_text()] == []
