"""The steps of the iso and the joint method."""

# ruff: noqa: RUF001 - the Greek letters are meant

from measured_mile.report.material import Material
from measured_mile.report.sections.shared_steps import (
    CURRENT,
    GROUND,
    WEIGHT,
    Stages,
    power_stage,
    step,
    wind_stage,
)
from measured_mile.report.tabulating import Field
from reduction.settings import Settings


def still_air(material: Material) -> Stages:
    settings, is_joint = material.settings, material.speed_method == "joint"
    drag = (
        f"= ½ {'f ' * is_joint}ρ_A A C (k W² - k(0) V_G²), with the frontal area A and its drag coefficient C. Unless "
        "given, ρ_A is the air's pressure over 287.05 J/(kg K) times its temperature, or else 1.225 kg/m³."
    )
    averaging = " It is then averaged, as a vector, over each double run."
    wind = wind_stage(material, drag, averaging * (settings.procedure.average_wind and not is_joint))
    lackenby = "= V_W (0.1242 max(A_M / h² - 0.05, 0) + 1 - √tanh(g h / V_W²)), with midship area A_M and depth h."
    speed = [
        *(GROUND, WEIGHT),
        step("speed_through_water_kn", "Through water", "V_W", _through_water(material)),
        CURRENT,
        step("shallow_water_speed_correction_kn", "Shallow water", "ΔV_H", lackenby),
        step("corrected_speed_kn", "Corrected speed", "V", "= V_W, plus ΔV_H if there is one."),
    ]
    power = "P(ΔR) = ½ (P_D - E + √((P_D - E)² + 4 ξ P_D E)), with E = ΔR V_W / η"
    efficiency = "As given."
    if not settings.propulsive_efficiency:
        power = "P(ΔR) = P_D (1 + ξ x) / (1 + x), with x = ΔR V_W / (P_E + ½ ρ_A A C V_W³)"
        efficiency = "= (P_E + ½ ρ_A A C V_W³) / P(ΔR), with the effective power P_E at V_W and all resistances in ΔR."
    direct = f"= P(R_A) - P_D. Without an added resistance ΔR the power is {power} and the load variation ξ."
    ending = power_stage(
        step("wind_power_correction_kw", "Wind", "ΔP_A", direct),
        step("wave_power_correction_kw", "Waves", "ΔP_W", "= P(R_A + R_W) - P(R_A)."),
        step("water_power_correction_kw", "Water", "ΔP_S", "= P(R_A + R_W + R_S) - P(R_A + R_W)."),
        step("handling_power_correction_kw", "Handling", "ΔP_R", "The further change from adding R_R and R_I."),
        step("shallow_water_power_correction_kw", "Shallow water", "ΔP_H", _RAVEN),
        rpm=_RPM_VARIATION if settings.propeller.rpm_variation or settings.propeller.speed_variation else "",
    )
    resistances = [*_resistances(settings), step("propulsive_efficiency", "Efficiency", "η", efficiency, 4)]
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
        step("wind_resistance_n", "Wind", "R_A"),
        step("wave_resistance_n", "Waves", "R_W", f"{waves} Sea and swell add up, each if within 45° of the bow."),
        step("water_resistance_n", "Water", "R_S", water),
        step("steering_resistance_n", "Steering", "R_R", steering),
        step("inertia_n", "Inertia", "R_I", "= 1.05 times the displacement times the acceleration by the log."),
    ]
