"""Passwords and TLS, against real Mosquitto and InfluxDB."""

import base64
import ssl
import subprocess

import aiohttp
import pytest

from logger.bus.broker import free_port
from logger.errors import ServiceError
from measured_mile.private_servers import influxdb_command, mosquitto_command, running_server
from measured_mile.setup.checking import check
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from tests.wiring import eventually, write_trial

SECRET = "hunter2 Ærø:%40"


def certify(home, name, *options):
    request = [
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
        "-days",
        "2",
    ]
    files = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
    subprocess.run([*request, *files, *options], cwd=home, check=True, capture_output=True)


@pytest.fixture
async def guarded(tmp_path, servers):
    """The trial file's sections for two servers that want TLS and a password, the broker a certificate too."""
    home, ports = tmp_path / "servers", (free_port(), free_port())
    home.mkdir()
    for name in ("ca", "stranger"):
        certify(home, name, "-addext", "keyUsage=critical,keyCertSign")
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    for name in ("server", "client"):
        certify(home, name, *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    subprocess.run(["mosquitto_passwd", "-b", "-c", home / "passwords", "trial", SECRET], check=True)
    broker = f"cafile {home}/ca.pem\ncertfile {home}/server.pem\nkeyfile {home}/server.key\nrequire_certificate true\n"
    https = f'https-enabled = true\nhttps-certificate = "{home}/server.pem"\nhttps-private-key = "{home}/server.key"\n'
    (tmp_path / "secret.txt").write_bytes(f"{SECRET}\r\n".encode("utf-8-sig"))
    async with (
        running_server(mosquitto_command(home, ports[0], f"{broker}password_file {home}/passwords\n"), ports[0]),
        running_server(influxdb_command(home, ports[1], f"{https}auth-enabled = true\n"), ports[1]),
        aiohttp.ClientSession() as session,
    ):
        user = {"q": f"CREATE USER trial WITH PASSWORD '{SECRET}' WITH ALL PRIVILEGES"}
        trust = ssl.create_default_context(cafile=home / "ca.pem")
        assert (await session.post(f"https://127.0.0.1:{ports[1]}/query", data=user, ssl=trust)).status == 200
        login = 'username = "trial"\nca_file = "servers/ca.pem"\n'
        certificate = 'tls = true\ncert_file = "servers/client.pem"\nkey_file = "servers/client.key"\n'
        yield (
            f'[mqtt]\nport = {ports[0]}\n{login}{certificate}password_file = "secret.txt"\n'
            f'[influxdb]\nurl = "https://127.0.0.1:{ports[1]}"\n{login}password_env = "DB_SECRET"\n'
        )


async def test_wrong_passwords_raise_alarms_and_lose_nothing_and_no_secret_is_ever_written(
    guarded, bridge, monkeypatch, caplog, capsys
):
    folder, right = bridge.folder, (bridge.folder / "secret.txt").read_bytes()
    write_trial(folder, "nav", keys=guarded)
    monkeypatch.setattr("measured_mile.station._DRAIN_PATIENCE", 0.2)
    monkeypatch.setenv("DB_SECRET", "hunter2 wrong")
    (folder / "secret.txt").write_text("hunter2 wrong")
    for server in ("broker 127.0.0.1:", "store: InfluxDB at https://127.0.0.1:"):
        async with bridge.logging():
            await bridge.run(1)
            await eventually(lambda: any(m.startswith(server) and "refuses this user" in m for m in caplog.messages))  # noqa: B023
        (folder / "secret.txt").write_bytes(right)
    monkeypatch.undo()
    monkeypatch.setenv("DB_SECRET", SECRET)

    trial = load_trial(folder)
    sensor = guarded.partition("[influxdb]")[0].split("\n")[2:-1]
    with (folder / "trial.toml").open("a") as file:
        file.write(f'[[instrument]]\nname = "radio"\nport = "mqtt://127.0.0.1:{trial.keys.mqtt.port}/gyro"\n')
        file.write(f'protocol = "nmea0183"\nlogin = {{ {", ".join(sensor)} }}\n')
    async with bridge.logging() as station, station.bus.address.client() as publisher:
        await eventually(lambda: station.agents[1].is_open)
        await publisher.publish("gyro", "$HEHDT,10.0,T")
        await eventually(lambda: station.agents[1].bytes_read and station.backlog() == 0)
    assert (await bridge.stored("shaft_speed"), await bridge.stored("heading")) == ([100] * 24, [10])

    ours = [path for path in folder.rglob("*") if path.is_file() and path.name != "secret.txt"]
    written = b"".join(path.read_bytes() for path in ours if path.name != "influxd.log")
    for text in (written, caplog.text.encode(), "".join(capsys.readouterr()).encode(), repr(station).encode()):
        assert b"hunter2" not in text
        assert base64.b64encode(b"trial:hunter") not in text


async def test_a_certificate_from_another_authority_is_refused(guarded, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DB_SECRET", SECRET)
    write_trial(tmp_path, keys=guarded)
    await check(load_trial(tmp_path), 1)
    write_trial(tmp_path, keys=guarded.replace("ca.pem", "stranger.pem"))
    with pytest.raises(ServiceError, match="not working: broker, store"):
        await check(load_trial(tmp_path), 1)
    assert " ".join(capsys.readouterr().out.split()).count("is not trusted") == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('username = "a"\npassword = "hunter2"', "a password must not stand in the trial file"),
        ('username = "a"\npassword_env = "hunter2"', "password_env: the variable that it names is not set"),
        ('username = "a"\npassword_file = "hunter2"', "password_file: the file that it names cannot be read"),
        ('username = "a"\npassword_file = "trial.toml"', "the password alone, on one line"),
        ('password_env = "hunter2"', "a password needs a username"),
        ('ca_file = "trial.toml"', "set tls = true"),
        ('tls = true\nca_file = "trial.toml"', "ca_file: it is no unencrypted PEM file"),
    ],
)
def test_a_faulty_login_is_named_without_its_value(tmp_path, keys, message):
    write_trial(tmp_path, keys=f"[mqtt]\n{keys}")
    with pytest.raises(InputError, match=message) as caught:
        (trial := load_trial(tmp_path)).credentials("mqtt", trial.keys.mqtt)
    assert "hunter2" not in str(caught.value)
