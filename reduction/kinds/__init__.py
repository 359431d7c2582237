"""The trials besides speed and power, whose runs form no sets. A new one is a file, and a line in this table."""

from collections.abc import Callable, Mapping, Sequence

from reduction.kinds.moored import bollard_pull, no_load
from reduction.kinds.needs import logged_track
from reduction.kinds.self_propulsion import model_runs
from reduction.kinds.towed import towed_resistance
from reduction.kinds.towing import towing
from reduction.model import Kind, MethodResult, Run
from reduction.settings import Settings

# Each takes the runs of its kind that are not rejected. Manoeuvres are worked out later, from their tracks.
KINDS: Mapping[Kind, Callable[[Sequence[Run], Settings], MethodResult]] = {
    Kind.TOWING: towing,
    Kind.BOLLARD: bollard_pull,
    Kind.NO_LOAD: no_load,
    Kind.TOWED: towed_resistance,
    Kind.SELF_PROPULSION: model_runs,
    Kind.MANOEUVRE: logged_track,
}
