"""The parts that every section of a trial file is built from."""

import difflib
import re
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from logger.quantities import MAX_CHANNELS, QUANTITIES
from logger.units import Dimension, parse_measure


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The cure for a word that is not one of the choices."""
    spelt = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), spelt, n=1)
    return f'did you mean "{spelt[nearest[0]]}"?' if nearest else f"use one of {', '.join(spelt.values())}"


def measure(dimension: Dimension) -> BeforeValidator:
    """For a key whose value is a number with a unit."""
    return BeforeValidator(lambda value: parse_measure(str(value), dimension))


def between(least: str, most: str, dimension: Dimension) -> BeforeValidator:
    """The same, within bounds that catch a wrong unit."""

    def parse(value: object) -> float:
        low, number, high = (parse_measure(str(text), dimension) for text in (least, value, most))
        if not low <= number <= high:
            raise ValueError(f'"{value}" is not between {least} and {most}; check its unit')
        return number

    return BeforeValidator(parse)


def check_name(name: str) -> str:
    # Names become folders, topics and database tags.
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
        raise ValueError(f'"{name}" must be 1 to 64 letters, digits, "-" or "_", a letter or digit first')
    return name


def check_quantity(quantity: str) -> str:
    if quantity not in QUANTITIES:
        raise ValueError(f'unknown quantity "{quantity}"; {suggestion(quantity, QUANTITIES)}')
    return quantity


def _check_scale(scale: float) -> float:
    if scale == 0:
        raise ValueError("a scale of 0 would wipe out every reading")
    return scale


Name = Annotated[str, AfterValidator(check_name)]
Quantity = Annotated[str, AfterValidator(check_quantity)]
Scale = Annotated[float, AfterValidator(_check_scale)]
Channel = Annotated[int, Field(ge=1, le=MAX_CHANNELS)]
Text = Annotated[str, Field(min_length=1)]
Length = Annotated[float, Field(gt=0), measure(Dimension.LENGTH)]
Area = Annotated[float, Field(gt=0), measure(Dimension.AREA)]
Density = Annotated[float, Field(gt=0), measure(Dimension.DENSITY)]
Height = Annotated[float, between("1 m", "100 m", Dimension.LENGTH)]
"""An anemometer's, above the sea."""


class Section(BaseModel):
    """A table of the trial file: no unknown key, no guessing at types."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                raise ValueError(f'unknown key "{key}"; {suggestion(key, known)}')
        return table
