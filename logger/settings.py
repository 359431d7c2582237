"""The parts that every section of a trial file is built from."""

import difflib
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from logger.units import Dimension, parse_measure


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The cure for a word that is not one of the choices."""
    choices = list(choices)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"use one of {', '.join(choices)}"


def measure(dimension: Dimension) -> BeforeValidator:
    """For a key whose value is a number with a unit."""
    return BeforeValidator(lambda value: parse_measure(str(value), dimension))


class Section(BaseModel):
    """A table of the trial file: no unknown key, no guessing at types."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f'unknown key "{key}"; {suggestion(key, cls.model_fields)}')
        return table
