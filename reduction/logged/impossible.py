"""Stored values that no ship can have, such as latitude 5512. Older versions stored them, so they are left out here."""

from collections.abc import Iterator, Mapping

from logger.quantities import POSSIBLE, Samples, Series, SeriesKey
from reduction.model import Notice


def is_possible(quantity: str, value: float) -> bool:
    lowest, highest = POSSIBLE[quantity]
    return lowest <= value <= highest


def possible_part(quantity: str, series: Series) -> Series:
    """Returns the series without the values that are outside the quantity's range or are not numbers."""
    lowest, highest = POSSIBLE[quantity]
    return series.without(~((series.value >= lowest) & (series.value <= highest)))


def possible_samples(samples: Samples) -> dict[SeriesKey, Series]:
    """Returns the possible part of each series. A series that has no possible value is left out."""
    return {key: part for key, series in samples.items() if (part := possible_part(key.quantity, series))}


def count_impossible(samples: Samples) -> dict[SeriesKey, int]:
    """Returns the number of impossible values in each series that has any."""
    counts = {key: len(series) - len(possible_part(key.quantity, series)) for key, series in samples.items()}
    return {key: count for key, count in counts.items() if count}


def impossible_notices(counts: Mapping[SeriesKey, int], place: str = "", run: str | None = None) -> Iterator[Notice]:
    """Gives one warning for each series. `place` says where the values are, as in " in run 3"."""
    for key, count in sorted(counts.items()):
        name = key.quantity.replace("_", " ") + f" (channel {key.channel})" * (key.channel > 1)
        values, verb = ("1 value that is", "It is") if count == 1 else (f"{count} values that are", "They are")
        message = (
            f'The {name} of "{key.source}" has {values} physically impossible{place}. {verb} left out. '
            "Check the instrument's field and unit."
        )
        yield Notice("impossible_value", message, run)
