"""Which parts of the logger one process holds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from logger.instrument import Instrument
from logger.settings import suggestion
from measured_mile.trial_file import Trial
from reduction.errors import InputError


def has_own_broker(trial: Trial) -> bool:
    """One that outlasts any `mile` command, so that separate parts can meet there."""
    return trial.keys.mqtt is not None and not trial.keys.mqtt.private


def _tables_note(trial: Trial) -> str:
    return '; those with protocol = "table" are read from files with mile import' if trial.keys.instrument else ""


@dataclass(frozen=True)
class Parts:
    instruments: Sequence[Instrument] = ()
    records: bool = False
    serves: bool = False

    @classmethod
    def whole(cls, trial: Trial) -> "Parts":
        return cls(cls.for_agents(trial, ()).instruments, records=True, serves=True)

    @classmethod
    def for_agents(cls, trial: Trial, names: Collection[str]) -> "Parts":
        """Those named and any that share their ports, or else all."""
        ports = {each.name: each.port for each in trial.instruments}
        if not ports:
            raise InputError(f"{trial.place}: there is no [[instrument]] to log{_tables_note(trial)}")
        for name in names:
            if name not in ports:
                raise InputError(f'{trial.place} has no instrument "{name}"; {suggestion(name, ports)}')
        wanted = {ports[name] for name in names or ports}
        return cls([each for each in trial.instruments if each.port in wanted])

    @property
    def is_whole(self) -> bool:
        return self.records and self.serves

    @property
    def needs_store(self) -> bool:
        return self.records or self.serves

    def check(self, trial: Trial) -> None:
        influxdb = trial.keys.influxdb
        if not self.is_whole and not has_own_broker(trial):
            raise InputError(
                f"{trial.place}: a part on its own needs [mqtt], with a broker that all can reach; or use mile run"
            )
        if not self.is_whole and self.needs_store and influxdb and influxdb.private:
            raise InputError(f"{trial.place}: [influxdb] private: a part on its own needs a server that outlasts it")

    def journals(self, trial: Trial) -> list[str]:
        """With every instrument come those that have been renamed or removed, and may still have batches to deliver."""
        names = [each.name for each in self.instruments]
        if names and len(names) == len(trial.instruments):
            names += sorted(path.name for path in trial.folder.instrument_journals.glob("*/") if path.name not in names)
        return names

    def locks(self, trial: Trial) -> list[str]:
        """None for the whole, which takes the folder."""
        if self.is_whole:
            return []
        return [f"agent-{name}" for name in self.journals(trial)] + ["record"] * self.records + ["serve"] * self.serves
