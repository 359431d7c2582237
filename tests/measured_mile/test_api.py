"""Samples, tables and figures for a notebook. The examples in the manual are run too."""

import io

import pandas as pd
import pytest

import measured_mile
from measured_mile.afterwards.frames import frame
from tests.kept import FIRST, copy_of
from tests.wiring import EXAMPLES, invoke


@pytest.fixture
def folder(tmp_path):
    return copy_of(FIRST, tmp_path)


def test_the_samples_are_those_of_an_export_to_the_nanosecond(folder, capsys):
    exported = pd.read_csv(io.StringIO(invoke(capsys, "export", folder, "--format", "csv").out), dtype=str)
    samples = measured_mile.samples(folder)
    assert list(samples) == list(exported)
    assert (samples.time == pd.to_datetime(exported.time, format="ISO8601")).all()
    assert samples.value.tolist() == [float(text) for text in exported.value]
    assert samples.source.tolist() == exported.source.tolist()
    times, tick = samples.time[samples.quantity == "heading"].tolist(), pd.Timedelta(1)
    chosen = measured_mile.samples(folder, "heading", source="gyro", start=times[1] + tick, end=times[4])
    assert chosen.time.tolist() == times[2:5]
    assert list(measured_mile.samples(folder, "towrope_pull")) == list(exported)


async def test_bad_arguments_are_named_inside_an_event_loop_too(folder):
    for options, cause in (
        ({"quantity": "torque"}, '^quantity: .*"shaft_torque"'),
        ({"source": "giro"}, '^source: .*"gyro"'),
        ({"start": pd.Timestamp("2026-05-04 07:00")}, "^start: .*zone"),
        ({"start": "2026-05-04T08:00Z", "end": "2026-05-04T07:00Z"}, "before the start"),
    ):
        with pytest.raises(measured_mile.InputError, match=cause):
            measured_mile.samples(folder, **options)


def test_the_curves_and_figures_hold_the_documents_numbers(folder):
    result = measured_mile.reduce(folder)
    document = result.to_dict()
    for key in ("speed_kn", "delivered_power_kw", "interval_kn"):
        assert result.curves[key].tolist() == document["curves"][0][key]
    assert result.model.speed_kn.tolist() == document["model"]["speed_kn"]
    assert result.currents.current_kn.tolist() == document["currents"][0]["current_kn"]
    drawn = [list(line.get_ydata()) for line in result.figure().axes[0].lines]
    assert document["curves"][0]["delivered_power_kw"] in drawn
    assert "hp" in result.figure(units="imperial").axes[0].get_ylabel()
    assert all(result.figure(name).axes[0].lines for name in ("current", "true_wind"))
    for name, cause in (("log_calibration", "nothing to show"), ("curent", 'did you mean "current"')):
        with pytest.raises(measured_mile.InputError, match=cause):
            result.figure(name)


def test_a_table_without_rows_has_its_columns_and_a_new_column_the_type_of_its_values():
    result = measured_mile.reduce(EXAMPLES / "black-falcon")
    assert result.model.empty
    assert result.model.speed_kn.dtype == result.comparison.speed_kn.dtype == "float64"
    types = frame([{"side": "port", "is_steady": True, "count": 1}], ("side", "is_steady", "count")).dtypes
    assert types.tolist() == ["string", "boolean", "float64"]
