"""The trial file's [manoeuvres] section."""

from logger.settings import Section
from reduction.manoeuvres.criteria import Criteria


class Manoeuvres(Section):
    def criteria(self) -> Criteria:
        return Criteria()
