"""mile decode, import, replay and export."""

import csv
import gzip
import io
import lzma

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import measured_mile
from hil_sim.sensor import sentence
from measured_mile.logs.stamps import StampReader
from reduction.errors import InputError
from tests.wiring import invoke, jsonl, mile

LINE = "$HEHDT,10.0,T*1E"
NOON = "2025-06-15T12:00:00.25Z"
TRIAL = """\
format = 1
name = "Imported"  # this stays

[[instrument]]
name = "gyr1"
port = "ports/gyro"
protocol = "nmea0183"
calibration.heading.offset = "1 deg"

[[instrument]]
name = "torsion"
port = "ports/torsion"
protocol = "delimited"
shaft = 2
field = [{ column = 1, quantity = "shaft_torque", unit = "kN*m" }]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "trial").mkdir()
    (tmp_path / "trial/trial.toml").write_text(TRIAL)
    return tmp_path / "trial"


def log(folder, name, content):
    path = folder.parent / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def exported(capsys, folder, *options):
    return [tuple(sample.values()) for sample in jsonl(invoke(capsys, "export", folder, *options).out)]


def test_a_capture_comes_out_as_samples_and_what_was_dropped_is_counted_on_stderr():
    done = mile(
        "decode", "-", input=f"{NOON} {LINE}\nnoise\n$HEHDT,11.0,T*1E\n" + sentence("IIRSA,,V,-2.0,A").decode().strip()
    )
    assert done.stdout.splitlines() == [
        '{"time": "2025-06-15T12:00:00.25Z", "source": "capture", "quantity": "heading", "value": 10.0}',
        '{"time": null, "source": "capture", "quantity": "rudder_angle", "value": -2.0, "channel": 2}',
    ]
    assert "not a sentence (1), wrong checksum (1)" in done.stderr


@pytest.mark.parametrize(
    ("line", "options"),
    [
        (f"2025-06-15T12:00:00.250000Z {LINE}", []),
        (f"gyr1 2025-06-15T12:00:00.250Z {LINE}", []),
        (f"2025-06-15 14:00:00,25 +0200\t{LINE}", []),
        (f'"2025-06-15T06:30:00.25-05:30",{LINE}', []),
        (f"[2025/06/15 12:00:00.25] {LINE}", []),
        (f"2025-06-15 14:00:00.25;{LINE}", ["--zone", "Europe/Oslo"]),
        (f"15.06.2025 09:00:00.25 {LINE}", ["--zone", "-03:00"]),
        (f"06/15/2025,12:00:00.250,{LINE}", []),
        (f"gyr1\t2025:166:12:00:00.2500\t{LINE}", []),
        (f"6/15/2025 12:00:00.25 PM {LINE}", []),
        (f"6/16/2025 12:00:00.25 AM +12:00,{LINE}", []),
        (f"Sun 2025-06-15 07:00:00.25 -0500;{LINE}", []),
        (f"[2025-06-15 14:00:00,250 UTC+2] {LINE}", []),
        (f"2025-06-15 14:00:00.25 CEST {LINE}", ["--zone", "+2"]),
        (f"2025-06-15 14:00:00.25 CEST {LINE}", []),
        (f"\0\0\ufeff2025-06-15T11:00:00Z $HEHDT,3{NOON} {LINE}", []),
        (f"1749988800.25 {LINE}", []),
        (f"1749988800250;N;{LINE}", []),
        (f"\\c:1749988800250\\{LINE}", []),
    ],
)
def test_the_usual_time_stamps_mean_the_same(capsys, folder, line, options):
    (sample,) = jsonl(invoke(capsys, "decode", log(folder, "a.log", line), *options).out)
    assert (sample["time"], sample["value"]) == (NOON, 10)


def test_a_datagrams_own_time_is_used_where_it_has_no_other(capsys, folder):
    capture = log(folder, "a.log", b"UdPbC\0\\s:HE0001,c:1750000000*33\\$HEHDT,45.0,T*1E\r\n")
    assert (
        invoke(capsys, "decode", capture, "--format", "csv").out.split()[1] == "2025-06-15T15:06:40Z,a,heading,45.0,1"
    )


@given(
    st.from_regex(rb"([a-z]+ )?[\d:/. TZ,+-]{0,32}|\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d|\\c:\d+\\\$", fullmatch=True)
)
def test_any_start_of_a_line_gives_a_time_that_can_be_stored_or_none_or_a_value_error(start):
    try:
        time = StampReader().split(start + b" 1").time
    except ValueError:
        return
    assert time is None or 0 <= time < 2**63


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\r\n\n").encode("utf-16"),
        lambda text: text.encode("utf-16") + bytes(200_000),
        lambda text: lzma.compress(text.encode()),
        lambda text: gzip.compress(text.encode())[:-4],
        lambda text: gzip.compress(text.rstrip().encode()),
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(capsys, folder, saved):
    text = f"{NOON} {LINE}\n" * 3000
    clean, other = (invoke(capsys, "decode", log(folder, "a.log", each)).out for each in (text, saved(text)))
    assert (other == clean, clean.count("\n")) == (True, 3000)


def test_logs_go_to_the_instruments_that_they_name_and_importing_twice_adds_nothing(capsys, folder, caplog):
    files = [
        log(folder, "NBP1406_gyr1-2025-06-15", f"{NOON} {LINE}\n{NOON} {LINE}\n{LINE}\n2025-06-15T11:00:00Z {LINE}\n"),
        log(folder, "all.txt", f"torsion {NOON} 1.5\ngyr1 2025-06-15T13:00:00Z {LINE}\nknud {NOON} 3.5kHz\n"),
        log(folder, "spare_20250615.log", f"{NOON} {LINE}\n"),
    ]
    for _ in range(2):
        said = invoke(capsys, "import", folder, *files).out
        assert exported(capsys, folder) == [
            ("2025-06-15T11:00:00Z", "gyr1", "heading", 11),
            (NOON, "gyr1", "heading", 11),
            (NOON, "spare", "heading", 10),
            (NOON, "torsion", "shaft_torque", 1500, 2),
            ("2025-06-15T12:00:00.250000001Z", "gyr1", "heading", 11),
            ("2025-06-15T13:00:00Z", "gyr1", "heading", 11),
        ]
    assert said.count("already imported") == 4
    for words in ("the first at line 3", "taken in order of time", "all.txt is passed over", "no calibration applies"):
        assert words in caplog.text


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (f"{LINE}\n", [], "no line starts with a time"),
        (f"\n04/05/2026 09:00:00 {LINE}\n", [], "line 2: has a date that may start with the day or the month"),
        (f"2025-10-26 02:30:00 {LINE}\n", ["--zone", "Europe/Oslo"], "when the clocks changed"),
        (f"{NOON} {LINE}\n", ["--zone", "Mars"], '"Mars" is no time zone'),
        (f"{NOON} {LINE}\n", ["--instrument", "gyro"], 'did you mean "gyr1"?'),
        (gzip.compress(b"x" * 99, mtime=0)[:10] + b"\xff" * 20, [], "cannot be read"),
        (f"2025-06-15 14:00:00 CST {LINE}\n", [], "has the zone CST; give it with --zone"),
    ],
)
def test_a_fault_in_one_log_imports_none(capsys, folder, content, options, message):
    with pytest.raises(InputError, match=message):
        invoke(capsys, "import", folder, log(folder, "a", f"{NOON} {LINE}"), log(folder, "b", content), *options)
    assert [path.name for path in folder.iterdir()] == ["trial.toml"]


def torques(first, last, offset=0):
    """Ten a second, under stamps in whole seconds."""
    return "".join(f"2025-06-15T12:00:{n // 10:02d}Z {n + offset}\n" for n in range(first, last))


@pytest.mark.parametrize("parts", [[(0, 15), (15, 40)], [(15, 40), (0, 15)], [(0, 27), (10, 40)], [(0, 21), (0, 40)]])
@pytest.mark.parametrize("in_stages", [False, True])
def test_logs_that_were_split_within_a_second_or_overlap_give_each_line_once(capsys, folder, parts, in_stages):
    files = [log(folder, f"torsion-{n}.log", torques(*part)) for n, part in enumerate(parts)]
    for stage in [[each] for each in files] if in_stages else [files]:
        invoke(capsys, "import", folder, *stage)
    invoke(capsys, "replay", folder)
    samples = exported(capsys, folder)
    assert sorted(sample[3] for sample in samples) == [1e3 * n for n in range(40)]
    assert exported(capsys, folder.with_name("trial-replay")) == samples


def test_an_import_that_would_mix_sensors_zones_or_calibrations_is_refused(capsys, folder):
    first = log(folder, "torsion-port.log", torques(0, 40).replace("Z", ""))
    invoke(capsys, "import", folder, first)
    with pytest.raises(InputError, match="and an earlier import give different shaft_torque for the same time"):
        invoke(capsys, "import", folder, log(folder, "torsion-starboard.log", torques(0, 40, offset=500)))
    with pytest.raises(InputError, match="was imported with other times"):
        invoke(capsys, "import", folder, first, "--zone", "+02:00")
    (folder / "trial.toml").write_text(TRIAL.replace('"kN*m"', '"N*m"'))
    with pytest.raises(InputError, match='"torsion" has samples under another calibration'):
        invoke(capsys, "import", folder, log(folder, "torsion-later.log", torques(40, 80)))
    assert len(exported(capsys, folder)) == 40


def test_a_blank_first_column_decimal_commas_and_quotes_keep_their_meaning_and_a_zero_can_be_given(capsys, folder):
    second = '{ column = 2, quantity = "thrust", unit = "N" }]\nseparator = "\\t"\ndecimal_mark = ","'
    (folder / "trial.toml").write_text(TRIAL.replace('"kN*m" }]', f'"kN*m" }}, {second}'))
    lines = f'{NOON}\t\t84,5\n2025-06-15T12:00:01Z\t"1,5"\t1.000\n'
    invoke(capsys, "import", folder, log(folder, "torsion.tsv", lines))
    assert [sample[2:4] for sample in exported(capsys, folder)] == [("thrust", 84.5), ("shaft_torque", 1500)]
    invoke(capsys, "zero", folder, "stopped", "--at", "2025-06-15T12:00:00Z", "--seconds", "2")
    assert list(measured_mile.reduce(folder).zeros.zero) == [1500, 84.5]


def test_a_replay_finds_an_instrument_that_was_added_afterwards_in_the_journal_of_its_port(capsys, folder):
    one = '[[instrument]]\nname = "{0}"\nport = "p"\nprotocol = "nmea0183"\ntalker = "{0}"\n'
    (folder / "trial.toml").write_text(text := 'format = 1\nname = "T"\n' + one.format("HE"))
    invoke(capsys, "import", folder, log(folder, "HE.log", f"{NOON} {LINE}\n{NOON} $INHDT,11,T\n"))
    (folder / "trial.toml").write_text(text + one.format("IN"))
    invoke(capsys, "replay", folder)
    assert [sample[1::2] for sample in exported(capsys, folder.with_name("trial-replay"))] == [("HE", 10), ("IN", 11)]


def test_an_imported_trial_is_marked_reduced_and_replayed_and_the_original_stays_whole(capsys, folder, servers):
    trial_file, table = folder / "trial.toml", log(folder, "log.csv", "reading [kn],true_value [kn]\n0,0\n20,21\n")
    trial_file.write_text(TRIAL.replace("\n\n", '\nid = "x"\n[influxdb]\nprivate = true\n\n', 1))
    lines = [
        b"2025-06-15T12:00:%02dZ %s" % (second, sentence(body))
        for second in range(21)
        for body in (f"GPGLL,00{30 + 0.004 * second:.4f},N,00000.0,E", "VWVHW,,T,,M,14.0,N")
    ]
    invoke(capsys, "import", folder, log(folder, "bridge.log", b"".join(lines)), "--instrument", "gyr1")
    for edge, second in (("start", "00"), ("end", "20")):
        invoke(capsys, "mark", folder, edge, "--at", f"2025-06-15T12:00:{second}Z")
    trial_file.write_text(
        trial_file.read_text().replace('heading.offset = "1 deg"', f'speed_through_water.table = "../{table.name}"')
    )
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    invoke(capsys, "replay", folder)
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before
    table.rename(table.with_suffix(".away"))
    again = measured_mile.reduce(folder.with_name("trial-replay"))
    assert (again.runs.log_speed_kn[0], again.runs.speed_over_ground_kn[0]) == pytest.approx((14.7, 14.329), abs=1e-3)
    assert "calibration_changed" not in list(again.warnings.code)
    assert "# this stays" in folder.with_name("trial-replay").joinpath("trial.toml").read_text()
    original = measured_mile.reduce(folder)
    assert (original.runs.log_speed_kn[0], original.warnings.code[0]) == (pytest.approx(14), "calibration_changed")
    with pytest.raises(InputError, match="not an empty folder"):
        invoke(capsys, "replay", folder, "--out", folder)


def test_the_three_forms_of_export_hold_the_same_samples_and_can_be_narrowed(capsys, folder):
    lines = "".join(f"torsion 2025-06-15T12:00:0{n}.1Z {n}e-9\ngyr1 2025-06-15T12:00:0{n}Z {LINE}\n" for n in range(4))
    invoke(capsys, "import", folder, log(folder, "all.log", lines))
    rows = [(*row, 1)[:5] for row in exported(capsys, folder)]
    head, *cells = csv.reader(io.StringIO(invoke(capsys, "export", folder, "--format", "csv").out))
    assert (head, cells) == (["time", "source", "quantity", "value", "channel"], [list(map(str, row)) for row in rows])
    invoke(capsys, "export", folder, "--format", "parquet")
    frame = pd.read_parquet(folder / "samples.parquet")
    assert list(frame.itertuples(index=False, name=None)) == [(pd.Timestamp(row[0]), *row[1:]) for row in rows]
    window = ["--start", "2025-06-15T12:00:01Z", "--end", "2025-06-15T14:00:02+02:00"]
    assert (len(rows), exported(capsys, folder, "--quantity", "heading", *window)) == (8, [rows[2][:4], rows[4][:4]])
    assert exported(capsys, folder, "--source", "torsion") == rows[1::2]
    for options in (["--out", folder / "trial.sqlite"], ["--quantity", "torque"], ["--source", "gyro"]):
        with pytest.raises(InputError, match=options[0]):
            invoke(capsys, "export", folder, *options)
