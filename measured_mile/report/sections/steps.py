"""Each method's steps, with their formulas. docs/methods.md gives the sources."""

# ruff: noqa: RUF001 - the Greek letters are meant

from collections.abc import Callable, Mapping
from typing import TypeAlias

from measured_mile.report.blocks import MINUS
from measured_mile.report.material import Material
from measured_mile.report.tabulating import Field, speed_runs
from reduction.settings import Settings

Stages: TypeAlias = dict[str, list[Field]]


def _step(key: str, heading: str, symbol: str, formula: str = "", decimals: int | None = None) -> Field:
    """In a formula, a dash before a space is a minus."""
    is_signed = symbol.startswith("Δ") or key == "current_kn"
    decimals = 3 if key.endswith("_kn") and decimals is None else decimals
    return Field(key, heading, symbol, formula.replace(" - ", f" {MINUS} "), decimals, is_signed)


_RPM = _step("shaft_speed_rpm", "Shaft speed", "n")
_GROUND = _step("speed_over_ground_kn", "Over ground", "V_G")
_DELIVERED = _step("delivered_power_kw", "Delivered", "P_D", "= P_S - P_F, or as the run sheet gives it.")
_WEIGHT = _step(
    "weight",
    "Weight",
    "w",
    "The run's share of its set, so that the current cancels: the mean of means, 1:1, 1:2:1, 1:3:3:1, for runs "
    "that alternate, or timed weights if the settings ask for them. Otherwise each direction has half.",
)
_SPEED = _step("corrected_speed_kn", "Corrected speed", "V")
_CURRENT = _step("current_kn", "Current", "V_C", "= V_G - V_W, positive when it helps the run.")
_TORQUE = _step(
    "torque_coefficient",
    "Torque coefficient",
    "K_Q",
    "= P_D / (2π ρ n³ D⁵ N), with the water's density ρ (1026 kg/m³ unless given), diameter D and N shafts.",
    5,
)
_BY_RPM = "n Σ w (V_G + ΔV_A) / Σ w n"


