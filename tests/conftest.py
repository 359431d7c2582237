import os
import shutil

import pytest
from hypothesis import settings

from tests.bridge import Bridge
from tests.line_logs import LogFolder
from tests.table_logs import TableFolder
from tests.wiring import Wire, write_trial

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")


SLOWEST = (
    "test_installation",
    "test_demo",
    "test_report",
    "test_losing_nothing",
    "test_against_truth",
    "test_real_time",
    "test_bridge_page",
)


def pytest_collection_modifyitems(items):
    """The slowest files first, so that no worker is left to finish one alone."""
    items.sort(key=lambda item: SLOWEST.index(item.path.stem) if item.path.stem in SLOWEST else len(SLOWEST))


def give_up(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def chromium():
    """Its path, for tests in a real browser."""
    return shutil.which("chromium") or shutil.which("chromium-browser") or give_up("chromium not installed")


@pytest.fixture(scope="session")
def servers():
    """For tests on real Mosquitto and InfluxDB."""
    path = os.environ["PATH"] + ":/usr/sbin"
    if missing := [name for name in ("mosquitto", "mosquitto_sub", "influxd") if not shutil.which(name, path=path)]:
        give_up(f"{', '.join(missing)} not installed (Debian: mosquitto, mosquitto-clients, influxdb)")


@pytest.fixture
def wires(tmp_path):
    """Makes pseudo-terminals at ports/NAME."""
    made = []

    def make(name):
        made.append(Wire(tmp_path / "ports" / name))
        return made[-1]

    yield make
    for wire in made:
        wire.unplug()


@pytest.fixture
def bridge(tmp_path, wires):
    write_trial(tmp_path, "nav")
    return Bridge(tmp_path, wires("nav"))


@pytest.fixture
def logs(tmp_path, capsys, caplog, monkeypatch):
    """A trial folder for importing line logs."""
    monkeypatch.setenv("COLUMNS", "200")
    return LogFolder(tmp_path, capsys, caplog)


@pytest.fixture
def tables(tmp_path, capsys, caplog, monkeypatch):
    """A trial folder for importing tables."""
    monkeypatch.setenv("COLUMNS", "200")
    return TableFolder(tmp_path, capsys, caplog)
