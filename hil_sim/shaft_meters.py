"""The instruments on a shaft. They send raw signals, as a temporary fit does."""

import math
import struct
from random import Random

from hil_sim.motion import Motion
from hil_sim.scenario import Scenario
from hil_sim.sensor import Sensor, field_tables

_TEETH = 60
_COUNTER_SIZE = 10**9
_YOUNGS_MODULUS, _POISSON, _GAUGE_FACTOR = 206e9, 0.29, 2.11
_PAD_AREA = 0.12


class ShaftSensor(Sensor):
    protocol = "delimited"
    baud = 9600

    def __init__(self, name: str, scenario: Scenario, shaft: int) -> None:
        super().__init__(name if scenario.shafts == 1 else f"{name}_{shaft}", scenario)
        self._shaft = shaft

    def _keys(self, keys: str, *fields: str) -> str:
        shaft = f"shaft = {self._shaft}\n" if self._scenario.shafts > 1 else ""
        return f"{shaft}{keys}\n{field_tables(*fields)}"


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
    """Two samples of its bridge in mV/V, and its own rough rpm. A port shaft turns the other way and reads negative."""

    can_spike = True

    def __init__(self, scenario: Scenario, shaft: int) -> None:
        super().__init__("torsion", scenario, shaft)
        self._size = scenario.ship.load_scale * scenario.ship.scale
        self._zero = DriftingZero(self._random, self._size * 300e3 / scenario.shafts)
        usual = (0.38, 0.11) if scenario.shafts == 1 else (0.29, 0.0)
        self._diameter, self._bore = (round(each * math.cbrt(self._size), 3) for each in usual)

    def message(self, motion: Motion, utc: int) -> bytes:
        shaft, hand = motion.shafts[self._shaft - 1], 1 if self._shaft % 2 else -1
        zero = self._zero.at(motion.time)
        torque = shaft.meter_torque * self._sensitivity(motion)
        first, second = (torque * (hand + self._noise(0.008)) + zero + self._noise(150 * self._size) for _ in range(2))
        rpm = 60 * shaft.revolutions * (hand + self._noise(0.002)) * self._scenario.size_of("engine_rpm", 1)
        return b"TQ,%+.4f,%+.4f,%+06.1f\r\n" % (self._output(first), self._output(second * self.gain), rpm)

    def _sensitivity(self, motion: Motion) -> float:
        """Returns the meter's output as a share of what its settings promise. A slip is on the last shaft."""
        scenario = self._scenario
        if scenario.slip is None or self._shaft < scenario.shafts:
            return 1.0
        is_late = motion.runs_sailed >= len(scenario.speeds) // 2 * scenario.runs_per_set
        factors = {"half_bridge": 0.5, "dead_meter": 0.0, "gauge_step": scenario.slip.size if is_late else 1.0}
        return factors.get(scenario.slip.kind, scenario.size_of("gauge_factor", 1))

    def _output(self, torque: float) -> float:
        shear = 16 * torque * self._diameter / (math.pi * (self._diameter**4 - self._bore**4))
        # At 45 degrees the shear is a tension one way and an equal compression the other.
        return 1e3 * _GAUGE_FACTOR * (shear + _POISSON * shear) / _YOUNGS_MODULUS

    def settings(self) -> str:
        bridge = (
            f'diameter = "{self._diameter * 1e3:g} mm", bore = "{self._bore * 1e3:g} mm", '
            f'gauge_factor = {_GAUGE_FACTOR}, shear_modulus = "{_YOUNGS_MODULUS / (2 + 2 * _POISSON) / 1e9:.2f} GPa"'
        )
        return self._keys(
            'prefix = "TQ,"\ncolumns = 4\nsample_rate_hz = 2',
            f'column = 2; samples = 2; quantity = "shaft_torque"; unit = "mV/V"; bridge = {{ {bridge} }}',
            'column = 4; quantity = "shaft_speed"; unit = "rpm"',
        )


class MislabelledPowerMeter(ShaftSensor):
    """A ship's own power meter. It sends kW, and the trial file says hp."""

    def __init__(self, scenario: Scenario, shaft: int) -> None:
        super().__init__("power", scenario, shaft)

    def message(self, motion: Motion, utc: int) -> bytes:
        shaft = motion.shafts[self._shaft - 1]
        return b"PW,%.1f\r\n" % (math.tau * shaft.revolutions * shaft.meter_torque * (1 + self._noise(0.005)) / 1e3)

    def settings(self) -> str:
        return self._keys('prefix = "PW,"', 'column = 2; quantity = "shaft_power"; unit = "hp"')


class ThrustMeter(ShaftSensor):
    """The oil pressure behind the thrust pads in bar, as a float, low word first. Its message is its registers."""

    protocol = "modbus"
    port = "tcp"
    interval = 4
    can_spike = True

    def __init__(self, scenario: Scenario, shaft: int) -> None:
        super().__init__("thrust", scenario, shaft)
        self._zero = DriftingZero(self._random, scenario.ship.load_scale * 500e3 / scenario.shafts)

    def message(self, motion: Motion, utc: int) -> bytes:
        thrust = motion.shafts[self._shaft - 1].thrust + self._zero.at(motion.time) + self._noise(3000)
        data = struct.pack(">f", self.gain * thrust / _PAD_AREA / 1e5)
        return data[2:] + data[:2]

    def settings(self) -> str:
        register = 'register = 40001; type = "float32"; order = "CDAB"'
        return self._keys(
            "device = 1", f'{register}; quantity = "thrust"; unit = "bar"; piston = {{ area = "{_PAD_AREA} m2" }}'
        )


class RevolutionCounter(ShaftSensor):
    """Nine digits, which the trial file does not know to be all that there are."""

    def __init__(self, scenario: Scenario, shaft: int) -> None:
        super().__init__("counter", scenario, shaft)
        self._start = self._random.randrange(10**6)

    def set_to_nought(self, motion: Motion) -> None:
        """Make it read nought when the ship is in this state. From a state yet to come, that is a wrap."""
        self._start = -self._teeth(motion)

    def message(self, motion: Motion, utc: int) -> bytes:
        return b"CNT;%09d\r\n" % ((self._start + self._teeth(motion)) % _COUNTER_SIZE)

    def _teeth(self, motion: Motion) -> int:
        return int(_TEETH * motion.shafts[self._shaft - 1].turned * self._scenario.size_of("engine_rpm", 1))

    def settings(self) -> str:
        field = (
            f'column = 2; quantity = "shaft_revolutions"; unit = "pulses"; counter = {{ pulses_per_rev = {_TEETH} }}'
        )
        return self._keys('prefix = "CNT;"\nseparator = ";"', field)
