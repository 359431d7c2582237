"""How much of a fast channel repeats once, twice and so on in each revolution of its shaft.

The samples are set against the shaft's angle, and the spectra of stretches of 16 revolutions are averaged. An order's
amplitude is from the power in a narrow band about it, so a tachometer may be a percent out.
"""

from dataclasses import dataclass

import numpy as np

from logger.quantities import SECOND, Floats, Series

HIGHEST_ORDER = 9
SLOWEST_RATE = 10.0
"""Samples a second, below which a channel is not fast."""

_TURNS, _STEPS_PER_TURN, _MOST_STRETCHES = 16, 64, 32
# In lines of the spectrum from an order's own: its band, and the noise beside it.
_BAND, _BESIDE = np.arange(-2, 3), np.array([-7, -6, -5, -4, 4, 5, 6, 7])
# Likewise what a blurred line spills into, and what that is compared with.
_SKIRTS, _FAR = np.array([-5, -4, -3, 3, 4, 5]), np.r_[-24:-5, 6:25]
_MOST_SPILT = 0.08
BAND = 3 / _TURNS
"""In orders: what lies nearer than this to an order is counted with it."""
_HANN_BANDWIDTH = 1.5
_LEAST_FILLED = 0.8
# In seconds. A fine counter is best followed closely, and a coarse or jittery one loosely.
_SMOOTHINGS = (1, 9, 61)
# In seconds. The short one mends bursts though samples are lost, and the long one mends late packets.
_HORIZONS = (0.15, 20)
_HARMLESS_LATENESS, _MOST_BUNCHED = 0.001, 0.15
_ORDERS = np.arange(1, HIGHEST_ORDER + 1)
_LINES = _TURNS * _ORDERS[:, None]


@dataclass(frozen=True)
class Orders:
    """Each tuple is by order, from the first. They are empty if no stretch could be followed."""

    sample_rate: float
    slowest: float = 0.0
    fastest: float = 0.0
    """The shaft's, in revolutions a second."""
    amplitudes: tuple[float, ...] = ()
    """Half of peak to peak, with the noise taken out."""
    noises: tuple[float, ...] = ()
    """The amplitude that the noise alone would show."""
    are_blurred: tuple[bool, ...] = ()
    """It spills out of its band, as when the samples' times or the shaft's angle are too rough for it."""


def find_orders(series: Series, rpm: Series | None) -> Orders | None:
    """None for a slow channel, and for one that is asked often but seldom has anything new."""
    seconds = (series.time - series.time[0]) / SECOND
    if seconds[-1] < 1 or np.count_nonzero(np.diff(series.value)) < SLOWEST_RATE / 2 * seconds[-1]:
        return None
    if not 0 < (interval := _interval(seconds)) < 1.02 / SLOWEST_RATE:
        return None
    if rpm is None or len(rpm) < 2:
        return Orders(1 / interval)
    grid = np.arange(np.ceil(seconds[-1]) + 1)
    rates = np.abs(np.interp(grid[1:] - 0.5, (rpm.time - series.time[0]) / SECOND, rpm.value)) / 60
    angles = [np.append(0, np.cumsum(_smoothed(rates, span))) for span in _SMOOTHINGS]
    shown = rates.mean() * interval * _ORDERS < 0.5

    # An error of time or of angle can only blur a line, so of several readings the sharpest is the truest.
    best, sharpest = None, -np.inf
    for clock in _clocks(seconds, interval):
        for turned in tuple(angles):
            spectrum = _spectrum(np.interp(clock, grid, turned), clock, series.value, interval)
            if spectrum is not None and (sharpness := _powers(spectrum)[0][shown].sum()) > sharpest:
                best, sharpest, angles = spectrum, sharpness, [turned]
    if best is None:
        return Orders(1 / interval)
    powers, noises = _powers(best)
    skirts, floors = best[_LINES + _SKIRTS].sum(axis=1), len(_SKIRTS) * np.median(best[abs(_LINES + _FAR)], axis=1)
    blurred = skirts - floors > np.maximum(_MOST_SPILT * powers, floors)
    slowest, fastest = np.quantile(_smoothed(rates, _SMOOTHINGS[1]), [0.05, 0.95]).tolist()
    amplitudes, noise = (tuple(np.sqrt(np.maximum(each, 0)).tolist()) for each in (powers, noises))
    return Orders(1 / interval, slowest, fastest, amplitudes, noise, tuple(blurred.tolist()))


