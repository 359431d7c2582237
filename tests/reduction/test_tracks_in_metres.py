"""Positions in metres, on a map's grid or in a model basin."""

import math

import pytest

from logger.quantities import SeriesKey
from tests.decoding import KN
from tests.dry_trial import reduce_samples
from tests.made_up_days import day, out_and_back
from tests.made_up_samples import PLAIN, SECONDS, fixes, gated, only_run, series


def grid_fixes(along, origin, bearing=30.0, source="camera"):
    return {
        SeriesKey(source, "position_north"): series(origin[0] + along * math.cos(math.radians(bearing))),
        SeriesKey(source, "position_east"): series(origin[1] + along * math.sin(math.radians(bearing))),
    }


@pytest.mark.parametrize(("origin", "speed"), [((7_034_000, 32_569_000), 7.0), ((-12, 3), 0.4)], ids=["map", "basin"])
def test_a_track_in_metres_keeps_its_distances_and_its_bearing(origin, speed):
    run, codes = only_run(grid_fixes(speed * SECONDS, origin))
    assert run["speed_over_ground_kn"] == pytest.approx(speed / KN, rel=1e-6)
    assert run["heading_deg"] == pytest.approx(30)
    assert "doubtful_track" not in codes


def test_gates_in_degrees_do_not_apply_to_a_track_in_metres():
    # Read as degrees, these metres would pass both gates.
    in_degrees = fixes(7.0 * (SECONDS - 20))
    names = {"latitude": "position_north", "longitude": "position_east"}
    in_metres = {key._replace(quantity=names[key.quantity]): each for key, each in in_degrees.items()}
    assert reduce_samples(in_metres, [], gated())["runs"] == []


def test_degrees_are_used_if_one_receiver_gives_both():
    run, _ = only_run(grid_fixes(5.0 * SECONDS, (0, 0), source="gnss") | fixes(7.0 * SECONDS))
    assert run["speed_over_ground_kn"] == pytest.approx(7 / KN, rel=1e-5)


def test_runs_are_found_from_positions_in_metres_alone():
    samples = day(out_and_back(40))
    north, east = samples[SeriesKey("gnss", "latitude")], samples[SeriesKey("gnss", "longitude")]
    grid = {
        SeriesKey("gnss", "position_north"): type(north)(north.time, 6e6 + 110_574 * north.value),
        SeriesKey("gnss", "position_east"): type(east)(east.time, 5e5 + 111_320 * (east.value % 360 - 180)),
    }
    runs = reduce_samples(grid, [], PLAIN)["runs"]
    assert [run["heading_deg"] for run in runs] == pytest.approx([40, 220, 40], abs=0.1)
    assert [run["speed_over_ground_kn"] for run in runs] == pytest.approx([7 / KN] * 3, abs=0.01)
