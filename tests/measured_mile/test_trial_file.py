import pytest

from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from tests.wiring import EXAMPLES, mile

TRIAL = """\
format = 1
name = "Harbour test"

[ship]
length = "120 m"

[[instrument]]
name = "gyro"
port = "ports/gyro"
protocol = "nmea0183"

[[instrument]]
name = "torsion"
port = "ports/torsion"
protocol = "delimited"
field = [{ column = 1, quantity = "shaft_torque", unit = "kN*m" }]
"""
SECOND_GYRO = '[[instrument]]\nname = "spare"\nport = "ports/gyro"\nprotocol = "nmea0183"\n[ship]'
COUNTER = '"shaft_speed", unit = "pulses", counter = { pulses_per_rev = 60'
GATES = "[course]\ngates = [{ latitude = 50, longitude = 1 }, { latitude = 50, longitude = 1 }]\n[ship]"


def load(folder, text):
    (folder / "trial.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_trial(folder)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length", "lenght", '[ship]: unknown key "lenght"; did you mean "length"?'),
        ("[ship]", "[shipp]", 'unknown key "shipp"; did you mean "ship"?'),
        ("120 m", "120 kn", '[ship] length: "kn" is not a unit of length; use one of m,'),
        ('"120 m"', "120", '[ship] length: "120" has no unit'),
        ('"120 m"', "120 m", "key length: "),
        ("120 m", "-120 m", "[ship] length: must be greater than 0"),
        ('length = "120 m"', 'displacement = "132 ton"', '[ship] displacement: "ton" is ambiguous'),
        ('length = "120 m"', "shafts = true", "[ship] shafts: must be a valid integer"),
        ('length = "120 m"', "propulsive_efficiency = 70", "propulsive_efficiency: must be less than or equal to 1"),
        ('length = "120 m"', 'effective_power = "pe.csv"', '[ship] effective_power: there is no file "pe.csv"'),
        ('port = "ports/gyro"\n', "", 'instrument "gyro": lacks the key "port"'),
        ('port = "ports/gyro"', 'prot = "x"', 'instrument "gyro": unknown key "prot"; did you mean "port"?'),
        ("ports/gyro", "ftp://127.0.0.1:1", 'instrument "gyro": port "ftp://127.0.0.1:1"'),
        ('protocol = "nmea0183"', 'protocl = "nmea0183"', 'unknown key "protocl"; did you mean "protocol"?'),
        ("nmea0183", "nmea183", 'unknown protocol "nmea183"; did you mean "nmea0183"?'),
        ('"gyro"', '"a/#"', 'instrument "a/#" name: "a/#" must be 1 to 64 letters'),
        ('"gyro"', '"Torsion"', "two instruments are named"),
        ("kN*m", "kN", 'instrument "torsion" field 1: "kN" is not a unit of torque'),
        ("shaft_torque", "shaft_torq", 'field 1 quantity: unknown quantity "shaft_torq"; did you mean "shaft_torque"?'),
        ('"nmea0183"', '"nmea0183"\ncalibration.heading.offset = "1 m"', 'calibration: "m" is not a unit of angle'),
        ("ports/gyro", "tcp://host", 'port "tcp://host" must look like "tcp://192.168.1.20:4001"'),
        ("ports/gyro", "udp://0.0.0.0:70000", "must look like"),
        ("ports/gyro", "mqtt://host/ship/#", "a wildcard would mix sensors"),
        ("ports/gyro", "mqtt://me:hunter2@host/a", "port must hold no user name or password"),
        ('"ports/gyro"', '"udp://0.0.0.0:1"\npoll = "?"', "needs a serial or TCP port"),
        ('"ports/gyro"', '"p"\nframing = "8X1"', 'framing: "8X1" must be data bits, parity'),
        ('"ports/gyro"', '"p"\nsentences = ["HDTT"]', 'unknown sentence "HDTT"; did you mean "HDT"?'),
        ('"ports/gyro"', '"p"\ntalker = "$GP"', "talker: must be the two capitals"),
        ('"ports/gyro"', '"p"\nfield = [{ name = "Q", quantity = "shaft_torque" }]', 'lacks the key "unit"'),
        ('"ports/gyro"', '"ports/torsion"\nbaud = 9600', "share port ports/torsion, so they need the same baud"),
        ("[ship]", SECOND_GYRO, '"spare" and "gyro" share port ports/gyro, so each must pick its own messages'),
        ("kN*m", "mV/V", '"mV/V" is a raw signal; give the field a bridge'),
        ('"kN*m"', '"mV/V", bridge = { diameter = "0.4 m" }', 'field 1 bridge: lacks the key "gauge_factor"'),
        ('"kN*m"', '"mV/V", bridge = { diameter = "400 m", gauge_factor = 2 }', '"400 m" is not between 1 mm and 3 m'),
        ('"kN*m"', '"rad", twist = { diameter = "1 m", bore = "1 m", length = "1 m" }', "bore must be less"),
        ('"kN*m"', '"bar", piston = { area = "1 m2" }', "piston gives thrust or towrope_pull, not shaft_torque"),
        ('"kN*m"', '"kN*m", gear_ratio = 4', "gear_ratio is for shaft_speed"),
        ('"kN*m"', '"kN*m", samples = 4', "their times need sample_rate_hz"),
        ('"delimited"\nfield = [{ column = 1', '"modbus"\nfield = [{ address = 1, type = "float32"', "needs order"),
        ('"delimited"\nfield = [{ column = 1', '"modbus"\nfield = [{ register = 12, type = "int16"', "use address"),
        ('"delimited"\nfield = [{ column = 1', '"pattern"\npattern = "(a"\nfield = [{ group = "a"', "missing )"),
        ('"delimited"\nfield = [{ column = 1', '"pattern"\npattern = "a"\nfield = [{ group = "a"', 'no group "a"'),
        ('"delimited"', '"pattern"\npattern = "\\d+"', "put a pattern in single quotes"),
        ("[ship]", '[sensors]\ntorque.prefer = ["gyro"]\n[ship]', 'unknown key "torque"; did you mean "shaft_torque"?'),
        (
            "[ship]",
            '[sensors]\nheading.prefer = ["giro"]\n[ship]',
            'no instrument is named "giro"; did you mean "gyro"?',
        ),
        ("[ship]", '[sensors]\nposition.average = ["gyro"]\n[ship]', "positions are never averaged"),
        ("[ship]", '[sensors]\nheading.tolerance = "2 %"\n[ship]', 'heading tolerance: "%" is not a unit of angle'),
        ("ports/gyro", "10.0.0.1:4001", 'write "tcp://10.0.0.1:4001"'),
        ('"ports/gyro"', "'p'\npoll = 'R\\r'", "use double quotes"),
        ('"kN*m"', '"kN*m", baud = 9600', "baud is the instrument's key; move it above"),
        ('"shaft_torque", unit = "kN*m" }]', f"{COUNTER}, wraps_at = 65535 }} }}]", "so probably 65536"),
        (
            '"shaft_torque", unit = "kN*m" }]',
            f"{COUNTER} }} }}]\ncalibration.shaft_speed.scale = 2",
            "a count is exact",
        ),
        ("[ship]", '[sensors]\nheading.prefer = ["torsion"]\n[ship]', '"torsion" does not measure that'),
        ("format = 1", "format = 2", "format is 2, and this version reads format = 1"),
        ("format = 1", "", 'lacks the key "format"'),
        ('"Harbour test"', "\u201cHarbour test\u201d", "straight quotation marks"),
        ("[ship]", "[shaft]\nfriction = 0.02\n[ship]", '[shaft] friction: "0.02" has no unit'),
        ("[ship]", '[reduction]\nmethod = "powr"\n[ship]', 'no method "powr"; did you mean "power"?'),
        ("[ship]", '[influxdb]\nurl = "127.0.0.1"\n[ship]', "[influxdb] url: must look like"),
        ("[ship]", GATES, "[course] gates: they are 0 m apart"),
    ],
)
def test_a_fault_is_named_with_its_key_and_cure(tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        load(tmp_path, TRIAL.replace(old, new)).settings()
    assert str(caught.value).startswith(f"{tmp_path}/trial.toml: ")
    assert message in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_trial_file_from_windows_reads_the_same(tmp_path, encoding):
    text = TRIAL.replace("Harbour", "Ærø")
    assert load(tmp_path, text.replace("\n", "\r\n").encode(encoding)).keys == load(tmp_path, text).keys


def test_no_password_reaches_a_message_or_the_stored_trial_file(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, TRIAL + '[influxdb]\nurl = "http://me:hunter2@127.0.0.1"\n')
    assert "hunter2" not in str(caught.value)
    stored = load(tmp_path, TRIAL + "# hunter2\n[mqtt]\n[influxdb]\n").as_event()
    assert list(stored.settings) == ["format", "name", "ship", "instrument"]
    assert "hunter2" not in str(stored)


def test_any_name_gives_a_plain_id_of_its_own_which_logging_pins(tmp_path):
    names = ["Harbour test", "弥生丸", "海王丸", "a/#' OR 1=1"]
    ids = [load(tmp_path, TRIAL.replace("Harbour test", name)).id for name in names]
    assert (ids[0], ids[3], len(set(ids))) == ("harbour-test", "a-or-1-1", 4)
    assert ids[1].isascii()
    trial = load(tmp_path, TRIAL)
    with trial.folder.logging_lock():
        trial.folder.keep_id(trial.id)
    assert load(tmp_path, TRIAL.replace("Harbour test", "Renamed")).id == "harbour-test"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "{bad}"], '"kn" is not a unit of length'),
        (["reduce", "{bad}/nowhere"], "no such folder"),
        (["reduce", "{good}"], "nothing has been logged"),
        (["reduce", "{sheet}", "--method", "magic"], 'no method "magic"'),
        (["reduce", "{sheet}", "--runs", "none.csv"], "none.csv: no such file"),
        (["run", "{sheet}"], "no [[instrument]]"),
        (["reject", "{sheet}", "3"], 'column "rejected"'),
        (["mark", "{good}", "start"], "is not being logged"),
        (["mark", "{good}", "start", "--at", "2026-05-04 09:00"], "a zone"),
        (["demo", "--out", "{good}"], "not an empty folder"),
        (["sim", "{good}"], "name a new folder"),
        (["sim", "{good}/new", "--course", "5"], "has no unit"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(tmp_path, arguments, message):
    for name, text in (("good", TRIAL), ("bad", TRIAL.replace("120 m", "120 kn"))):
        (tmp_path / name).mkdir()
        (tmp_path / name / "trial.toml").write_text(text)
    places = {"good": tmp_path / "good", "bad": tmp_path / "bad", "sheet": EXAMPLES / "ems1-astern"}
    done = mile(*(argument.format(**places) for argument in arguments), status=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr
