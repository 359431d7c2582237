"""An imported table is kept raw, so that it can be replayed, verified and archived."""

import asyncio
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from logger.errors import ServiceError
from logger.protocols.table import TableInstrument
from logger.signals.calibrator import Calibrator, Memory
from logger.signals.tables import Tables
from measured_mile.logs.progress import Progress
from measured_mile.logs.tables.journal import JournalledTable
from tests.kept import edit
from tests.table_logs import POWER, RPM, clock
from tests.wiring import invoke, jsonl, mile


def table(seconds, rpm=90):
    return "Time,RPM,Power\n" + "".join(f"{clock(n)},{rpm + n % 7},{7000 + n % 11}\n" for n in seconds)


def sqlite_format(folder):
    with closing(sqlite3.connect(folder / "trial.sqlite")) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize(("rows", "version"), [(100, 2), (130_000, 3)])
def test_a_table_is_verified_replayed_exported_and_archived(tables, capsys, rows, version):
    tables.add(table(range(rows)))
    (tables.home / "log.csv").unlink()
    stored = tables.stored()
    assert stored["shaft_speed"] == [(n, 90 + n % 7) for n in range(rows)]
    assert sqlite_format(tables.path) == version
    assert f"monitor {2 * rows} 0 0 0" in " ".join(tables.run("verify").split())
    exported = jsonl(invoke(capsys, "export", tables.path, "--start", clock(10), "--end", clock(12)).out)
    assert [each["value"] for each in exported if each["quantity"] == "shaft_speed"] == [93, 94, 95]
    tables.run("archive", "--out", tables.home / "trial.zip")
    invoke(capsys, "unpack", tables.home / "trial.zip", "--out", tables.home / "unpacked")
    invoke(capsys, "replay", tables.home / "unpacked", "--out", tables.home / "replay")
    assert tables.stored(tables.home / "unpacked") == tables.stored(tables.home / "replay") == stored


def test_the_journal_holds_the_file_as_it_was_and_no_folder_of_this_computer(tables):
    content = table(range(10)).encode("utf-16")
    tables.add(content)
    (kept,) = JournalledTable.all_in(tables.path / "journal/tables/monitor")
    assert kept.extract(tables.home).read_bytes() == content
    assert kept.description.name == "log.csv"


def test_a_wrong_unit_is_corrected_by_a_replay_with_the_options_of_the_import(tables):
    tables.add("Time,RPM,Power\n07/06/2026 22:00:00,90,7.5\n", "--zone", "Asia/Seoul", "--dates", "dmy")
    edit(tables.path / "trial.toml", '"kW"', '"MW"')
    assert "agree" in tables.run("verify")
    assert "mile replay" in tables.refusal(table(range(5)))
    tables.run("replay", "--out", tables.home / "replay")
    assert tables.stored(tables.home / "replay")["shaft_power"] == [(-864_000, 7.5e6)]


def test_a_replay_refuses_a_mistyped_column(tables):
    tables.add(table(range(5)))
    edit(tables.path / "trial.toml", '"Power"', '"Powr"')
    assert 'has no column "Powr"' in mile("replay", tables.path, "--out", tables.home / "replay", status=2).stderr
    assert not (tables.home / "replay").exists()


def test_a_file_is_imported_only_once(tables):
    tables.run("import", tables.file(table(range(5))), tables.file(table(range(5)), "copy.csv"))
    assert "already imported" in tables.add(table(range(5)), name="again.csv")
    assert tables.times() == list(range(5))


def test_the_same_file_with_another_zone_is_refused(tables):
    tables.add("Time,RPM,Power\n2026-06-17 13:00:00,90,7000\n")
    assert "imported with other times" in tables.refusal((tables.home / "log.csv").read_text(), "--zone", "+09:00")


def test_a_file_that_has_grown_adds_its_new_rows(tables):
    tables.add(table(range(50)))
    tables.add(table(range(80)))
    assert tables.times() == list(range(80))
    assert "agree" in tables.run("verify")


def test_two_sensors_do_not_mix_under_one_instrument(tables):
    tables.add(table(range(50)), name="port.csv")
    assert "give different shaft_speed for the same time" in tables.refusal(table(range(50), 80), name="stbd.csv")


def test_a_fault_in_one_file_imports_none(tables):
    good = tables.file(table(range(5)), "good.csv")
    assert "log.csv" in tables.refusal("Time,RPM,Power\n", good)