def _interval(seconds: Floats) -> float:
    """Over five seconds at a time, since samples come in bursts, and without the stretches that have a gap."""
    lag = min(int(5 * len(seconds) / seconds[-1]), len(seconds) // 2)
    spans = seconds[lag:] - seconds[:-lag]
    usual = np.quantile(spans[::7], 0.5, method="lower")
    return float(spans[np.abs(spans - usual) < 0.25].mean()) / lag


def _clocks(seconds: Floats, interval: float) -> list[Floats]:
    """The times of receipt, and those that differ from them once they are evened out."""
    clocks: list[Floats] = []
    for clock in (seconds, *(_evened(seconds, interval, horizon) for horizon in _HORIZONS)):
        # Samples that share one time would act as a slower rate, and alias.
        is_bunched = np.count_nonzero(np.diff(clock) < interval / 4) > _MOST_BUNCHED * len(clock)
        if not is_bunched and not (clocks and np.std(clock - clocks[-1]) < _HARMLESS_LATENESS):
            clocks.append(clock)
    return clocks


def _evened(seconds: Floats, interval: float, horizon: float) -> Floats:
    """A meter samples evenly and a sample is only ever received late, so each is timed by the promptest after it."""
    even = interval * np.arange(len(seconds))
    lateness, reach = seconds - even, 1
    while reach * interval < horizon and reach < len(seconds):
        lateness[:-reach] = np.minimum(lateness[:-reach], lateness[reach:])
        reach *= 2
    return np.maximum.accumulate(even + lateness)


def _smoothed(rates: Floats, span: int) -> Floats:
    weights, middle = np.hanning(span + 2)[1:-1], slice(span // 2, span // 2 + len(rates))
    return np.asarray(np.convolve(rates, weights)[middle] / np.convolve(np.ones(len(rates)), weights)[middle])


def _spectrum(turns: Floats, seconds: Floats, values: Floats, interval: float) -> Floats | None:
    """Squared amplitudes, with a line for each sixteenth of an order."""
    count, size = int(turns[-1] // _TURNS), _TURNS * _STEPS_PER_TURN
    window, rows = np.hanning(size + 1), []
    for number in np.linspace(0, count - 1, min(count, _MOST_STRETCHES)).round():
        edges = _TURNS * np.array([number, number + 1])
        first, last = np.searchsorted(turns, edges)
        part, lasted = values[first:last], seconds[min(last, len(turns) - 1)] - seconds[max(first - 1, 0)]
        if len(part) < max(_LEAST_FILLED * lasted / interval, 2 * _TURNS) or part.min() == part.max():
            continue
        # Each sample goes to its nearest step. Interpolating between samples would flatten the higher orders.
        steps = ((turns[first:last] - edges[0]) * _STEPS_PER_TURN + 0.5).astype(int)
        weights = window[steps]
        total = weights.sum()
        rows.append(np.bincount(steps, weights * (part - weights @ part / total), size + 1)[:size] * (2 / total))
    return np.mean(np.abs(np.fft.rfft(rows)) ** 2, axis=0) / _HANN_BANDWIDTH if rows else None


def _powers(spectrum: Floats) -> tuple[Floats, Floats]:
    """By order, the squared amplitude without the noise, and the noise's."""
    noises = len(_BAND) * np.median(spectrum[_LINES + _BESIDE], axis=1)
    return (spectrum[_LINES + _BAND].sum(axis=1) - noises) / np.sinc(_ORDERS / _STEPS_PER_TURN) ** 2, noises
