"""The simulated trial's folder: what the yard would hand the engineer, and the truth beside it."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from statistics import fmean

from hil_sim.handling import handling_of
from hil_sim.instruments import MAST_HEIGHTS
from hil_sim.manoeuvres import Truth
from hil_sim.motion import Motion
from hil_sim.patch_panel import plug_in
from hil_sim.scenario import Scenario
from hil_sim.shaking import BLADES, fast_meters
from hil_sim.ship import KNOT
from hil_sim.slips import WITH_TWO_DRAUGHTS
from hil_sim.steady import steady_state
from hil_sim.voyage import SailedRun
from hil_sim.yard import contract, load_variation, yard_tables

TRUTH = "truth.json"

_ONLY_IF_SET = ("open_water", "manoeuvres", "vibration", "slip")


def write_trial(folder: Path, scenario: Scenario) -> None:
    """The trial file, with the tables that a towing tank and a wind tunnel would give."""
    ship = scenario.ship
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in yard_tables(scenario).items():
        (folder / name).write_text("".join(f"{row}\n" for row in rows))
    power_variation, rpm_variation = load_variation(ship)
    contract_speed, contract_power = contract(scenario)
    gates = "".join(
        "    {{ latitude = {:.8f}, longitude = {:.8f} }},\n".format(*scenario.position(along, 0))
        for along in (0, scenario.course_length)
    )
    course = "" if scenario.open_water else f"[course]\ngates = [\n{gates}]\n\n"
    blades = f"blades = {BLADES}\n" if scenario.vibration else ""
    antenna = '[manoeuvres]\nantenna.gnss = {{ forward = "{:g} m", starboard = "{:g} m" }}\n\n'
    antenna = antenna.format(*handling_of(scenario).antenna) if scenario.manoeuvres else ""
    tables = ["prediction.csv", "loaded.csv"][:: -1 if scenario.has("exchanged_curves") else 1]
    keys = ["prediction", "contract_prediction"][: 1 + scenario.has(*WITH_TWO_DRAUGHTS)]
    predictions = "".join(f'{key} = "{table}"\n' for key, table in zip(keys, tables, strict=False))
    instruments = "".join(f"\n[[instrument]]\n{plug.settings()}" for plug in plug_in(folder, scenario))
    (folder / "trial.toml").write_text(
        f"""\
format = 1
name = "Simulated standardization, seed {scenario.seed}"

[ship]
name = "Simulated cargo ship"
length = "{ship.length:g} m"
beam = "{ship.beam:g} m"
draught = "{ship.draught:g} m"
displacement = "{ship.mass / 1e3:g} t"
wetted_surface = "{ship.wetted_surface:g} m2"
shafts = {scenario.measured_shafts}
effective_power = "effective-power.csv"

[propeller]
diameter = "{ship.diameter:g} m"
{blades}open_water = "open-water.csv"
load_variation = {power_variation:z.2f}
rpm_variation = {rpm_variation:z.2f}

[shaft]
no_load = "no-load.csv"

[wind]
area = "{ship.frontal_area:g} m2"
drag_coefficient = {ship.head_drag}
direction_factor = "wind-factor.csv"
anemometer_height = "{fmean(MAST_HEIGHTS):g} m"

[model]
{predictions}basis = "zero air"

[contract]
speed = "{contract_speed / KNOT:.1f} kn"
delivered_power = "{contract_power / 1e3:.0f} kW"
basis = "zero air"

{course}{antenna}[reduction]
method = "power"
runs_per_set = {scenario.runs_per_set}
{instruments}""",
        encoding="utf-8",
    )


def write_truth(
    folder: Path, scenario: Scenario, runs: Sequence[SailedRun] = (), manoeuvres: Sequence[Truth] = ()
) -> None:
    fastest = scenario.ship.design_speed / KNOT
    knots = [tenths / 10 for tenths in range(round(3.75 * fastest), round(11.25 * fastest) + 1)]
    curves = {}
    for basis, still_air in (("zero air", False), ("still air", True)):
        states = [steady_state(scenario.ship, speed * KNOT, still_air=still_air) for speed in knots]
        curves[basis] = {
            "speed_kn": knots,
            "delivered_power_kw": [state.delivered_power / 1e3 for state in states],
            "shaft_speed_rpm": [60 * state.revolutions for state in states],
        }
    sailed = [
        {
            "duration_s": run.end - run.start,
            "speed_through_water_kn": run.speed_through_water / KNOT,
            "current_kn": run.current / KNOT,
            "shaft_speed_rpm": 60 * run.revolutions,
            "delivered_power_kw": run.delivered_power / 1e3,
        }
        | ({"start_s": run.start} if scenario.open_water else {})
        for run in runs
    ]
    keys = {key: value for key, value in asdict(scenario).items() if key not in _ONLY_IF_SET or value}
    truth = {"format": 1, "scenario": keys, "curves": curves, "runs": sailed}
    truth |= {"manoeuvres": manoeuvres} if scenario.manoeuvres else {}
    truth |= {"vibration": _vibration(scenario, runs)} if scenario.vibration else {}
    (folder / TRUTH).write_text(json.dumps(truth, indent=1) + "\n")


def _vibration(scenario: Scenario, runs: Sequence[SailedRun]) -> list[dict[str, float | str]]:
    trim, meters = Motion(scenario).shafts[0].trim, fast_meters(scenario)
    return [
        {
            "run": str(number),
            "source": meter.name,
            "shaft_rate_amplitude": sizes[1],
            "blade_rate_amplitude": sizes[BLADES],
        }
        for number, run in enumerate(runs, start=1)
        for meter in meters
        for sizes in [meter.amplitudes(trim * run.revolutions)]
    ]