def stages(material: Material) -> Stages:
    """By their titles, in order. A method that has no steps here still shows where it ends."""
    found = {"Delivered power": _delivered(material)} | _METHODS.get(material.speed_method, _plain)(material)
    if all(run["speed_over_ground_kn"] is None for run in speed_runs(material.document)):
        by_log = _step("log_speed_kn", "By log", "V_G", "The log's speed stands in for that over ground.")
        found = {
            title: [by_log if step is _GROUND else step for step in steps if step.symbol != "V_L"]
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
    return [
        _RPM,
        _step("shaft_torque_nm", "Torque", "Q"),
        _step("shaft_power_kw", "Shaft power", "P_S", "= 2π n Q for each shaft, summed, or as the run sheet gives it."),
        _step("friction_power_kw", "Friction", "P_F", loss),
        _DELIVERED,
    ]


def _wind(material: Material, resistance: str, averaging: str = "") -> Stages:
    if all(run["true_wind_speed_kn"] is None for run in speed_runs(material.document)):
        return {}
    exponent = f"1/{round(1 / material.settings.windage.profile_exponent)}"
    true = (
        f"The relative wind less the ship's speed V_G, as vectors, times (10 m / z) to the power of {exponent}, "
        f"with the anemometer's height z (10 m unless given).{averaging}"
    )
    steps = [
        _GROUND,
        _step("wind_speed_kn", "Relative wind", "V_R", decimals=2),
        _step("wind_angle_deg", "Off the bow", "θ_R"),
        _step("anemometer_height_m", "Height", "z", decimals=1),
        _step("true_wind_speed_kn", "True wind", "V_T", true, 2),
        _step(
            "reference_wind_speed_kn",
            "Relative at 10\N{NO-BREAK SPACE}m",
            "W",
            "The true wind plus V_G, as vectors.",
            2,
        ),
        _step("reference_wind_angle_deg", "Off the bow", "θ"),
        _step("wind_direction_factor", "Factor", "k", "The wind's direction factor at θ."),
        _step("wind_resistance_n", "Wind resistance", "R_A", resistance),
    ]
    return {"Wind": steps}


def _ending(*corrections: Field, rpm: str = "", thrust: str = "") -> list[Field]:
    rule = "= ((standard / the run's displacement) to the power of 2/3 - 1) times the power so far."
    return [
        _DELIVERED,
        *corrections,
        _step("displacement_power_correction_kw", "Displacement", "ΔP_M", rule),
        _step("corrected_power_kw", "Corrected power", "P", "= P_D plus every ΔP of this table, if there is any."),
        _RPM,
        _step("corrected_shaft_speed_rpm", "Corrected shaft speed", "n_0", rpm or "= n."),
        _step("corrected_thrust_n", "Corrected thrust", "T_0", thrust),
    ]


def _plain(material: Material) -> Stages:
    through = _step("speed_through_water_kn", "Through water", "V_W")
    return {"Speed": [_GROUND, _CURRENT, through, _SPEED], "Power": _ending()}


def _zero_air(material: Material) -> tuple[Stages, list[Field]]:
    drag = "= ½ ρ_A A C k W², with the frontal area A, its drag coefficient C, and ρ_A = 1.225 kg/m³ unless given."
    curve = "effective power" if material.settings.effective_power else "trial's own power times its efficiency"
    gain = "= (1 - ξ) R_A V_G / S, with the load variation of the efficiency ξ (0 unless given)."
    return _wind(material, drag), [
        _GROUND,
        _step("effective_power_slope_kw_kn", "Slope", "S", f"Of the {curve} against speed, faired, at V_G.", 1),
        _step("wind_speed_correction_kn", "Wind", "ΔV_A", gain),
        _WEIGHT,
        _RPM,
    ]


def _power(material: Material) -> Stages:
    wind, gain = _zero_air(material)
    speed = [
        *gain,
        _step("corrected_speed_kn", "Corrected speed", "V", f"= {_BY_RPM}."),
        _step("speed_through_water_kn", "Through water", "V_W", "= V - ΔV_A, as sailed."),
        _CURRENT,
    ]
    return wind | {"Speed": speed, "Power": _ending()}


def _torque(material: Material) -> Stages:
    wind, gain = _zero_air(material)
    through = "J n D / (1 - w_T)"
    if material.speed_method == "power-torque":
        through = f"½ ({through} + {_BY_RPM} - ΔV_A)"
    propeller = [
        *(_RPM, _DELIVERED, _TORQUE),
        _step("advance_ratio", "Advance ratio", "J", "From the open-water curve at K_Q.", 4),
        *(_WEIGHT, _GROUND),
        _step("wake_fraction", "Wake", "w_T", "= 1 - Σ w J n D / Σ w V_G.", 4),
    ]
    speed = [
        *gain,
        _step("speed_through_water_kn", "Through water", "V_W", f"= {through}, as sailed."),
        _CURRENT,
        _step("corrected_speed_kn", "Corrected speed", "V", "= V_W + ΔV_A."),
    ]
    no_wind = "J_0 = V (1 - w_T) / (n_0 D)"
    rpm = f"That at which the propeller takes P_D at the speed V, by the open-water curve at {no_wind}."
    power = _ending(
        _step("wind_power_correction_kw", "Wind", "ΔP_A", f"= P_D (K_Q(J_0) / K_Q - 1), with {no_wind}."),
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
        *(_GROUND, _step("log_speed_kn", "By log", "V_L"), _WEIGHT, _TORQUE),
        _step("pair_fraction", "Fraction", "f", fraction),
        _step("speed_through_water_kn", "Through water", "V_W", through),
        _CURRENT,
        _step("wind_speed_correction_kn", "Wind", "ΔV_A", gain),
        _step("corrected_speed_kn", "Corrected speed", "V", "= V_W + ΔV_A."),
    ]
    power = _ending(
        _step("wind_power_correction_kw", "Wind", "ΔP_A", "= P_D (K_Q0 / K_Q - 1)."),
        thrust="The thrust over n² is taken to still air as K_Q is, and to the standard displacement like P.",
    )
    return _wind(material, "") | {"Speed": speed, "Power": power}


def _still_air(material: Material) -> Stages:
    settings, is_joint = material.settings, material.speed_method == "joint"
    drag = (
        f"= ½ {'f ' * is_joint}ρ_A A C (k W² - k(0) V_G²), with the frontal area A and its drag coefficient C. Unless "
        "given, ρ_A is the air's pressure over 287.05 J/(kg K) times its temperature, or else 1.225 kg/m³."
    )
    averaging = " It is then averaged, as a vector, over each double run."
    wind = _wind(material, drag, averaging * (settings.procedure.average_wind and not is_joint))
    lackenby = "= V_W (0.1242 max(A_M / h² - 0.05, 0) + 1 - √tanh(g h / V_W²)), with midship area A_M and depth h."
    speed = [
        *(_GROUND, _WEIGHT),
        _step("speed_through_water_kn", "Through water", "V_W", _through_water(material)),
        _CURRENT,
        _step("shallow_water_speed_correction_kn", "Shallow water", "ΔV_H", lackenby),
        _step("corrected_speed_kn", "Corrected speed", "V", "= V_W, plus ΔV_H if there is one."),
    ]
    power = "P(ΔR) = ½ (P_D - E + √((P_D - E)² + 4 ξ P_D E)), with E = ΔR V_W / η"
    efficiency = "As given."
    if not settings.propulsive_efficiency:
        power = "P(ΔR) = P_D (1 + ξ x) / (1 + x), with x = ΔR V_W / (P_E + ½ ρ_A A C V_W³)"
        efficiency = "= (P_E + ½ ρ_A A C V_W³) / P(ΔR), with the effective power P_E at V_W and all resistances in ΔR."
    direct = f"= P(R_A) - P_D. Without an added resistance ΔR the power is {power} and the load variation ξ."
    ending = _ending(
        _step("wind_power_correction_kw", "Wind", "ΔP_A", direct),
        _step("wave_power_correction_kw", "Waves", "ΔP_W", "= P(R_A + R_W) - P(R_A)."),
        _step("water_power_correction_kw", "Water", "ΔP_S", "= P(R_A + R_W + R_S) - P(R_A + R_W)."),
        _step("handling_power_correction_kw", "Handling", "ΔP_R", "The further change from adding R_R and R_I."),
        _step("shallow_water_power_correction_kw", "Shallow water", "ΔP_H", _RAVEN),
        rpm=_RPM_VARIATION if settings.propeller.rpm_variation or settings.propeller.speed_variation else "",
    )
    resistances = [*_resistances(settings), _step("propulsive_efficiency", "Efficiency", "η", efficiency, 4)]
    return wind | {"Speed": speed, "Added resistance": resistances, "Power": ending}


_RAVEN = (
    "Raven: the power so far is divided by (1 + δ) to the power of 2/3, and then loses 0.57 (T / h) to the power of "
    "1.79, times R_V V_W / η. T is the draught, h the depth, R_V the viscous resistance in deep water, and δ the "
    "share of displacement that the added sinkage brings, 0.05 at most."
)
_RPM_VARIATION = (
    "= n / (1 + ξ_n (P_D - P_1) / P_1), with the load variation of the rpm ξ_n and the power P_1 without the added "
    "resistances. It is done again for ΔP_H; for ΔV_H the divisor gains ξ_V ΔV_H / V_W, with the speed variation ξ_V."
)


def _through_water(material: Material) -> str:
    if material.speed_method == "joint":
        return (
            "From one weighted least-squares fit of all runs: to their speeds over ground through the tide, their "
            "powers through the ship's curve, the log through its calibration, and the propeller's torque and rpm. "
            "To check it, the currents V_C must lie on a smooth tide, and the powers P on a smooth curve."
        )
    if "q" not in material.document["constants"]:
        return "= Σ w V_G."
    return (
        "= V_G ∓ (c1 cos φ + c2 sin φ + c3 t + c4), minus on the first run's heading, with t in hours from the first "
        "run and φ = 2π t / 12.42 h. This current and the law P = a + b times V_W to the power of q are fitted in turn "
        "until they agree."
    )


def _resistances(settings: Settings) -> list[Field]:
    waves = (
        "STAWAVE-1: ρ g H² B √(B / L_B) / 16, with the wave height H, beam B and bow length L_B."
        if settings.procedure.waves == "stawave-1"
        else "STAWAVE-2: twice the integral over frequency of the sea's spectrum times the ship's response by motion "
        "and reflection, at the set's mean speed."
    )
    water = (
        "= R (ρ / ρ_0 - 1) + ½ ρ U² S_W (C_F - C_F0), with the set's mean speed U, the resistance R there, and the "
        "wetted surface S_W. C_F is the ITTC 1957 line plus Townsin's roughness allowance; 0 marks the reference water."
    )
    steering = (
        "= 1.154 ρ U² A_R (δ² + σ²), with the rudder's area A_R (0.017 of length times draught unless given), and in "
        "radians its mean angle δ from the trial's usual one and its standard deviation σ."
    )
    return [
        _step("wind_resistance_n", "Wind", "R_A"),
        _step("wave_resistance_n", "Waves", "R_W", f"{waves} Sea and swell add up, each if within 45° of the bow."),
        _step("water_resistance_n", "Water", "R_S", water),
        _step("steering_resistance_n", "Steering", "R_R", steering),
        _step("inertia_n", "Inertia", "R_I", "= 1.05 times the displacement times the acceleration by the log."),
    ]


_METHODS: Mapping[str, Callable[[Material], Stages]] = {
    "power": _power,
    "torque": _torque,
    "power-torque": _torque,
    "wind-pair": _wind_pair,
    "iso": _still_air,
    "joint": _still_air,
}
