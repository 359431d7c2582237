"""What the reduction needs to know about the ship and the trial, in SI."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from reduction.curves import FairedCurve, PowerLine
from reduction.friction import Friction
from reduction.friction_lines import USUAL_LINE, FrictionLine
from reduction.limits import Accuracy, Limits
from reduction.manoeuvres.criteria import Criteria
from reduction.model import Basis, Notice, Surroundings
from reduction.particulars import Hull, Propeller
from reduction.search import Search
from reduction.water import REFERENCE_WATER, Water
from reduction.wind import Windage

_MOST_GROWTH = 1.5


class Point(NamedTuple):
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Course:
    """The gates are lines square to the course, `width` long and centred on the two points."""

    gates: tuple[Point, Point]
    width: float


class Tolerance(NamedTuple):
    """How far two sensors may differ: a share of the larger reading, or an amount in SI if that is more."""

    share: float = 0.0
    amount: float = 0.0


@dataclass(frozen=True)
class Choice:
    """What to do where several sensors measure one thing. Those not named come last."""

    sources: tuple[str, ...] = ()
    average: bool = False
    tolerance: Tolerance | None = None


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """What a contract may choose within the iso method."""

    current: Literal["iterative", "mean-of-means"] = "iterative"
    waves: Literal["stawave-1", "stawave-2", "none"] = "stawave-2"
    shallow_water: Literal["raven", "lackenby", "none"] = "raven"
    deep_water: float | None = None
    """The depth from which nothing is corrected. None: it follows from the ship and her speed."""
    average_wind: bool = True
    reference_water: Water = REFERENCE_WATER


@dataclass(frozen=True)
class Prediction:
    """A model test's delivered power, and its rpm, against speed."""

    power: PowerLine
    shaft_speed: PowerLine | None = None


@dataclass(frozen=True, kw_only=True)
class Model:
    at_trial_draught: Prediction
    at_contract_draught: Prediction | None = None
    condition: str | None = None
    basis: Basis = Basis.STILL_AIR
    fouling_allowance: float = 0.0
    """The share of the frictional resistance that is added for each day out of dock."""
    friction_line: FrictionLine = USUAL_LINE


@dataclass(frozen=True, kw_only=True)
class Contract:
    power: float
    """Without the sea margin."""
    sea_margin: float = 0.0
    is_shaft_power: bool = False
    speed: float | None = None
    condition: str | None = None
    basis: Basis = Basis.STILL_AIR


@dataclass(frozen=True, kw_only=True)
class ModelTest:
    """A self-propulsion test. The hull and the propeller are given as the ship's."""

    scale: float
    form_factor: float = 0.0
    roughness_allowance: float | None = None
    friction_line: FrictionLine = USUAL_LINE
    resistance: PowerLine | None = None
    """The model's, in N."""


class Stated(NamedTuple):
    """A point at which the curves are to be read."""

    given: Literal["power", "speed"]
    value: float
    basis: Basis | None = None
    """Another than the method's own, if the curve can be put on it."""
    conditions: tuple[str | None, ...] | None = None
    """Only these curves, and without warnings."""


class Acceptance(NamedTuple):
    """The engineer's statement that the warnings with this code do not put the outcome in doubt."""

    code: str
    reason: str
    until: int | None = None
    """A fault of a run that ended after this time is not accepted, because the engineer has not seen it."""
    figure: float | None = None
    """The largest value that the warnings had then. One that has since grown by over a half is a new finding."""

    def covers(self, notice: Notice, run_end: int | None) -> bool:
        if notice.code != self.code:
            return False
        if notice.spoils:
            return self.until is None or run_end is None or run_end <= self.until
        return self.figure is None or notice.excess is None or notice.excess.figure <= _MOST_GROWTH * self.figure


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str = "power"
    runs_per_set: int | None = None
    """None: three, but a trial sailed in pairs is not faulted for it."""
    timed_weights: bool = False
    shafts: int | None = None
    """None: as many as have been logged."""
    shaft_friction: Friction | None = None
    effective_power: FairedCurve | None = None
    propulsive_efficiency: float | None = None
    load_variation: float = 0.0
    """The relative change of propulsive efficiency for a relative change of resistance, at one speed."""
    windage: Windage = field(default_factory=Windage)
    hull: Hull = field(default_factory=Hull)
    propeller: Propeller = field(default_factory=Propeller)
    surroundings: Surroundings = field(default_factory=Surroundings)
    """For the runs that lack their own."""
    standard_displacement: float | None = None
    ship_condition: str | None = None
    """That which `hull` describes."""
    procedure: Procedure = field(default_factory=Procedure)
    model: Model | None = None
    contract: Contract | None = None
    tow_drag_area: float | None = None
    """The tow's wind area times its drag coefficient."""
    log_factor: float = 1.0
    """For runs that go by the log. The day's speed trial finds it."""
    model_test: ModelTest | None = None
    criteria: Criteria = field(default_factory=Criteria)
    stated: tuple[Stated, ...] = ()
    size_factor: float = 1.0
    """1 for a ship, and less for a model. See `reduction.limits.size_factor`."""
    limits: Limits = field(default_factory=Limits)
    accuracy: Accuracy = field(default_factory=Accuracy)
    course: Course | None = None
    search: Search = field(default_factory=Search)
    sources: tuple[str, ...] = ()
    """The instruments' names; where two measure the same thing, the earlier is preferred."""
    tables: tuple[str, ...] = ()
    """Those of the instruments that have no port, and are imported from files."""
    choices: Mapping[str, Choice] = field(default_factory=dict)
    """By what is measured: a quantity, "wind" or "position"."""
    anemometer_heights: Mapping[str, float] = field(default_factory=dict)
    """By instrument, for those that have their own."""
    acceptances: tuple[Acceptance, ...] = ()
    notices: Sequence[Notice] = ()
    """Raised in reading the files that these settings came from."""

    def choice(self, measure: str) -> Choice:
        return self.choices.get(measure, Choice(average=measure == "wind"))

    def rank(self, source: str, measure: str) -> tuple[int, int, str]:
        """A sort key that puts preferred sources first."""
        named, order = self.choice(measure).sources, self.sources
        instrument = self.instrument_of(source)
        return (
            named.index(source) if source in named else len(named),
            order.index(instrument) if instrument in order else len(order),
            source,
        )

    def instrument_of(self, source: str) -> str:
        """A second device on an instrument's port has that instrument's name, a dash and its own."""
        return max((name for name in self.sources if f"{source}-".startswith(f"{name}-")), key=len, default=source)
