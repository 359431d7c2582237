"""Imported logs and tables that earlier releases stored must open, verify and replay."""

import pytest

from tests.kept import HOME, as_json, copy_of
from tests.wiring import invoke


@pytest.mark.parametrize("name", ["tables-1", "tables-1.zip"])
def test_imported_tables_are_verified_reduced_and_replayed(name, tmp_path, capsys):
    """The first table is stored as rows and the second as blocks. One run from a file of marks covers both."""
    folder = tmp_path / "tables-1"
    if name.endswith(".zip"):
        invoke(capsys, "unpack", HOME / name, "--out", folder)
    else:
        copy_of(HOME / name, tmp_path)
    assert "monitor 960 0 0 0" in " ".join(invoke(capsys, "verify", folder).out.split())
    invoke(capsys, "replay", folder, "--out", tmp_path / "replay")
    for each in (folder, tmp_path / "replay"):
        (run,) = as_json(capsys, "reduce", each)["runs"]
        assert run["start"].startswith("2026-07-06T13:00:30")
        measured = [run[key] for key in ("shaft_speed_rpm", "shaft_power_kw", "speed_over_ground_kn")]
        assert measured == pytest.approx([91, 7119.5, 14.5], abs=0.01)


def test_an_impossible_value_that_was_stored_is_no_fault_of_the_store(tmp_path, capsys):
    shown = invoke(capsys, "verify", copy_of(HOME / "impossible-values", tmp_path)).out
    assert 'impossible values of "ams" (1)' in shown
    assert "The journals and the store agree" in shown


def test_a_stored_acceptance_keeps_its_reason(tmp_path, capsys):
    invoke(capsys, "unpack", HOME / "acceptance-1.zip", "--out", tmp_path / "trial")
    reasons = {each["code"]: each["accepted"] for each in as_json(capsys, "reduce", tmp_path / "trial")["warnings"]}
    assert (reasons["no_wind_correction"], reasons["no_friction_correction"]) == ("It was calm all day", None)
