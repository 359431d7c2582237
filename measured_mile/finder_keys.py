"""The trial file's [finder] section."""

from logger.settings import Section
from reduction.search import Search


class Finder(Section):
    def search(self) -> Search:
        return Search()
