"""Each method's steps, with their formulas. docs/methods.md gives the sources."""

# ruff: noqa: RUF001 - the Greek letters are meant

from collections.abc import Callable, Mapping

from measured_mile.report.material import Material
from measured_mile.report.sections.iso_steps import still_air
from measured_mile.report.sections.shared_steps import (
    CURRENT,
    DELIVERED,
    GROUND,
    RPM,
    SPEED,
    TORQUE,
    WEIGHT,
    Stages,
    power_stage,
    step,
    wind_stage,
)
from measured_mile.report.tabulating import Field, speed_runs, uses_power_meter

_BY_RPM = "n Σ w (V_G + ΔV_A) / Σ w n"


def stages(material: Material) -> Stages:
    """By their titles, in order. A method that has no steps here still shows where it ends."""
    found = {"Delivered power": _delivered(material)} | _METHODS.get(material.speed_method, _plain)(material)
    if all(run["speed_over_ground_kn"] is None for run in speed_runs(material.document)):
        by_log = step("log_speed_kn", "By log", "V_G", "The log's speed stands in for that over ground.")
        found = {
            title: [by_log if each is GROUND else each for each in steps if each.symbol != "V_L"]
            for title, steps in found.items()
        }
    return found


def _delivered(material: Material) -> list[Field]:
    friction, loss = material.settings.shaft_friction, "None is given, so it is taken as nothing."
    if (measured := material.document["no_load"]) and measured["is_used"]:
        loss = "From the trial's own no-load runs, at n."
    if friction:
        loss = "From the no-load curve at n." if friction.no_load else f"= {friction.share:g} P_S."
        loss = "= 2π n Q_F for each shaft, with its friction torque Q_F." if friction.torque else loss
    torque, power = "", "= 2π n Q for each shaft, summed, or as the run sheet gives it."
    if uses_power_meter(material.document):
        torque = "As measured, or P_S / (2π n) for a shaft with a power meter."
        power = "As the power meter gives it, or else 2π n Q, summed over the shafts."
    return [
        RPM,
        step("shaft_torque_nm", "Torque", "Q", torque),
        step("shaft_power_kw", "Shaft power", "P_S", power),
        step("friction_power_kw", "Friction", "P_F", loss),
        DELIVERED,
    ]


def _plain(material: Material) -> Stages:
    through = step("speed_through_water_kn", "Through water", "V_W")
    return {"Speed": [GROUND, CURRENT, through, SPEED], "Power": power_stage()}


def _zero_air(material: Material) -> tuple[Stages, list[Field]]:
    drag = "= ½ ρ_A A C k W², with the frontal area A, its drag coefficient C, and ρ_A = 1.225 kg/m³ unless given."
    curve = "effective power" if material.settings.effective_power else "trial's own power times its efficiency"
    gain = "= (1 - ξ) R_A V_G / S, with the load variation of the efficiency ξ (0 unless given)."
    return wind_stage(material, drag), [
        GROUND,
        step(
            "effective_power_slope_kw_kn", "Slope", "S", f"The slope of the {curve} against speed, faired, at V_G.", 2
        ),
        step("wind_speed_correction_kn", "Wind", "ΔV_A", gain),
        WEIGHT,
        RPM,
    ]


def _power(material: Material) -> Stages:
    wind, gain = _zero_air(material)
    speed = [
        *gain,
        step("corrected_speed_kn", "Corrected speed", "V", f"= {_BY_RPM}."),
        step("speed_through_water_kn", "Through water", "V_W", "= V - ΔV_A, as sailed."),
        CURRENT,
    ]
    return wind | {"Speed": speed, "Power": power_stage()}


def _torque(material: Material) -> Stages:
    wind, gain = _zero_air(material)
    through = "J n D / (1 - w_T)"
    if material.speed_method == "power-torque":
        through = f"½ ({through} + {_BY_RPM} - ΔV_A)"
    propeller = [
        *(RPM, DELIVERED, TORQUE),
        step("advance_ratio", "Advance ratio", "J", "From the open-water curve at K_Q.", 4),
        *(WEIGHT, GROUND),
        step("wake_fraction", "Wake", "w_T", "= 1 - Σ w J n D / Σ w V_G.", 4),
    ]
    speed = [
        *gain,
        step("speed_through_water_kn", "Through water", "V_W", f"= {through}, as sailed."),
        CURRENT,
        step("corrected_speed_kn", "Corrected speed", "V", "= V_W + ΔV_A."),
    ]
    no_wind = "J_0 = V (1 - w_T) / (n_0 D)"
    rpm = f"That at which the propeller takes P_D at the speed V, by the open-water curve at {no_wind}."
    power = power_stage(
        step("wind_power_correction_kw", "Wind", "ΔP_A", f"= P_D (K_Q(J_0) / K_Q - 1), with {no_wind}."),
        rpm=rpm if material.settings.propeller.has_load_variation else "",
        thrust="= the measured thrust times (n_0 / n)² K_T(J_0) / K_T(J), and to the standard displacement like P.",
    )
    return wind | {"Propeller": propeller, "Speed": speed, "Power": power}


def _wind_pair(material: Material) -> Stages:
    fraction = (
        "= (F_1 - k(0) U²) / (F_1 - F_2), with U = Σ w V_G, and F the weighted mean of k W² over the runs against "
        "the wind (1) and with it (2). It is ½ in a calm."
    )
    gain = (
        "= n D (K_Q0 - K_Q) / s. In still air K_Q0 = K_Q1 + f (K_Q2 - K_Q1), from the two directions' weighted means. "
        "s is the slope of K_Q against V / (n D), as given or from the open-water curve."
    )
    through = "= V_L Σ w V_G / Σ w V_L. Without a log on every run of the set, n Σ w (V_G + ΔV_A) / Σ w n - ΔV_A."
    speed = [
        *(GROUND, step("log_speed_kn", "By log", "V_L"), WEIGHT, TORQUE),
        step("pair_fraction", "Fraction", "f", fraction),
        step("speed_through_water_kn", "Through water", "V_W", through),
        CURRENT,
        step("wind_speed_correction_kn", "Wind", "ΔV_A", gain),
        step("corrected_speed_kn", "Corrected speed", "V", "= V_W + ΔV_A."),
    ]
    power = power_stage(
        step("wind_power_correction_kw", "Wind", "ΔP_A", "= P_D (K_Q0 / K_Q - 1)."),
        thrust="The thrust over n² is taken to still air as K_Q is, and to the standard displacement like P.",
    )
    return wind_stage(material, "") | {"Speed": speed, "Power": power}


_METHODS: Mapping[str, Callable[[Material], Stages]] = {
    "power": _power,
    "torque": _torque,
    "power-torque": _torque,
    "wind-pair": _wind_pair,
    "iso": still_air,
    "joint": still_air,
}
