"""A trial in one file, and files that only pretend to be one."""

import hashlib
import json
import random
import shutil
import sqlite3
import tomllib
import zipfile
from contextlib import closing, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from measured_mile.afterwards.paperwork import may_be_table, table_places, trial_text
from measured_mile.afterwards.unpacking import unpack
from measured_mile.folder import Folder
from reduction.errors import InputError
from tests.kept import FIRST, as_json, copy_of, edit
from tests.wiring import EXAMPLES, invoke

TRIAL = b'format = 1\nname = "T"\n'


def test_it_opens_elsewhere_by_any_unzip_and_holds_no_secret(tmp_path, capsys):
    folder = copy_of(FIRST, tmp_path)
    (folder / "no-load.csv").rename(tmp_path / "no-load.csv")
    edit(folder / "trial.toml", '"no-load.csv"', "'..\\no-load.csv'  # the password is hunter2")
    edit(folder / "trial.toml", "[ship]", '[mqtt]\nusername = "hunter2"\npassword_file = "login.txt"\n[ship]')
    for name in ("login.txt", "bridge-token.json", ".env"):
        (folder / name).write_text("hunter2")
    before = as_json(capsys, "reduce", folder)
    invoke(capsys, "archive", folder, "--out", tmp_path / "trial.zip")
    shutil.rmtree(folder)
    (tmp_path / "no-load.csv").unlink()
    with zipfile.ZipFile(tmp_path / "trial.zip") as archive:
        assert not any(b"hunter2" in archive.read(name) for name in archive.namelist())
        archive.extractall(tmp_path / "by-hand")
    invoke(capsys, "unpack", tmp_path / "trial.zip", "--out", tmp_path / "new")
    for opened in (tmp_path / "new", tmp_path / "by-hand/small-trial"):
        assert as_json(capsys, "reduce", opened) == before
        assert as_json(capsys, "changes", opened)["settings"] == []


