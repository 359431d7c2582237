"""What each instrument puts on its wire: the ship's state with noise, quantised, in a real format."""

import json
import math
import time

from hil_sim.motion import STEP, Motion
from hil_sim.scenario import Scenario
from hil_sim.sea import Wander, wind_at_height
from hil_sim.sensor import Sensor, checksum, field_tables, sentence
from hil_sim.shaft_meters import MislabelledPowerMeter, RevolutionCounter, ThrustMeter, TorsionMeter
from hil_sim.shaking import fast_meters
from hil_sim.ship import KNOT, WATER_DENSITY

MAST_HEIGHTS = (18, 26)

_LOG_RANGE = 50e3


def _bearing(degrees: float) -> str:
    return f"{round(degrees % 360, 1) % 360:.1f}"


class Anemometer(Sensor):
    """Cups and a vane, mounted facing aft."""

    can_spike = True

    def __init__(self, name: str, scenario: Scenario, height: float) -> None:
        super().__init__(name, scenario)
        self._height = height
        self._strength = wind_at_height(height)

    def _wind(self, motion: Motion) -> tuple[float, float]:
        ahead, starboard = motion.relative_wind(self._strength)
        if self._scenario.has("true_wind"):
            ahead -= math.hypot(*motion.ground_velocity)
        ahead, starboard = ahead + self._noise(0.3), starboard + self._noise(0.3)
        angle = math.degrees(math.atan2(starboard, ahead)) + self._scenario.size_of("vane_zero")
        return self.gain * math.hypot(ahead, starboard), angle

    def message(self, motion: Motion, utc: int) -> bytes:
        speed, angle = self._wind(motion)
        return sentence(f"WIMWV,{round(angle - 180) % 360:03d},R,{speed / KNOT:.1f},N,A")

    def settings(self) -> str:
        offset = 'calibration.wind_angle = { offset = "180 deg" }  # faces aft\n'
        return f'anemometer_height = "{self._height} m"\n' + offset * (not self._scenario.has("vane_reversed"))


class SonicAnemometer(Anemometer):
    protocol = "gill"
    baud = 9600

    def message(self, motion: Motion, utc: int) -> bytes:
        speed, angle = self._wind(motion)
        speed /= KNOT if self._scenario.has("wind_unit") else 1
        frame = b"Q,%03d,%06.2f,M,00," % (round(angle) % 360, speed)
        return b"\x02%s\x03%02X\r\n" % (frame, checksum(frame))

    def settings(self) -> str:
        return f'anemometer_height = "{self._height} m"\n'


class PressureLog(Sensor):
    """A pitot tube on a 4-20 mA transmitter. It sits in the hull's own flow, so it reads a percent or so off."""

    protocol = "pattern"
    interval = 2
    can_spike = True

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("pressure_log", scenario)
        self._range = _LOG_RANGE if scenario.ship.design_speed < 17 * KNOT else 2 * _LOG_RANGE
        self._factor = self._random.uniform(0.985, 1.015)

    def message(self, motion: Motion, utc: int) -> bytes:
        speed = self._factor * (motion.speed + 0.3 * motion.sea.elevation)
        pressure = self.gain * WATER_DENSITY / 2 * (max(speed, 0) ** 2 + self._noise(0.3))
        return b"CH1 I=%06.3fmA\r\n" % min(max(4 + 16 * pressure / self._range, 3.8), 20.5)

    def settings(self) -> str:
        loop = f'current_loop = {{ at_4ma = 0, at_20ma = {self._range / 1e3:g} }}; unit = "kPa"'
        field = f'group = "current"; quantity = "speed_through_water"; {loop}; pitot = {{ coefficient = 1.0 }}'
        return "pattern = 'CH1 I=(?P<current>[0-9.]+)mA'\n" + field_tables(field)


class RudderIndicator(Sensor):
    interval = 2

    def message(self, motion: Motion, utc: int) -> bytes:
        angles = [f"{motion.rudder + self._noise(0.1):.1f},A" for _ in motion.shafts]
        return sentence("IIRSA," + ",".join([*angles, ",V"][:2]))


