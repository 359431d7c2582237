"""An invented ship, by default a 120 m freighter, and the forces on it. SI; angles in degrees, shafts in rev/s."""

import math
from dataclasses import dataclass, replace

GRAVITY = 9.80665
KNOT = 1852 / 3600
WATER_DENSITY = 1025.0
AIR_DENSITY = 1.225
_VISCOSITY = 1.19e-6
# The usual propeller's KQ where it works.
_WORKING_TORQUE = 0.03


@dataclass(frozen=True, kw_only=True)
class Ship:
    length: float = 120.0
    beam: float = 19.6
    draught: float = 7.0
    mass: float = 11_480e3
    wetted_surface: float = 3030.0
    design_speed: float = 16 * KNOT
    wave_froude: float = 0.225
    wave_exponent: float = 4.0
    hump_froude: float = 0.195
    hump: float = 0.04e-3
    frontal_area: float = 340.0
    head_drag: float = 0.75
    drag_off_the_ends: float = 0.55
    shafts: int = 1
    diameter: float = 4.6
    pitch: float = 1.0
    """As a multiple of the usual propeller's."""
    wake: float = 0.28
    thrust_deduction: float = 0.18
    bearing_torque: float = 1500.0
    """What one shaft's seals and bearings take when it barely turns."""
    load_friction: float = 0.004
    """What they take besides, as a share of the propeller's torque."""
    hull_fouling: float = 0.0
    """What slime, weed and shell add to the friction coefficient: 0.3e-3 for slime, 3e-3 for many barnacles."""
    propeller_fouling: float = 0.0
    """The drag of rough blades, as a share of the torque where the propeller usually works."""

    @property
    def clean(self) -> "Ship":
        """As she left the dock, which is all that the yard knows of her."""
        return replace(self, hull_fouling=0.0, propeller_fouling=0.0)

    @property
    def inflow_share(self) -> float:
        """One less the wake. A rough hull drags more water along than `wake`, which is the clean one's."""
        return (1 - self.wake) / (1 + 50 * self.hull_fouling)

    @property
    def scale(self) -> float:
        """Against the usual ship, for all that grows with her: rudder, sea room, the range of her meters."""
        return self.length / Ship.length

    @property
    def load_scale(self) -> float:
        """The same for her thrust."""
        return self.clean.resistance(self.design_speed) / Ship().resistance(Ship.design_speed)

    def resistance(self, speed: float) -> float:
        """In calm water, without air: friction with form and roughness, and waves with one hump."""
        reynolds = max(abs(speed), 0.05) * self.length / _VISCOSITY
        froude = abs(speed) / math.sqrt(GRAVITY * self.length)
        viscous = 1.2 * 0.075 / (math.log10(reynolds) - 2) ** 2 + 0.4e-3 + self.hull_fouling
        waves = 0.6e-3 * math.pow(froude / self.wave_froude, self.wave_exponent)
        waves += self.hump * math.exp(-(((froude - self.hump_froude) / 0.02) ** 2))
        return 0.5 * WATER_DENSITY * self.wetted_surface * speed * abs(speed) * (viscous + waves)

    def air_coefficient(self, angle: float) -> float:
        """Fore-and-aft drag by the angle off the bow. Deckhouse and cranes make it peak off the ends."""
        radians = math.radians(angle)
        return self.head_drag * (
            math.cos(radians)
            * (1 + self.drag_off_the_ends * math.sin(2 * radians) ** 2)
            * (0.95 + 0.05 * math.cos(radians))
        )

    def air_drag(self, ahead: float, starboard: float) -> float:
        """Takes the components of the direction that the relative wind comes from."""
        coefficient = self.air_coefficient(math.degrees(math.atan2(starboard, ahead)))
        return 0.5 * AIR_DENSITY * (ahead * ahead + starboard * starboard) * self.frontal_area * coefficient

    def propeller(self, revolutions: float, speed: float) -> tuple[float, float]:
        """One propeller's thrust and torque, from KT and KQ quadratic in J, multiplied out to hold at rest."""
        inflow = speed * self.inflow_share / (self.diameter * self.pitch)
        turning, mixed, flowing = revolutions * abs(revolutions), abs(revolutions) * inflow, inflow * abs(inflow)
        size = WATER_DENSITY * self.diameter**4 * self.pitch
        # Drag acts along the blade, so mostly against its turning and a little against its thrust.
        drag = self.propeller_fouling * _WORKING_TORQUE
        thrust = size * ((0.39 - 1.2 * drag) * turning - 0.30 * mixed - 0.13 * flowing)
        torque = size * self.diameter * self.pitch * ((0.050 + drag) * turning - 0.032 * mixed - 0.017 * flowing)
        return thrust, torque

    def friction_torque(self, revolutions: float, torque: float) -> float:
        """Lost between the meter and the propeller, always against the turning."""
        if abs(revolutions) < 1e-3:
            return 0.0
        return math.copysign(
            self.bearing_torque * (1 + 0.15 * abs(revolutions)) + self.load_friction * abs(torque), revolutions
        )


SHIPS = {
    1: Ship(),
    2: Ship(shafts=2, diameter=3.7, wake=0.15, thrust_deduction=0.14, bearing_torque=750.0),
}
