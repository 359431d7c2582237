"""What each instrument puts on its wire: the ship's state with noise, quantised, in a real format."""

import math
import time
from abc import ABC, abstractmethod
from random import Random

from hil_sim.motion import STEP, Motion
from hil_sim.scenario import Scenario
from hil_sim.sea import Wander, wind_at_height
from hil_sim.ship import KNOT

MAST_HEIGHTS = (18, 26)

_TEETH = 60


def sentence(body: str) -> bytes:
    data = body.encode()
    checksum = 0
    for byte in data:
        checksum ^= byte
    return b"$%s*%02X\r\n" % (data, checksum)


def _bearing(degrees: float) -> str:
    return f"{round(degrees % 360, 1) % 360:.1f}"


class Sensor(ABC):
    interval = 1
    """Seconds between messages."""

    def __init__(self, name: str, scenario: Scenario) -> None:
        self.name = name
        self._scenario = scenario
        self._random = Random(f"{name} {scenario.seed}")

    @abstractmethod
    def message(self, motion: Motion, utc: int) -> bytes:
        """Takes the time in nanoseconds."""

    def settings(self) -> str:
        """How the trial file describes it, besides its name and port."""
        return 'protocol = "nmea0183"\n'

    def _noise(self, spread: float) -> float:
        return self._random.gauss(0, spread)


class ShaftSensor(Sensor):
    def __init__(self, name: str, scenario: Scenario, shaft: int) -> None:
        super().__init__(name if scenario.shafts == 1 else f"{name}_{shaft}", scenario)
        self._shaft = shaft

    def _delimited(self, keys: str, *fields: str) -> str:
        shaft = f"shaft = {self._shaft}\n" if self._scenario.shafts > 1 else ""
        rows = "".join(f"    {{ {field} }},\n" for field in fields)
        return f'protocol = "delimited"\nbaud = 9600\n{shaft}{keys}\nfield = [\n{rows}]\n'


class DriftingZero:
    """An offset that creeps through the day, and moves a little more while the gauges warm up."""

    def __init__(self, random: Random, full_scale: float) -> None:
        self._offset, self._per_hour, self._warming = (
            full_scale * random.choice((-1, 1)) * random.uniform(least, 2 * least) for least in (0.012, 0.001, 0.0005)
        )

    def at(self, seconds: float) -> float:
        hours = seconds / 3600
        return self._offset + self._per_hour * hours + self._warming * (1 - math.exp(-hours))


class TorsionMeter(ShaftSensor):
    """Counts of 0.05 kN m, and its own rough rpm. A port shaft turns the other way and reads negative."""

    def __init__(self, scenario: Scenario, shaft: int) -> None:
        super().__init__("torsion", scenario, shaft)
        self._zero = DriftingZero(self._random, 300e3 / scenario.shafts)

    def message(self, motion: Motion, utc: int) -> bytes:
        shaft, hand = motion.shafts[self._shaft - 1], 1 if self._shaft % 2 else -1
        torque = shaft.meter_torque * (hand + self._noise(0.008)) + self._zero.at(motion.time) + self._noise(150)
        return b"TQ,%+06d,%+06.1f\r\n" % (round(torque / 50), 60 * shaft.revolutions * (hand + self._noise(0.002)))

    def settings(self) -> str:
        return self._delimited(
            'prefix = "TQ,"\ncolumns = 3',
            'column = 2, quantity = "shaft_torque", scale = 0.05, unit = "kN*m"',
            'column = 3, quantity = "shaft_speed", unit = "rpm"',
        )


class ThrustMeter(ShaftSensor):
    def __init__(self, scenario: Scenario, shaft: int) -> None:
        super().__init__("thrust", scenario, shaft)
        self._zero = DriftingZero(self._random, 500e3 / scenario.shafts)

    def message(self, motion: Motion, utc: int) -> bytes:
        thrust = motion.shafts[self._shaft - 1].thrust + self._zero.at(motion.time) + self._noise(3000)
        return b"THR %8.2f\r\n" % (thrust / 9806.65)

    def settings(self) -> str:
        return self._delimited('prefix = "THR"\nseparator = " "', 'column = 2, quantity = "thrust", unit = "tf"')


class RevolutionCounter(ShaftSensor):
    def __init__(self, scenario: Scenario, shaft: int) -> None:
        super().__init__("counter", scenario, shaft)
        self._start = self._random.randrange(10**6)

    def message(self, motion: Motion, utc: int) -> bytes:
        return b"CNT;%09d\r\n" % (self._start + int(_TEETH * motion.shafts[self._shaft - 1].turned))

    def settings(self) -> str:
        field = f'column = 2, quantity = "shaft_revolutions", scale = {1 / _TEETH:.12f}, unit = "rev"'
        return self._delimited(f'prefix = "CNT;"\nseparator = ";"\n# {_TEETH} teeth on the wheel', field)


