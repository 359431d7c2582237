"""What the reduction gives. SI, with degrees and rpm; None is "not known", never zero."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from logger.quantities import Floats, Times
from reduction.friction import NoLoadCurve
from reduction.kinds.self_propulsion import SelfPropulsion
from reduction.limits import Limits
from reduction.manoeuvres.results import Manoeuvre
from reduction.model import Basis, Correction, Notice, Run
from reduction.propulsion import Factors
from reduction.search import UnusedStretch
from reduction.settings import Stated
from reduction.vibration import Vibration


@dataclass(frozen=True)
class Interval:
    """Half the width of a speed's 95 % interval, and what each source of error would give alone, largest first."""

    half_width: float
    contributors: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class RunResult:
    run: Run
    set: int | None
    weight: float | None
    """In its set."""
    provisional: bool
    correction: Correction
    course_current: float | None
    log_factor: float | None
    faults: tuple[str, ...]
    """The codes of what it should be sailed again for."""


@dataclass(frozen=True, kw_only=True)
class SetResult:
    number: int
    runs: tuple[str, ...]
    condition: str | None
    provisional: bool
    basis: Basis
    shaft_speed: float | None
    speed: float | None
    power: float | None
    corrected_shaft_speed: float | None
    interval: Interval | None
    model_margin: float | None
    """Its speed less the model's at its power."""
    model_power_ratio: float | None
    """Its power over the model's at its speed."""
    model_allowance: float | None
    """What the model's power there was raised by for fouling, as a share."""
    log_factor: float | None
    propulsive_coefficient: float | None
    apparent_slip: float | None
    factors: Factors


@dataclass(frozen=True, kw_only=True)
class ZeroResult:
    """One meter's zero at one time, in N m or N."""

    source: str
    quantity: str
    channel: int
    time: int
    value: float
    friction: float | None
    """Half the difference between the ahead and the astern reading."""
    drift: float
    """Since the meter's first zero."""
    load: float | None
    """The most that the meter bore on any run."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Plotted:
    """A curve as points to draw."""

    speeds: Floats
    powers: Floats
    shaft_speeds: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveResult:
    condition: str | None
    basis: Basis
    sets: tuple[int, ...]
    points: Plotted
    intervals: Floats
    power_coefficients: Floats | None
    """Of ln kW as a polynomial in ln kn, the constant first."""
    shaft_speed_coefficients: Floats | None
    """The same of ln rpm."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A point on a faired curve."""

    condition: str | None
    basis: Basis
    stated: Stated
    speed: float
    power: float
    shaft_speed: float | None
    interval: Interval
    is_extrapolated: bool


@dataclass(frozen=True, kw_only=True)
class ContractResult:
    condition: str | None
    basis: Basis
    power: float | None
    """Delivered."""
    required_speed: float | None
    sea_margin: float = 0.0
    reading: Reading | None = None
    power_at_required_speed: float | None = None
    model_speed: float | None = None
    model_power_ratio: float | None = None
    model_allowance: float | None = None
    basis_correction: float | None = None
    draught_correction: float | None = None
    converted: Plotted | None = None
    """Where the contract is not for the trial's own curve."""
    is_comparable: bool = False
    """The speed is on the contract's own basis."""
    doubts: tuple[str, ...] = ()
    """The codes of the warnings that have an effect on it and are not accepted."""
    withheld_by: tuple[str, ...] = ()
    """Those of them that withhold the outcome."""
    accepted: Mapping[str, str] = field(default_factory=dict)
    """The engineer's reason for each code that is accepted."""
    assumptions: tuple[str, ...] = ()
    runs_to_repeat: tuple[str, ...] = ()
    """The runs of its curve whose verdict is "repeat"."""

    @property
    def margin(self) -> float | None:
        return None if self.reading is None or self.required_speed is None else self.reading.speed - self.required_speed

    @property
    def outcome(self) -> str | None:
        """None while the speed is a guess, or while a warning withholds it."""
        if self.margin is None or self.reading is None or self.reading.is_extrapolated or not self.is_comparable:
            return None
        if self.withheld_by:
            return None
        if abs(self.margin) < self.reading.interval.half_width:
            return "too close to call"
        return "met" if self.margin > 0 else "missed"


@dataclass(frozen=True, kw_only=True, eq=False)
class CurrentResult:
    """The faired current of one day along one line, positive when it sets the way of `heading`."""

    heading: float
    runs: tuple[str, ...]
    times: Times
    currents: Floats


@dataclass(frozen=True, kw_only=True)
class LogCalibration:
    factor: float
    """True over indicated speed."""
    rms: float
    runs: int


@dataclass(frozen=True, kw_only=True)
class Analysis:
    method: str
    basis: Basis
    runs: tuple[RunResult, ...]
    sets: tuple[SetResult, ...]
    notices: tuple[Notice, ...]
    limits: Limits
    zeros: tuple[ZeroResult, ...] = ()
    curves: tuple[CurveResult, ...] = ()
    model: Plotted | None = None
    contract: ContractResult | None = None
    readings: tuple[Reading, ...] = ()
    currents: tuple[CurrentResult, ...] = ()
    log_calibration: LogCalibration | None = None
    no_load: NoLoadCurve | None = None
    uses_no_load: bool = False
    self_propulsion: tuple[SelfPropulsion, ...] = ()
    manoeuvres: tuple[Manoeuvre, ...] = ()
    vibration: tuple[Vibration, ...] = ()
    unused_stretches: tuple[UnusedStretch, ...] = ()
    constants: Mapping[str, float] = field(default_factory=dict)
