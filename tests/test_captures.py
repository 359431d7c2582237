"""Real ships' logs, from OpenRVDAS and Signal K. They are not ours to keep, so these tests skip without them."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import circmean

from tests.decoding import KN
from tests.wiring import ROOT, invoke, jsonl

CAPTURES = Path(os.environ.get("MILE_CAPTURES") or ROOT.parent / "shared" / "captures")

pytestmark = pytest.mark.skipif(not CAPTURES.is_dir(), reason="no folder of real captures; MILE_CAPTURES names one")


def of(samples, quantity, source=""):
    return np.array([s["value"] for s in samples if s["quantity"] == quantity and s["source"].endswith(source)])


@pytest.mark.parametrize(
    ("name", "quantity", "source", "count", "mean", "unit"),
    [
        ("palmer-gps-no-checksum", "speed_over_ground", "", 1666, "10.0699", KN),
        ("palmer-depth", "depth", "", 5000, "4723.289", 1),
        ("palmer-mast-wind", "wind_speed", "-SUS", 1667, "10.0335", 1),
        ("palmer-mast-wind", "wind_speed", "-PUS", 1666, "9.4724", 1),
        ("yacht-plaka", "wind_speed", "", 1000, "12.445", KN),
        ("yacht-plaka", "speed_through_water", "", 2000, "5.9218", KN),
        ("yacht-merrimac", "wind_speed", "", 141, "4.417", KN),
    ],
)
def test_count_and_mean(capsys, name, quantity, source, count, mean, unit):
    found = of(jsonl(invoke(capsys, "decode", CAPTURES / f"{name}.log").out), quantity, source) / unit
    assert (len(found), f"{found.mean():.{len(mean.partition('.')[2])}f}") == (count, mean)


def test_lower_case_checksums(capsys):
    found = of(jsonl(invoke(capsys, "decode", CAPTURES / "palmer-gyro.log").out), "heading")
    assert (len(found), round(circmean(found, 360), 3)) == (5000, 218.136)


def test_an_empty_hdt_gives_no_heading_and_no_error(capsys):
    out, err = invoke(capsys, "decode", CAPTURES / "yacht-plaka.log")
    assert (len(of(jsonl(out), "heading")), "; 0 dropped" in err) == (0, True)


def test_vtg_among_other_sentences_and_malformed_xdr(capsys, tmp_path):
    (tmp_path / "trial.toml").write_text("""format = 1
name = "Captures"
instrument = [
    { name = "seapath", port = "a", protocol = "nmea0183", sentences = ["VTG"] },
    { name = "plotter", port = "b", protocol = "nmea0183", field = [{ name = "TRIM", quantity = "trim" }] },
]""")
    invoke(capsys, "import", tmp_path, CAPTURES / "palmer-seapath.log")
    speeds = of(jsonl(invoke(capsys, "export", tmp_path).out), "speed_over_ground") / KN
    assert (len(speeds), round(speeds.mean(), 4)) == (625, 9.4517)
    capture = CAPTURES / "yacht-merrimac.log"
    trims = of(jsonl(invoke(capsys, "decode", capture, "--trial", tmp_path, "--instrument", "plotter").out), "trim")
    written = [
        line.partition(b",D,TRIM")[0].split(b",")[-1] for line in capture.read_bytes().split() if b"TRIM" in line
    ]
    assert list(trims) == [float(text) for text in written if b".-" not in text]


def test_an_import_stores_what_decoding_shows(capsys, tmp_path):
    logs = sorted(CAPTURES.glob("palmer-*.log"))
    invoke(capsys, "init", tmp_path)
    invoke(capsys, "import", tmp_path, *logs)
    decoded = [sample for log in logs for sample in jsonl(invoke(capsys, "decode", log).out)]
    exported = jsonl(invoke(capsys, "export", tmp_path).out)
    assert len(exported) > 30_000
    assert sorted(tuple(s.values()) for s in exported) == sorted(tuple(s.values()) for s in decoded)
