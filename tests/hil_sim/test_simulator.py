import math
from dataclasses import replace
from itertools import islice

import pynmea2
import pytest
from geographiclib.geodesic import Geodesic

from hil_sim.motion import Motion
from hil_sim.rig import Rig
from hil_sim.scenario import DAWN, Scenario
from hil_sim.ship import KNOT
from hil_sim.steady import steady_state
from hil_sim.voyage import Voyage

CALM = Scenario(wind=0, tide=0, swell=0)


def traffic(tmp_path, scenario, steps):
    rig = Rig(tmp_path, scenario)
    return [message for _ in islice(rig.play(DAWN, lambda *zero: None), steps) for message in rig.messages()]


@pytest.mark.parametrize("shafts", [1, 2])
def test_in_calm_water_the_dynamics_settle_on_the_still_air_curve(shafts):
    scenario = replace(CALM, shafts=shafts)
    steady, motion = steady_state(scenario.ship, 14 * KNOT, still_air=True), Motion(scenario)
    for _ in range(2000):
        motion.step(steady.revolutions, 0)
    assert motion.speed == pytest.approx(14 * KNOT, rel=1e-4)
    assert motion.delivered_power == pytest.approx(steady.delivered_power, rel=1e-3)
    assert 0.6 < scenario.ship.resistance(14 * KNOT) * 14 * KNOT / steady.delivered_power < 0.75


def test_starboard_helm_turns_to_starboard_and_costs_speed():
    motion, setting = Motion(CALM), steady_state(CALM.ship, 7, still_air=True).revolutions
    motion.speed, motion.shafts[0].revolutions = 7, setting
    while motion.heading < math.pi:
        motion.step(setting, 35)
    assert 2 < motion.across / CALM.ship.length < 5
    assert motion.speed < 0.8 * 7


def test_the_voyage_has_zeros_before_and_after_and_steady_runs_each_way():
    voyage, on_mile = Voyage(CALM), {}
    for motion in voyage.sail():
        if voyage.activity == "on the mile":
            on_mile.setdefault(len(voyage.runs), []).append((motion.speed, math.cos(motion.heading), motion.rudder))
    assert [zero.shaft for zero in voyage.zeros] == ["ahead", "astern"] * 2
    assert voyage.zeros[1].end < voyage.runs[0].start < voyage.runs[17].end < voyage.zeros[2].start
    for number, states in on_mile.items():
        speeds, directions, rudder = zip(*states, strict=True)
        assert max(speeds) - min(speeds) < 0.03 * KNOT
        assert directions == pytest.approx([(-1) ** number] * len(states), abs=1e-3)
        assert 0 < max(map(abs, rudder)) <= 5


def test_the_gates_are_a_mile_apart_on_the_ellipsoid():
    line = Geodesic.WGS84.Inverse(*CALM.position(0, 0), *CALM.position(1852, 0))
    assert (line["s12"], line["azi1"]) == pytest.approx((1852, 62), abs=0.02)


def test_a_seed_fixes_every_byte_and_another_changes_every_instrument(tmp_path):
    first, again, other = (traffic(tmp_path, Scenario(seed=seed, under_way=True), 40) for seed in (1, 1, 2))
    assert first == again
    assert len({name for (name, ours), (_, theirs) in zip(first, other, strict=True) if ours != theirs}) == 10


def test_its_sentences_are_read_by_pynmea2(tmp_path):
    lines = [line for _, data in traffic(tmp_path, replace(CALM, under_way=True), 8) for line in data.decode().split()]
    parsed = {s.sentence_type: s for s in (pynmea2.parse(line, check=True) for line in lines if line[0] == "$")}
    assert set(parsed) == {"GGA", "VTG", "HDT", "MWV", "VHW", "RSA", "DPT"}
    assert (parsed["GGA"].latitude, parsed["GGA"].longitude) == pytest.approx((57.55, 9.35), abs=1e-4)
    assert str(parsed["GGA"].timestamp).startswith("07:00:08")
    assert float(parsed["VTG"].spd_over_grnd_kts) == pytest.approx(10.5, abs=0.15)
    assert float(parsed["HDT"].heading) == pytest.approx(62, abs=1)
