"""Lines of any shape, matched by a regular expression.

RE2 takes a time in proportion to the line, so no noise on a wire can hold up the logger.
"""

import re
from collections.abc import Sequence
from typing import Any, Self

import re2
from pydantic import Field, model_validator

from logger.decoder import Decoder
from logger.protocols.coordinates import with_hemisphere
from logger.protocols.fields import FieldDecoder, FieldInstrument
from logger.settings import Text, suggestion
from logger.signals.field import Signal

_WORDS = re.compile(rb"[^,;|=\s]+").findall


class Group(Signal):
    group: Text
    separator: Text | None = None
    """Between the samples, if the group packs several."""


def _compile(pattern: str) -> Any:
    options = re2.Options()
    options.log_errors = False
    options.encoding = re2.Options.Encoding.LATIN1
    try:
        return re2.compile(pattern.encode("latin-1"), options)
    except UnicodeError:
        raise ValueError('pattern must hold characters up to "\\u00ff" only, each of which matches one byte') from None
    except re2.error as error:
        cause = error.args[0].decode("latin-1") if isinstance(error.args[0], bytes) else error
        raise ValueError(f"pattern is no regular expression of RE2's kind: {cause}") from None


class PatternInstrument(FieldInstrument):
    pattern: Text = Field(max_length=2000)
    field: list[Group] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_groups(self) -> Self:
        groups = [name.decode() for name in _compile(self.pattern).groupindex]
        for field in self.field:
            if field.group not in groups:
                cure = suggestion(field.group, groups) if groups else f"write it as (?P<{field.group}>[-+.0-9]+)"
                raise ValueError(f'pattern has no group "{field.group}"; {cure}')
            if field.separator and not self.sample_rate_hz:
                raise ValueError("a field packs several samples, so their times need sample_rate_hz")
        return self

    @property
    def signals(self) -> Sequence[Signal]:
        return self.field

    @property
    def selection(self) -> object:
        return (self.pattern, [field.group for field in self.field])

    def decoder(self) -> Decoder:
        return PatternDecoder(self)


class PatternDecoder(FieldDecoder):
    def __init__(self, instrument: PatternInstrument) -> None:
        # A pattern that opens with a letter or a sign cannot match the tail of a cut number.
        opens_with_text = re.match(r"\^?(?:[A-Za-z]|\\\$)(?![*?{])", instrument.pattern) is not None
        super().__init__(instrument, knows_line_start=opens_with_text and "|" not in instrument.pattern)
        pattern = _compile(instrument.pattern)
        self._search = pattern.search
        self._groups = [(pattern.groupindex[field.group.encode()], field.separator) for field in instrument.field]

    def cells(self, line: bytes) -> Sequence[Sequence[bytes]] | None:
        if not (match := self._search(line)):
            self.dropped["pattern does not match"] += 1
            return None
        found = [_samples(match.group(group) or b"", separator) for group, separator in self._groups]
        for index, quantity in self.coordinates.items():
            if len(found[index]) == 1 and found[index][0]:
                start, end = match.span(self._groups[index][0])
                found[index] = [with_hemisphere(quantity, found[index][0], _WORDS(line[:start]), _WORDS(line[end:]))]
        return found


def _samples(text: bytes, separator: str | None) -> list[bytes]:
    if separator is None:
        return [text]
    return text.split() if separator == " " else text.removesuffix(separator.encode()).split(separator.encode())
