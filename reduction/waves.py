"""The added resistance in head seas: MARIN's two STAWAVE formulas, as in ITTC 7.5-04-01-01.1."""

import math

import numpy as np

from logger.constants import g
from logger.quantities import Floats
from reduction.particulars import Form

HEAD_SECTOR = 45.0
"""Neither formula knows of waves further off the bow than this, in degrees."""

_FREQUENCIES = np.geomspace(0.1, 30, 1200)


def stawave_1(height: float, beam: float, bow_length: float, density: float) -> float:
    """In N, from the significant height. For short waves, in which the ship hardly heaves or pitches."""
    return density * g * height**2 * beam * math.sqrt(beam / bow_length) / 16


def stawave_2(spectrum: Floats, speed: float, form: Form, gyradius: float, density: float) -> float:
    """In N, from one of the two spectra below. `gyradius` is in pitch, as a share of the length."""
    response = motion_response(_FREQUENCIES, speed, form, gyradius) + reflection_response(_FREQUENCIES, speed, form)
    return 2 * density * float(np.trapezoid(response * spectrum, _FREQUENCIES))


def motion_response(frequency: Floats, speed: float, form: Form, gyradius: float) -> Floats:
    """Resistance from heave and pitch in a regular wave, in N for each m2 of squared amplitude and kg/m3."""
    froude = speed / math.sqrt(g * form.length)
    tuning = frequency * math.sqrt(form.length / g) * math.cbrt(gyradius) * froude**0.143 / 1.17
    rise = np.where(tuning < 1, 11.0, -8.5)
    width = np.where(tuning < 1, 14.0, -566 * (form.length / form.beam) ** -2.66)
    peak = 4 * g * form.beam**2 / form.length * 60.3 * form.block**1.34 * froude**1.5 * math.exp(-3.5 * froude)
    return np.asarray(peak * tuning**rise * np.exp(rise / width * (1 - tuning**width)))


def reflection_response(frequency: Floats, speed: float, form: Form) -> Floats:
    """The same from the waves that the bow throws back."""
    # Here, since it would add a sixth to the memory of a logger that never needs it.
    from scipy.special import i1, k1

    reach = np.minimum(1.5 * frequency**2 / g * form.draught, 50)
    reflected = 1 / (1 + (k1(reach) / (math.pi * i1(reach))) ** 2)
    bluntness = 0.692 * (speed / math.sqrt(g * form.draught)) ** 0.769 + 1.81 * form.block**6.95
    return np.asarray(0.5 * g * form.beam * bluntness * reflected)


def sea_spectrum(height: float, period: float) -> Floats:
    """Of a wind sea, from its significant height and mean period (modified Pierson-Moskowitz)."""
    return np.asarray(173 * height**2 / period**4 / _FREQUENCIES**5 * np.exp(-691 / (period * _FREQUENCIES) ** 4))


def swell_spectrum(height: float, period: float) -> Floats:
    """The same of a swell (JONSWAP)."""
    ratio = period * _FREQUENCIES / math.tau
    sharpness = np.exp(-0.5 * ((1.3 * ratio - 1) / np.where(1.3 * ratio <= 1, 0.07, 0.09)) ** 2)
    return np.asarray(0.072 * height**2 / ratio**4 / _FREQUENCIES * np.exp(-0.44 / ratio**4) * 3.3**sharpness)


def stawave_2_ranges(speed: float, form: Form) -> dict[str, tuple[float, float, float]]:
    """Each figure that the formula was fitted over: this ship's, the least and the most."""
    return {
        "length in metres": (form.length, 50, 400),
        "length over beam": (form.length / form.beam, 4, 9),
        "beam over draught": (form.beam / form.draught, 2.2, 9),
        "block coefficient": (form.block, 0.39, 0.9),
        "Froude number": (speed / math.sqrt(g * form.length), 0.1, 0.3),
    }
