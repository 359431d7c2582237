"""A fast channel's amplitudes at shaft rate and blade rate, and their row in the results."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from reduction.logged.averages import Averages
from reduction.logged.orders import BAND, Orders

# As spectrum analysers have it, short of the two that would do in theory.
_SAMPLES_PER_CYCLE = 2.56


@dataclass(frozen=True, kw_only=True)
class Line:
    """In the quantity's own unit, and half of peak to peak."""

    frequency: float | None = None
    amplitude: float | None = None
    noise: float | None = None
    remark: str | None = None
    """Why it has no amplitude."""


@dataclass(frozen=True, kw_only=True)
class Vibration:
    run: str
    source: str
    quantity: str
    shaft: int
    shaft_speed: float | None
    sample_rate: float
    at_shaft_rate: Line
    at_blade_rate: Line

    @property
    def remarks(self) -> list[str]:
        shaft, blade = self.at_shaft_rate.remark, self.at_blade_rate.remark
        if shaft and shaft == blade:
            return [shaft]
        return [f"{name} rate: {remark}" for name, remark in (("shaft", shaft), ("blade", blade)) if remark]


def vibrations(
    run: str, averages: Averages, rpm_of: Callable[[int], float | None], blades: int | None
) -> Iterator[Vibration]:
    for key, average in averages.items():
        if (orders := average.orders) is None:
            continue
        rpm = rpm_of(key.channel)
        # A torsion meter is there for the mean, and need not be told that it shows no more.
        if key.quantity == "shaft_torque" and not 0 < _SAMPLES_PER_CYCLE * (rpm or 0) / 60 <= orders.sample_rate:
            continue
        yield Vibration(
            run=run,
            source=key.source,
            quantity=key.quantity,
            shaft=key.channel,
            shaft_speed=rpm,
            sample_rate=orders.sample_rate,
            at_shaft_rate=_line(orders, 1, rpm, blades),
            at_blade_rate=_line(orders, blades, rpm, blades) if blades else Line(remark="needs [propeller] blades"),
        )


def _line(orders: Orders, order: int, rpm: float | None, blades: int | None) -> Line:
    if not rpm:
        return Line(remark="needs the speed of a turning shaft")
    frequency, needed = order * rpm / 60, _SAMPLES_PER_CYCLE * order * max(orders.fastest, rpm / 60)
    if needed > orders.sample_rate:
        remark = f"needs {needed:.0f} samples a second"
    elif not orders.amplitudes:
        remark = "needs 16 revolutions without a gap"
    elif blades and any(_folds_onto(orders, higher, order) for higher in (blades, 2 * blades)):
        remark = "a higher order is aliased onto it"
    elif orders.are_blurred[order - 1]:
        remark = "blurred, by uneven times or a rough shaft speed"
    else:
        amplitude, noise = orders.amplitudes[order - 1], orders.noises[order - 1]
        if amplitude > noise:
            return Line(frequency=frequency, amplitude=amplitude, noise=noise)
        return Line(frequency=frequency, noise=noise, remark="below the noise")
    return Line(frequency=frequency, remark=remark)


def _folds_onto(orders: Orders, higher: int, order: int) -> bool:
    """Whether sampling shows the higher order at this one's frequency, at any speed that the shaft had."""
    most, fewest = (orders.sample_rate / max(rate, 1e-3) for rate in (orders.slowest, orders.fastest))
    return any(
        multiple * fewest - BAND < higher + side * order < multiple * most + BAND
        for multiple in range(1, higher + 1)
        for side in (-1, 1)
    )


VIBRATION_KEYS: Mapping[str, Callable[[Vibration], object]] = {
    "run": lambda v: v.run,
    "source": lambda v: v.source,
    "quantity": lambda v: v.quantity,
    "channel": lambda v: v.shaft,
    "shaft_speed_rpm": lambda v: v.shaft_speed,
    "sample_rate_hz": lambda v: v.sample_rate,
    "unit": lambda v: "N*m" if v.quantity == "shaft_torque" else "m/s2",
    "shaft_rate_hz": lambda v: v.at_shaft_rate.frequency,
    "shaft_rate_amplitude": lambda v: v.at_shaft_rate.amplitude,
    "shaft_rate_noise": lambda v: v.at_shaft_rate.noise,
    "blade_rate_hz": lambda v: v.at_blade_rate.frequency,
    "blade_rate_amplitude": lambda v: v.at_blade_rate.amplitude,
    "blade_rate_noise": lambda v: v.at_blade_rate.noise,
    "remark": lambda v: "; ".join(v.remarks) or None,
}