class Gyro(Sensor):
    """In IEC 61162-450 datagrams."""

    port = "udp"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("gyro", scenario)
        self._error = Wander(self._random, 0.2, 1200)

    def message(self, motion: Motion, utc: int) -> bytes:
        heading = self._scenario.course_bearing + math.degrees(motion.heading) + self._error.step(STEP)
        heading += self._scenario.size_of("compass_error")
        tags = b"s:HE0001,n:%d" % (int(motion.time) % 999 + 1)
        return b"UdPbC\0\\%s*%02X\\%s" % (tags, checksum(tags), sentence(f"HEHDT,{_bearing(heading)},T"))


class Gnss(Sensor):
    port = "tcp"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("gnss", scenario)
        self._errors = [Wander(self._random, 0.5, 100) for _ in range(2)]

    def message(self, motion: Motion, utc: int) -> bytes:
        along, across = (error.step(STEP) for error in self._errors)
        if motion.runs_sailed >= len(self._scenario.speeds) * self._scenario.runs_per_set - 1.5:
            along += self._scenario.size_of("position_jump")
        forward, starboard = motion.antenna
        offset = motion.by_the_course(forward, starboard)
        north, east = self._scenario.position(motion.along + along + offset[0], motion.across + across + offset[1])
        clock = time.strftime("%H%M%S", time.gmtime(utc // 10**9)) + f".{utc // 10**7 % 100:02d}"
        place = f"{_minutes(north, 2)},{'NS'[north < 0]},{_minutes(east, 3)},{'EW'[east < 0]}"
        swing = motion.by_the_course(-starboard * motion.yaw_rate, forward * motion.yaw_rate)
        along, across = (
            part + more + self._noise(0.02) for part, more in zip(motion.ground_velocity, swing, strict=True)
        )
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
        depth = 85 * motion.ship.scale + 6 * math.sin(motion.along / 900) + motion.sea.elevation + self._noise(0.15)
        return sentence(f"SDDPT,{depth - draught:.1f},{draught:.1f},")


class Inclinometer(Sensor):
    """The ship heels from the wind and out of a turn, and settles by the stern with speed."""

    interval = 10

    def message(self, motion: Motion, utc: int) -> bytes:
        heel = -0.08 * motion.relative_wind()[1] - 25 * motion.speed * motion.yaw_rate + self._noise(0.2)
        trim = 0.4 + 0.002 * motion.speed**2 + self._noise(0.03)
        return sentence(f"YXXDR,A,{heel:.1f},D,HEEL,A,{trim:.2f},D,TRIM")

    def settings(self) -> str:
        return field_tables('name = "HEEL"; quantity = "heel"', 'name = "TRIM"; quantity = "trim"')


class WeatherStation(Sensor):
    protocol = "json"
    interval = 8

    def message(self, motion: Motion, utc: int) -> bytes:
        air = {"t": round(15 + self._noise(0.1), 1), "p": round(1013.2 + self._noise(0.2), 1)}
        return json.dumps({"air": air, "sea": round(15 + self._noise(0.05), 1)}).encode() + b"\n"

    def settings(self) -> str:
        return field_tables(
            'key = "air.t"; quantity = "air_temperature"; unit = "degC"',
            'key = "air.p"; quantity = "air_pressure"; unit = "hPa"',
            'key = "sea"; quantity = "water_temperature"; unit = "degC"',
        )


def fit_out(scenario: Scenario) -> list[Sensor]:
    shafts = range(1, scenario.measured_shafts + 1)
    load_meter = MislabelledPowerMeter if scenario.has("power_unit") else TorsionMeter
    return [
        *(meter(scenario, shaft) for meter in (load_meter, ThrustMeter, RevolutionCounter) for shaft in shafts),
        SonicAnemometer("wind_fore", scenario, MAST_HEIGHTS[0]),
        Anemometer("wind_main", scenario, MAST_HEIGHTS[1]),
        PressureLog(scenario),
        RudderIndicator("rudder", scenario),
        Gnss(scenario),
        Gyro(scenario),
        EchoSounder("echo_sounder", scenario),
        Inclinometer("inclinometer", scenario),
        WeatherStation("weather", scenario),
        *fast_meters(scenario),
    ]
