"""One instrument with the faults that the scenario gives it."""

from collections.abc import Sequence
from random import Random

from hil_sim.modbus_device import ModbusDevice
from hil_sim.motion import Motion
from hil_sim.patch_panel import TEXT_POLL, Plug
from hil_sim.scenario import Fault, Scenario
from hil_sim.shaft_meters import RevolutionCounter
from hil_sim.voyage import Voyage


def _is_on(fault: Fault, voyage: Voyage) -> bool:
    if fault.run and fault.run > len(voyage.run_starts):
        return False
    since = voyage.motion.time - fault.after_s - (voyage.run_starts[fault.run - 1] if fault.run else 0)
    return since >= 0 and (fault.for_s is None or since < fault.for_s)


class Speaker:
    def __init__(self, plug: Plug, scenario: Scenario) -> None:
        self.plug = plug
        self.sensor = sensor = plug.sensor
        self._faults = [fault for fault in scenario.faults if fault.instrument == sensor.name]
        self._random = Random(f"faults of {sensor.name} {scenario.seed}")
        self._modbus = ModbusDevice(is_rtu=not plug.scheme) if sensor.protocol == "modbus" else None
        self._sound = self._latest = self._noise = b""
        for fault in self._faults:
            if fault.kind == "wrap" and isinstance(sensor, RevolutionCounter):
                # The same day is sailed beforehand, to find how many teeth will have passed by then.
                rehearsal = Voyage(scenario)
                if motion := next((motion for motion in rehearsal.sail() if _is_on(fault, rehearsal)), None):
                    sensor.set_to_nought(motion)

    def say(self, voyage: Voyage, utc: int) -> bytes:
        """Its message at this step. A polled instrument keeps that until it is asked."""
        if self._faults:
            self._latest = self._faulty([fault for fault in self._faults if _is_on(fault, voyage)], voyage.motion, utc)
        else:
            self._latest = self.sensor.message(voyage.motion, utc)
        return self._latest

    def answer(self, request: bytes) -> bytes:
        if not self._latest:
            return b""
        if self._modbus:
            return self._noise + self._modbus.answer(request, self._latest)
        return ((self._noise and self._noise + b"\r\n") + self._latest) * request.count(TEXT_POLL)

    def _faulty(self, faults: Sequence[Fault], motion: Motion, utc: int) -> bytes:
        sensor = self.sensor
        now = {f.kind: f for f in faults if f.kind not in ("spike", "garbage") or self._random.random() < f.share}
        if "restart" in now and isinstance(sensor, RevolutionCounter):
            sensor.set_to_nought(motion)
            self._faults.remove(now["restart"])
        sensor.gain = now["spike"].size if "spike" in now else 1.0
        # Made whatever becomes of it, so that a fault changes none of the noise after it.
        message = sensor.message(motion, utc)
        sensor.gain = 1.0
        message = self._sound = self._sound or message if "stuck" in now else message
        self._noise = bytes(self._random.choices(range(128, 256), k=9)) if "garbage" in now else b""
        if self._noise and not self.plug.is_polled:
            message = message[: self._random.randrange(len(message.rstrip()))] + self._noise + b"\r\n"
        return b"" if "dropout" in now else message