class Anemometer(Sensor):
    def __init__(self, name: str, scenario: Scenario, *, height: float, unit: str, turned: int = 0) -> None:
        super().__init__(name, scenario)
        self._strength = wind_at_height(height)
        self._unit = unit
        self._turned = turned

    def message(self, motion: Motion, utc: int) -> bytes:
        ahead, starboard = motion.relative_wind(self._strength)
        ahead, starboard = ahead + self._noise(0.3), starboard + self._noise(0.3)
        speed = math.hypot(ahead, starboard) / (KNOT if self._unit == "N" else 1)
        angle = round(math.degrees(math.atan2(starboard, ahead)) - self._turned) % 360
        return sentence(f"WIMWV,{angle:03d},R,{speed:.1f},{self._unit},A")

    def settings(self) -> str:
        mounting = f'calibration.wind_angle = {{ offset = "{self._turned} deg" }}  # mounted facing aft\n'
        return super().settings() + (mounting if self._turned else "")


class PressureLog(Sensor):
    """Its pitot tube sits in the hull's own flow, so it reads a percent or so off."""

    interval = 2

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("pressure_log", scenario)
        self._factor = self._random.uniform(0.985, 1.015)

    def message(self, motion: Motion, utc: int) -> bytes:
        speed = self._factor * (motion.speed + 0.3 * motion.sea.elevation)
        knots = math.sqrt(max(0.0, speed * abs(speed) + self._noise(0.3))) / KNOT
        return sentence(f"VWVHW,,T,,M,{knots:.2f},N,{knots * 1.852:.2f},K")


class RudderIndicator(Sensor):
    def message(self, motion: Motion, utc: int) -> bytes:
        angles = [f"{motion.rudder + self._noise(0.1):.1f},A" for _ in motion.shafts]
        return sentence("IIRSA," + ",".join([*angles, ",V"][:2]))


class Gyro(Sensor):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__("gyro", scenario)
        self._error = Wander(self._random, 0.2, 1200)

    def message(self, motion: Motion, utc: int) -> bytes:
        heading = self._scenario.course_bearing + math.degrees(motion.heading) + self._error.step(STEP)
        return sentence(f"HEHDT,{_bearing(heading)},T")


class Gnss(Sensor):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__("gnss", scenario)
        self._errors = [Wander(self._random, 0.5, 100) for _ in range(2)]

    def message(self, motion: Motion, utc: int) -> bytes:
        along, across = (error.step(STEP) for error in self._errors)
        north, east = self._scenario.position(motion.along + along, motion.across + across)
        clock = time.strftime("%H%M%S", time.gmtime(utc // 10**9)) + f".{utc // 10**7 % 100:02d}"
        place = f"{_minutes(north, 2)},{'NS'[north < 0]},{_minutes(east, 3)},{'EW'[east < 0]}"
        along, across = (part + self._noise(0.02) for part in motion.ground_velocity)
        course = _bearing(self._scenario.course_bearing + math.degrees(math.atan2(across, along)))
        knots = math.hypot(along, across) / KNOT
        fix = sentence(f"GPGGA,{clock},{place},2,11,0.9,24.0,M,39.5,M,3.0,0120")
        return fix + sentence(f"GPVTG,{course},T,,M,{knots:.2f},N,{knots * 1.852:.2f},K,D")


def _minutes(degrees: float, digits: int) -> str:
    whole, rest = divmod(round(abs(degrees) * 60e5), 60 * 10**5)
    return f"{whole:0{digits}d}{rest / 1e5:08.5f}"


class EchoSounder(Sensor):
    interval = 4

    def message(self, motion: Motion, utc: int) -> bytes:
        draught = motion.ship.draught
        depth = 85 + 6 * math.sin(motion.along / 900) + motion.sea.elevation + self._noise(0.15)
        return sentence(f"SDDPT,{depth - draught:.1f},{draught:.1f},")


def fit_out(scenario: Scenario) -> list[Sensor]:
    shafts = range(1, scenario.shafts + 1)
    return [
        *(meter(scenario, shaft) for meter in (TorsionMeter, ThrustMeter, RevolutionCounter) for shaft in shafts),
        Anemometer("wind_fore", scenario, height=MAST_HEIGHTS[0], unit="M"),
        Anemometer("wind_main", scenario, height=MAST_HEIGHTS[1], unit="N", turned=180),
        PressureLog(scenario),
        RudderIndicator("rudder", scenario),
        Gnss(scenario),
        Gyro(scenario),
        EchoSounder("echo_sounder", scenario),
    ]