def test_a_run_sheet_goes_with_it_and_nothing_is_written_over(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        invoke(capsys, "archive", EXAMPLES / "black-falcon")
    second, first = sorted(tmp_path.iterdir())
    assert second.name == f"{first.stem}-2.zip"
    invoke(capsys, "unpack", first)
    assert as_json(capsys, "reduce", first.stem) == as_json(capsys, "reduce", EXAMPLES / "black-falcon")
    for arguments, cause in (
        (("archive", first.stem, "--out", first), "exists"),
        (("unpack", first, "--out", first.stem), "not an empty folder"),
        (("reduce", first), "mile unpack"),
    ):
        with pytest.raises(InputError, match=cause):
            invoke(capsys, *arguments)


def test_it_waits_for_the_logger_and_has_what_a_crash_left_in_the_write_ahead_log(tmp_path, capsys):
    folder = copy_of(FIRST, tmp_path)
    with Folder(folder).logging_lock(), pytest.raises(InputError, match="is being logged"):
        invoke(capsys, "archive", folder, "--out", tmp_path / "trial.zip")
    assert list(tmp_path.iterdir()) == [folder]
    with closing(sqlite3.connect(folder / "trial.sqlite")) as db:
        db.execute("""INSERT INTO event VALUES (5, 'note', '{"text": "last words"}')""")
        db.commit()
        invoke(capsys, "archive", folder, "--out", tmp_path / "trial.zip")
    invoke(capsys, "unpack", tmp_path / "trial.zip", "--out", tmp_path / "new")
    assert "last words" in invoke(capsys, "events", tmp_path / "new").out


def forge(path, files, method=zipfile.ZIP_DEFLATED, mode=0o100644, **keys):
    files = {"trial.toml": TRIAL} | files
    listed = {name: {"size": len(data), "sha256": hashlib.sha256(data).hexdigest()} for name, data in files.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(f"t/{name}")
            entry.external_attr = mode << 16
            archive.writestr(entry, data, method)
        manifest = {"format": 1, "id": "t", "version": "0", "files": listed} | keys.get("manifest", {})
        archive.writestr("t/archive.json", json.dumps(manifest))


def database_with_a_view():
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute(
            "CREATE VIEW event AS WITH RECURSIVE n(time) AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT * FROM n"
        )
        return db.serialize()


NAMES = ("../x.csv", "/x.csv", "a/../../x.csv", "..\\x.csv", "C:x.csv", "nul.csv", "trial.toml/x.csv", "run.sh")
FORGERIES = [
    *(({name: b"x"}, {}, "no place in a trial folder") for name in (*NAMES, "servers/influxdb/influxd.conf")),
    ({"a.csv": b"../x"}, {"mode": 0o120777}, "is a link"),
    ({}, {"method": zipfile.ZIP_BZIP2}, "unusual compression"),
    ({}, {"manifest": {"format": 2, "files": None}}, "has format 2.*upgrade"),
    ({}, {"manifest": {"id": "../t"}}, "is damaged"),
    ({}, {"manifest": {"files": {"trial.toml": {"size": 1, "sha256": ""}}}}, "was changed"),
    ({}, {"manifest": {"files": {"trial.toml": {"size": len(TRIAL), "sha256": ""}}}}, "was changed"),
    ({"trial.toml": TRIAL + b'runs = "../x.csv"'}, {}, "no table inside"),
    ({"trial.toml": TRIAL + b"[influxdb]\nprivate = true"}, {}, "names a server"),
    ({"trial.toml": b"format = "}, {}, "its trial.toml"),
    ({"trial.sqlite": database_with_a_view()}, {}, "not a database of ours"),
]


@pytest.mark.parametrize(("files", "options", "cause"), FORGERIES)
def test_a_hostile_archive_is_refused_and_leaves_nothing(files, options, cause, tmp_path):
    forge(tmp_path / "t.zip", files, **options)
    with pytest.raises(InputError, match=cause):
        unpack(tmp_path / "t.zip", tmp_path / "new")
    assert list(tmp_path.iterdir()) == [tmp_path / "t.zip"]


def test_a_bomb_is_refused(tmp_path):
    forge(tmp_path / "t.zip", {"trial.sqlite": bytes(65 << 20)})
    with pytest.raises(InputError, match="would grow to 68 MB"):
        unpack(tmp_path / "t.zip", tmp_path / "new")


def test_a_damaged_archive_is_refused_or_gives_the_very_same_files(tmp_path):
    forge(tmp_path / "t.zip", {"a.csv": b"1,2\n" * 9})
    sound, chance, opened = (tmp_path / "t.zip").read_bytes(), random.Random(1), 0
    for number in range(200):
        data = bytearray(sound[: chance.choice([None] * 9 + [chance.randrange(1, len(sound))])])
        data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        (tmp_path / "t.zip").write_bytes(data)
        with suppress(InputError):
            unpack(tmp_path / "t.zip", tmp_path / str(number))
            assert (tmp_path / f"{number}/a.csv").read_bytes() == b"1,2\n" * 9
            opened += 1
    assert 0 < opened == len(list(tmp_path.iterdir())) - 1 < 100


TEXT = st.lists(st.sampled_from([*"aÅ海 .:~'\"\\#\n\0\x1b\x7f\u2028\U000e0001"]), max_size=4).map("".join)
PARTS = st.sampled_from(["..", ".", "/", "\\", "a", "A", ".csv", ".xlsx", "journal", "tables", "trial.toml", "con"])


@given(st.lists(st.lists(PARTS | TEXT, min_size=1, max_size=6).map("".join), max_size=6), st.booleans())
def test_any_names_get_places_of_their_own_inside_the_folder(names, as_text):
    places = table_places(names, as_text=as_text)
    assert len({place.casefold() for place in places.values()}) == len(set(names))
    for place in places.values():
        assert may_be_table(place)
        assert not {"", ".", ".."} & set(place.replace("\\", "/").split("/"))


VALUES = st.recursive(
    TEXT | st.integers(-9, 9) | st.floats(allow_nan=False) | st.booleans(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXT, inner, max_size=2),
    max_leaves=6,
)


@given(st.dictionaries(st.sampled_from(["name", "ship", "course", "sensors"]), VALUES))
def test_a_trial_file_reads_back_as_it_was_stored(settings):
    assert tomllib.loads(trial_text(settings, {}, "A comment")) == settings
