"""The steps of the calculation sheet that the methods share."""

# ruff: noqa: RUF001 - the Greek letters are meant

from typing import TypeAlias

from measured_mile.report.blocks import MINUS
from measured_mile.report.material import Material
from measured_mile.report.tabulating import Field, speed_runs

Stages: TypeAlias = dict[str, list[Field]]


def step(key: str, heading: str, symbol: str, formula: str = "", decimals: int | None = None) -> Field:
    """In a formula, a dash before a space is a minus."""
    is_signed = symbol.startswith("Δ") or key == "current_kn"
    decimals = 3 if key.endswith("_kn") and decimals is None else decimals
    return Field(key, heading, symbol, formula.replace(" - ", f" {MINUS} "), decimals, is_signed)


RPM = step("shaft_speed_rpm", "Shaft speed", "n")
GROUND = step("speed_over_ground_kn", "Over ground", "V_G")
DELIVERED = step("delivered_power_kw", "Delivered", "P_D", "= P_S - P_F, or as the run sheet gives it.")
WEIGHT = step(
    "weight",
    "Weight",
    "w",
    "The run's share of its set, so that the current cancels: the mean of means, 1:1, 1:2:1, 1:3:3:1, for runs "
    "that alternate, or timed weights if the settings ask for them. Otherwise each direction has half.",
)
SPEED = step("corrected_speed_kn", "Corrected speed", "V")
CURRENT = step("current_kn", "Current", "V_C", "= V_G - V_W, positive when it helps the run.")
TORQUE = step(
    "torque_coefficient",
    "Torque coefficient",
    "K_Q",
    "= P_D / (2π ρ n³ D⁵ N), with the water's density ρ (1026 kg/m³ unless given), diameter D and N shafts.",
    5,
)


def wind_stage(material: Material, resistance: str, averaging: str = "") -> Stages:
    if all(run["true_wind_speed_kn"] is None for run in speed_runs(material.document)):
        return {}
    exponent = f"1/{round(1 / material.settings.windage.profile_exponent)}"
    true = (
        f"The relative wind less the ship's speed V_G, as vectors, times (10 m / z) to the power of {exponent}, "
        f"with the anemometer's height z (10 m unless given).{averaging}"
    )
    steps = [
        GROUND,
        step("wind_speed_kn", "Relative wind", "V_R", decimals=2),
        step("wind_angle_deg", "Off the bow", "θ_R"),
        step("anemometer_height_m", "Height", "z", decimals=1),
        step("true_wind_speed_kn", "True wind", "V_T", true, 2),
        step(
            "reference_wind_speed_kn",
            "Relative at 10\N{NO-BREAK SPACE}m",
            "W",
            "The true wind plus V_G, as vectors.",
            2,
        ),
        step("reference_wind_angle_deg", "Off the bow", "θ"),
        step("wind_direction_factor", "Factor", "k", "The wind's direction factor at θ."),
        step("wind_resistance_n", "Wind resistance", "R_A", resistance),
    ]
    return {"Wind": steps}


def power_stage(*corrections: Field, rpm: str = "", thrust: str = "") -> list[Field]:
    rule = "= ((standard / the run's displacement) to the power of 2/3 - 1) times the power so far."
    return [
        DELIVERED,
        *corrections,
        step("displacement_power_correction_kw", "Displacement", "ΔP_M", rule),
        step("corrected_power_kw", "Corrected power", "P", "= P_D plus every ΔP of this table, if there is any."),
        RPM,
        step("corrected_shaft_speed_rpm", "Corrected shaft speed", "n_0", rpm or "= n."),
        step("corrected_thrust_n", "Corrected thrust", "T_0", thrust),
    ]
