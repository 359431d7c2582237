import struct
import time
import zlib

import pytest

from logger.clock import steady_clock
from logger.errors import ServiceError
from logger.event_journal import EventJournal
from logger.journal import Journal, Kind, journal_files, read_journal


def test_a_journal_cut_anywhere_gives_its_whole_records_and_no_others(tmp_path):
    records = [(10, b"$HEHDT,1"), (20, b"\x00\xff\n"), (30, b"0.0,T\r\n")]
    journal, ends = Journal(tmp_path), []
    for record in records:
        journal.append(*record)
        ends.append(journal.position.offset)
    journal.close()
    path = journal_files(tmp_path)[1]
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        for padding in (b"", b"\x00" * 40):
            path.write_bytes(whole[:length] + padding)
            assert [(r.time, r.data) for r in read_journal(path)] == records[: sum(end <= length for end in ends)]


def test_a_reopened_journal_leaves_the_earlier_file_alone(tmp_path):
    for data in (b"first", b"second"):
        journal = Journal(tmp_path)
        journal.append(1, data)
        journal.close()
    assert [[r.data for r in read_journal(p)] for p in journal_files(tmp_path).values()] == [[b"first"], [b"second"]]


def test_a_journal_of_format_1_is_read_as_a_stream(tmp_path):
    record = struct.pack("<qI", 77, 5) + b"$HEHD"
    (tmp_path / "000001.raw").write_bytes(b"measured-mile journal 1\n" + record + struct.pack("<I", zlib.crc32(record)))
    assert [record[:3] for record in read_journal(tmp_path / "000001.raw")] == [(77, b"$HEHD", Kind.STREAM)]


def test_a_record_keeps_its_kind(tmp_path):
    journal = Journal(tmp_path)
    for kind in (Kind.STREAM, Kind.WHOLE, Kind.ASKED):
        journal.append(1, b"x" * 70_000 * (kind != Kind.ASKED), kind)
    journal.close()
    assert [(r.kind, len(r.data)) for r in read_journal(tmp_path / "000001.raw")] == [(0, 70_000), (1, 70_000), (2, 0)]


def test_journals_of_a_newer_format_are_refused(tmp_path):
    (tmp_path / "000001.raw").write_bytes(b"measured-mile journal 3\n")
    (tmp_path / "events.jsonl").write_bytes(b'{"format":2}\n')
    with pytest.raises(ServiceError, match="format 1"):
        list(read_journal(tmp_path / "000001.raw"))
    with pytest.raises(ServiceError, match="format 1"):
        EventJournal(tmp_path).read()


def test_events_keep_their_order_and_outlive_a_torn_line(tmp_path):
    journal = EventJournal(tmp_path)
    journal.append(100, "note", {"text": "line\none"})
    with (tmp_path / "events.jsonl").open("ab") as file:
        file.write(b'{"time":101,"ki')
    journal.append(50, "note", {"text": "two"})
    assert [(e.time, e.data["text"]) for e in journal.read()] == [(100, "line\none"), (101, "two")]


def test_a_step_of_the_wall_clock_moves_neither_a_running_clock_nor_one_started_later(tmp_path, monkeypatch):
    logger = steady_clock(tmp_path / "clock.json")
    before, wall = logger(), time.time_ns
    monkeypatch.setattr(time, "time_ns", lambda: wall() - 3600 * 10**9)
    mark = steady_clock(tmp_path / "clock.json")()
    assert before <= mark <= logger()


def test_a_clock_that_a_reboot_put_back_goes_on_from_the_last_sample_for_everyone(tmp_path, caplog):
    last_sample = time.time_ns() + 3600 * 10**9
    assert steady_clock(tmp_path / "clock.json", after=last_sample)() > last_sample
    assert steady_clock(tmp_path / "clock.json")() > last_sample
    assert "before the last sample" in caplog.text
