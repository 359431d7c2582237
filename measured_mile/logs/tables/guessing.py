"""Guessing a column's quantity and unit from its header and its values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from logger.protocols.signal_names import names_quantity
from logger.quantities import POSSIBLE, QUANTITIES, Floats
from logger.units import Dimension, is_any_unit, spellings
from measured_mile.logs.tables.blocks import Block
from measured_mile.logs.tables.columns import header_unit
from reduction.tables.header import column_unit, is_unit, name_and_unit, recognise

# Names that are likely, but too loose for the vocabulary that line logs are checked against.
_LOOSE_NAMES = {
    "position_north": r"x|north|northing",
    "position_east": r"y|east|easting",
    "heading": r"psi|yaw",
    "rudder_angle": r"delta",
    "speed_over_ground": r"speed",
    "air_temperature": r"ambient temp\w*",
}
# A column with one of these words holds something else than the measured value of its quantity.
_OTHER_MEANING = re.compile(
    r"\b(?:true wind|wind true|abs|absolute|magnetic|mag|set|setpoint|order|demand|cmd|command|target|limit|alarm|"
    r"status|valid|flag|quality|max|min|std|sd|fuel|gen|generator|dg|aux|bow|tc|turbo\w*|fan|pump|keel|error|ratio)\b"
)
_SIDE = re.compile(r"(?<![a-z])(?:(port|prt|p)|(stbd|stb|starboard|sb|s))(?![a-z/])|(?<![\d.])([1-4])(?!\d)")
_FILLERS = (-99999, -9999, -999.9, -999, -99.9, -99, 102.3, 511, 999, 999.9, 9999, 99999)
# For each dimension, the units to try with the largest usual value in each. The first that fits is taken.
_USUAL: Mapping[Dimension, Mapping[str, float]] = {
    Dimension.POWER: {"kW": 1e5, "W": np.inf},
    Dimension.TORQUE: {"kN*m": 1e4, "N*m": np.inf},
    Dimension.FORCE: {"kN": 1e4, "N": np.inf},
    Dimension.TEMPERATURE: {"degC": 50, "degF": 130, "K": np.inf},
    Dimension.PRESSURE: {"bar": 2, "inHg": 40, "kPa": 150, "hPa": 1500, "Pa": np.inf},
    Dimension.RATE_OF_TURN: {"deg/min": np.inf},
}


@dataclass
class Guess:
    quantity: str
    unit: str
    guessed: list[str]
    """What the table does not state."""
    side: int | None = None
    """Puts the columns of several shafts or rudders in order."""
    missing: list[float] | None = None
    objection: str = ""
    """Why the field should not be used as it is."""


def guess_field(block: Block, index: int, values: Floats, file_name: str) -> Guess | None:
    """`values` are the column's numbers. `file_name` stands in for the title of a column that has none."""
    title = block.header.title(index) or file_name
    words = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title))).lower()
    named = recognise(title, QUANTITIES)
    candidates = [named.name] if named else _candidates(title, words)
    units = {quantity: _stated_unit(block, index, quantity) for quantity in candidates}
    quantity = next((each for each in candidates if units[each]), candidates[0] if candidates else None)
    is_position = quantity in ("latitude", "longitude") and bool(block.sample(index))
    if quantity is None or not (len(values) or is_position):
        return None
    missing = [filler for filler in _FILLERS if _is_filler(filler, values)]
    values = values[~np.isin(values, missing)]
    unit = units[quantity] or _usual_unit(quantity, values)
    guessed = ["quantity"] * (not named) + ["unit"] * (not units[quantity]) + ["missing"] * bool(missing)
    guess = Guess(quantity, unit, guessed, _side(title), missing)
    if is_position and len(values) and np.abs(values).max() > POSSIBLE[quantity][1] / 0.9:
        guess.unit, guess.guessed = "ddmm", [*guessed, "degrees and minutes"]
    elif not named and (other := _OTHER_MEANING.search(words)):
        guess.objection = f'the header says "{other[0]}", so it may be something else'
    elif not units[quantity] and (foreign := _foreign_unit(block, index)):
        guess.objection = f'it is in "{foreign}", so give the scale that turns it into {unit}'
    elif len(values) and not values.any():
        guess.objection = "it is always 0, which may stand for no value"
    elif len(values) and not _is_possible(quantity, unit, float(np.median(values))):
        guess.objection = f"its values are impossible in {unit}"
    return guess


def _candidates(title: str, words: str) -> list[str]:
    named = [quantity for quantity in QUANTITIES if names_quantity(title, quantity)]
    bare = name_and_unit(title).name.replace("_", " ")
    loose = [quantity for quantity, pattern in _LOOSE_NAMES.items() if re.fullmatch(pattern, bare)]
    return named or loose or (["shaft_power"] if re.search(r"\bload\b", words) else [])


def _units_beside(block: Block, index: int) -> list[str]:
    """Some loggers write the unit into a column of its own, after the value."""
    texts = {cell.text for cell in block.sample(index + 1)} if index + 1 < len(block.columns) else set()
    return [text for text in texts if len(texts) == 1 and is_any_unit(text)]


def _stated_unit(block: Block, index: int, quantity: str) -> str | None:
    beside = [unit for unit in _units_beside(block, index) if is_unit(unit, quantity, QUANTITIES[quantity])]
    unit = header_unit(block.header, index, quantity) or next(iter(beside), None)
    # A header's unit may hold a note, as in "deg T", which the trial file does not take.
    return unit if unit is None or is_any_unit(unit) else spellings(QUANTITIES[quantity])[0]


def _foreign_unit(block: Block, index: int) -> str | None:
    stated = (name_and_unit(block.header.title(index)).spelling, *block.header.notes(index))
    return next((unit for unit in (*stated, *_units_beside(block, index)) if is_any_unit(unit)), None)


def _usual_unit(quantity: str, values: Floats) -> str:
    largest = float(np.abs(values).max(initial=0))
    if quantity == "wind_speed":
        return "m/s" if largest < 35 else "kn"
    usual = _USUAL.get(QUANTITIES[quantity], {})
    return next((unit for unit, most in usual.items() if largest <= most), spellings(QUANTITIES[quantity])[0])


def _is_filler(filler: float, values: Floats) -> bool:
    """A filler is a well-known number that lies far from all the other values."""
    others = values[values != filler]
    return 0 < len(others) < len(values) and np.abs(others - filler).min() > 0.25 * abs(filler)


def _is_possible(quantity: str, unit: str, value: float) -> bool:
    low, high = POSSIBLE[quantity]
    return quantity == "heading" or low <= column_unit(unit, quantity, QUANTITIES[quantity]).to_si(value) <= high


def _side(title: str) -> int | None:
    found = _SIDE.search(title.partition("[")[0].lower())
    return None if not found else 1 if found[1] else 2 if found[2] else int(found[3])
