import math
import re
from dataclasses import replace
from itertools import islice

import pynmea2
import pytest
from geographiclib.geodesic import Geodesic

from hil_sim.motion import Motion
from hil_sim.paperwork import write_trial
from hil_sim.rig import Rig
from hil_sim.scenario import DAWN, Fault, Scenario
from hil_sim.ship import KNOT
from hil_sim.steady import steady_state
from hil_sim.voyage import Voyage
from measured_mile.scenario_file import load_scenario
from reduction.errors import InputError

CALM = Scenario(wind=0, tide=0, swell=0)


def traffic(tmp_path, scenario, steps):
    tmp_path.mkdir(exist_ok=True)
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
    assert len({name for (name, ours), (_, theirs) in zip(first, other, strict=True) if ours != theirs}) == 12


def test_its_sentences_are_read_by_pynmea2(tmp_path):
    lines = re.findall(
        rb"\$[A-Z]{5},.*", b"\n".join(data for _, data in traffic(tmp_path, replace(CALM, under_way=True), 8))
    )
    parsed = {s.sentence_type: s for s in (pynmea2.parse(line.decode(), check=True) for line in lines)}
    assert set(parsed) == {"GGA", "VTG", "HDT", "MWV", "XDR", "RSA", "DPT"}
    assert (parsed["GGA"].latitude, parsed["GGA"].longitude) == pytest.approx((57.55, 9.35), abs=1e-4)
    assert str(parsed["GGA"].timestamp).startswith("07:00:08")
    assert float(parsed["VTG"].spd_over_grnd_kts) == pytest.approx(10.5, abs=0.15)
    assert float(parsed["HDT"].heading) == pytest.approx(62, abs=1)


def test_a_fault_begins_and_ends_when_it_is_told_to_and_changes_nothing_else(tmp_path):
    sound = traffic(tmp_path, replace(CALM, under_way=True), 40)
    faults = (
        Fault(instrument="gyro", kind="dropout", after_s=10, for_s=5),
        Fault(instrument="rudder", kind="stuck", run=1, after_s=10, for_s=10),
        Fault(instrument="gnss", kind="garbage", share=1, for_s=4),
        Fault(instrument="wind_fore", kind="spike", share=1, size=3, after_s=40),
    )
    faulty = traffic(tmp_path, replace(CALM, under_way=True, faults=faults), 40)

    def said(name):
        return ([data for speaker, data in each if speaker == name] for each in (sound, faulty))

    before, after = said("gyro")
    assert after == before[:9] + before[14:]
    before, after = said("rudder")
    assert (after[:9], after[14:], len(set(after[8:14]))) == (before[:9], before[14:], 1)
    before, after = said("gnss")
    assert ([data.isascii() for data in after[:4]], after[3:]) == ([False, False, False, True], before[3:])
    before, after = ([float(data.split(b",")[2]) for data in each] for each in said("wind_fore"))
    assert after == pytest.approx([*before[:-1], 3 * before[-1]], abs=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[fault]]\ninstrument = "torsion_1"\nkind = "spike"', 'fault 1: this ship has no instrument "torsion_1"'),
        ('[[fault]]\ninstrument = "gyro"\nkind = "wrap"', "only a counter can wrap"),
        ('[[fault]]\ninstrument = "gyro"\nkind = "drop"', "fault 1 kind: must be 'dropout', "),
        ('[[fault]]\ninstrument = "gyro"\nkind = "stuck"\nrun = 19', "there is no run 19"),
        ('[[instrument]]\nname = "thrust"\nport = "udp"', "needs a serial or TCP port"),
        ('[[instrument]]\nname = "gyro"\nport = "/dev/ttyUSB0"', "logger_port"),
        ('speeds = ["40 kn"]', "speeds 1"),
        ('open_water = true\ncourse = "1 nmi"', "the runs go by the clock"),
    ],
)
def test_a_fault_in_a_scenario_file_is_named(tmp_path, text, message):
    (tmp_path / "scenario.toml").write_text(f"format = 1\n{text}")
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "scenario.toml", seed=None, shafts=None)


def test_on_open_water_she_makes_a_transit_then_runs_by_the_clock_with_turns_of_both_kinds(tmp_path):
    scenario = replace(CALM, seed=2, open_water=True, speeds=(12 * KNOT, 15 * KNOT))
    voyage, states = Voyage(scenario), {}
    for motion in voyage.sail():
        state = (math.degrees(motion.heading), motion.speed, motion.rudder)
        states.setdefault((voyage.activity, len(voyage.runs)), []).append(state)
    assert abs(states["on the way to the trial area", 0][300][0]) > 20
    assert [run.end - run.start for run in voyage.runs] == pytest.approx([600] * 6, abs=60)
    for number in range(6):
        headings, speeds, _ = zip(*states["on the run", number], strict=True)
        assert headings == pytest.approx([-180 * number] * len(headings), abs=2)
        assert max(speeds) - min(speeds) < 0.15 * KNOT
    assert {round(max(abs(rudder) for *_, rudder in states["turning", n])) for n in range(1, 6)} == {15, 35}
    write_trial(tmp_path, scenario)
    assert "gates" not in (tmp_path / "trial.toml").read_text()