def test_files_go_to_their_instruments_by_name_or_by_header(tables):
    others = (
        '[[instrument]]\nname = "depth"\nprotocol = "table"\nfield = [{ column = 2, quantity = "depth", unit = "m" }]\n'
        '[[instrument]]\nname = "gyro"\nprotocol = "nmea0183"\nport = "COM3"\n'
    )
    tables.describe(RPM, POWER, keys=others)
    files = {"a.csv": table([0]), "depth-0617.csv": f"{clock(0)},80\n", "gyro.log": f"{clock(0)} $HEHDT,10.0,T*1E\n"}
    tables.run("import", *(tables.file(content, name) for name, content in files.items()))
    assert {quantity: samples[0][1] for quantity, samples in tables.stored().items()} == {
        "shaft_speed": 90,
        "shaft_power": 7e6,
        "depth": 80,
        "heading": 10,
    }


def test_a_damaged_journal_is_found(tables):
    tables.add(table(range(500)))
    (journal,) = tables.path.glob("journal/tables/*/*.raw")
    journal.write_bytes(journal.read_bytes()[:-50])
    with pytest.raises(ServiceError, match="damaged"):
        tables.run("verify")


def test_a_damaged_block_of_samples_is_found(tables):
    tables.add(table(range(130_000)))
    with closing(sqlite3.connect(tables.path / "trial.sqlite")) as db, db:
        db.execute("UPDATE sample_block SET value = zeroblob(length(value)) WHERE rowid = 2")
    with pytest.raises(ServiceError, match="damaged"):
        tables.run("export")


def test_decode_prints_a_table_and_stores_nothing(tables, capsys):
    shown = invoke(capsys, "decode", tables.file(table(range(2))), "--trial", tables.path, "--instrument", "monitor")
    assert [each["value"] for each in jsonl(shown.out)] == [90, 91, 7_000_000, 7_001_000]
    assert tables.stored() == {}


def test_a_table_comes_from_standard_input(tables):
    mile("import", tables.path, "-", input=table(range(3)))
    assert tables.values() == [90, 91, 92]


@pytest.mark.usefixtures("servers")
def test_a_table_goes_into_influxdb(tables):
    from logger.bus.broker import free_port
    from measured_mile.private_servers import private_influxdb

    async def with_server():
        async with private_influxdb(tables.home / "influxdb", port):
            await asyncio.to_thread(mile, "import", tables.path, tables.file(table(range(3000))))
            return (await asyncio.to_thread(mile, "verify", tables.path)).stdout

    port = free_port()
    tables.describe(RPM, POWER, keys=f'[influxdb]\nurl = "http://127.0.0.1:{port}"')
    assert "monitor 6000 0 0 0" in " ".join(asyncio.run(with_server()).split())


def test_only_long_work_shows_progress(caplog):
    caplog.set_level("INFO")
    progress = Progress("Reading log.csv", iter([0, 1, 4, 5, 8]).__next__)
    for share in (0.1, 0.4, 0.5, 0.8):
        progress.update(share)
    assert caplog.messages == ["Reading log.csv: 40 %", "Reading log.csv: 80 %"]


VALUES = st.floats(-800, 800) | st.sampled_from([np.nan, np.inf, 511, 0, 360])


@given(st.lists(st.tuples(VALUES, VALUES, VALUES, VALUES), min_size=1, max_size=20))
def test_whole_columns_are_calibrated_as_single_rows_are(rows):
    channels = [("latitude", 1), ("longitude", 1), ("heading", 1), ("wind_speed", 1)]
    instrument = TableInstrument(name="t", protocol="table", calibration={"heading": {"offset": "2 deg"}})
    counts = instrument.decoder(), instrument.decoder()
    by_column, by_row = (Calibrator(instrument, Tables(), each, Memory()) for each in counts)
    found = by_column.calibrated_columns(np.arange(len(rows)), dict(zip(channels, np.array(rows).T, strict=True)))
    expected = {
        (time, quantity): value
        for time, row in enumerate(rows)
        for quantity, _, value in by_row.calibrated(
            time, [(*channel, value) for channel, value in zip(channels, row, strict=True) if np.isfinite(value)]
        )
    }
    assert {
        (time, quantity): value
        for (quantity, _), series in found.items()
        for time, value in zip(series.time, series.value, strict=True)
    } == pytest.approx(expected)
    assert counts[0].dropped == counts[1].dropped
