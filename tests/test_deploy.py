"""What can be run of deploy/ without Docker's engine and without systemd."""

import asyncio
import getpass
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import aiomqtt
import pytest
import typer
import yaml

from logger.bus.broker import free_port
from logger.bus.messages import MAX_PAYLOAD
from measured_mile.cli import app
from measured_mile.private_servers import find_server, running_server
from measured_mile.trial_file import load_trial
from tests.wiring import PATIENCE, ROOT, invoke, write_trial

DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
UNITS = sorted((DEPLOY / "systemd").glob("*.service"))


def run(*words, **options):
    return subprocess.run([str(word) for word in words], capture_output=True, text=True, timeout=PATIENCE, **options)


def validator(*choices):
    """The first of those commands that is installed."""
    for words in choices:
        if shutil.which(words[0]) and run(*words, "version" if words[0] == "docker" else "--version").returncode == 0:
            return words
    return pytest.skip(f"{' or '.join(' '.join(words) for words in choices)} cannot be run here")


@pytest.fixture
def stack(tmp_path):
    """A copy of deploy/ that is set up, and its trial folder."""
    deploy = shutil.copytree(DEPLOY, tmp_path / "deploy", ignore=shutil.ignore_patterns(".env"))
    (trial := tmp_path / 'Ærø "412" #1').mkdir()
    write_trial(trial, "nav")
    assert "servers.toml" in run(deploy / "setup.sh", trial.name, cwd=tmp_path, check=True).stdout
    with (trial / "trial.toml").open("a") as file:
        file.write((deploy / "servers.toml").read_text())
    return deploy, trial


def settings(deploy):
    return dict(shlex.split(line)[0].split("=", 1) for line in (deploy / ".env").read_text().splitlines())


def test_passwords_are_made_once_for_the_owner_alone_and_outlast_a_change_of_trial(stack, tmp_path):
    deploy, trial = stack
    first = settings(deploy)
    secrets = [value for name, value in first.items() if name.endswith(("PASSWORD", "TOKEN"))]
    assert len(set(secrets)) == 6
    assert all(re.fullmatch("[0-9a-f]{24}", secret) for secret in secrets)
    assert (first["MILE_TRIAL"], (deploy / ".env").stat().st_mode & 0o777) == (str(trial), 0o600)
    assert set(re.findall(r"(?<!\$)\$\{(\w+)", (deploy / "compose.yaml").read_text())) <= set(first)

    (deploy / ".env").write_text(f"{(deploy / '.env').read_text()}OWN=1")
    other = shutil.copytree(trial, tmp_path / "next")
    run(deploy / "setup.sh", other, check=True)
    for folder in (tmp_path / "none", shutil.copytree(trial, tmp_path / "it's $HOME")):
        refused = run(deploy / "setup.sh", folder)
        assert (refused.returncode, folder.name in refused.stderr) == (2, True)
    assert settings(deploy) == first | {"MILE_TRIAL": str(other), "OWN": "1"}


def test_the_services_have_the_logins_and_files_that_they_ask_for(stack, capsys, caplog):
    deploy, trial = stack
    keys, influxdb, grafana = load_trial(trial).keys, *(SERVICES[n]["environment"] for n in ("influxdb", "grafana"))
    for name in ("agent", "recorder", "bridge"):
        assert {keys.mqtt.password_env, keys.influxdb.password_env} <= set(SERVICES[name]["environment"])
    for login, user in [(keys.influxdb, "INFLUXDB_USER"), (keys.grafana.influxdb, "INFLUXDB_READ_USER")]:
        assert influxdb[user] == login.username
        assert influxdb[f"{user}_PASSWORD"].startswith(f"${{{login.password_env}:")

    invoke(capsys, *(word.replace("/trial", str(trial)) for word in SERVICES["dashboards"]["command"]))
    home, provisioning = (
        Path(grafana[name].replace("/trial", str(trial)))
        for name in ("GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH", "GF_PATHS_PROVISIONING")
    )
    (source,) = yaml.safe_load((provisioning / "datasources/measured-mile.yaml").read_text())["datasources"]
    assert source["uid"] in home.read_text()
    assert source["secureJsonData"]["password"][1:] in set(grafana) & set(settings(deploy))
    assert caplog.messages == []


def test_images_are_pinned():
    images = {each["image"] for each in SERVICES.values()} - {SERVICES["agent"]["image"]}
    for image in (*images, *re.findall(r"^FROM (\S+)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)):
        assert re.search(r":\d+\.\d+\.\d+", image)


def test_mile_takes_the_command_of_every_service_and_unit():
    commands = [each["command"] for each in SERVICES.values() if each["image"] == SERVICES["agent"]["image"]]
    commands += [re.search("^ExecStart=(.*)", unit.read_text(), re.MULTILINE)[1].split()[1:] for unit in UNITS]
    assert len(commands) == 8
    for words in commands:
        command, words = typer.main.get_command(app), [re.sub(r"\$\{MILE_LISTEN.*", "127.0.0.1", w) for w in words]
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        assert command.make_context("mile", words).params["folder"]


async def test_the_shipped_broker_takes_its_password_and_no_anonymous_client(servers, tmp_path):
    port, passwords, config = free_port(), tmp_path / "passwords", tmp_path / "mosquitto.conf"
    run("mosquitto_passwd", "-b", "-c", passwords, "mile", "right", check=True)
    shipped = (DEPLOY / "mosquitto/mile.conf").read_text().replace("listener 1883\n", f"listener {port} 127.0.0.1\n")
    assert shipped.count("listener") == shipped.count("127.0.0.1") == 1
    config.write_text(f"user {getpass.getuser()}\n{shipped.replace('/etc/mosquitto/mile-passwords', str(passwords))}")
    async with running_server([find_server("mosquitto"), "-c", str(config)], port), asyncio.timeout(PATIENCE):
        for login in ([], ["-u", "mile", "-P", "wrong"]):
            assert (
                "not authorised" in run("mosquitto_pub", "-h", "127.0.0.1", "-p", port, "-t", "a", "-n", *login).stderr
            )
        async with aiomqtt.Client("127.0.0.1", port, username="mile", password="right") as client:
            await client.subscribe("mile/#")
            await client.publish(f"mile/{'a' * 64}/samples/{'b' * 64}", bytes(MAX_PAYLOAD))
            assert len((await anext(client.messages)).payload) == MAX_PAYLOAD


def test_compose_takes_the_stack(stack):
    deploy, trial = stack
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("MILE_", "COMPOSE_"))}
    done = run(*validator(["docker", "compose"], ["docker-compose"]), "config", cwd=deploy, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    services = yaml.safe_load(done.stdout)["services"]
    assert services["recorder"]["volumes"][0]["source"] == str(trial)


def test_systemd_takes_the_units(tmp_path):
    for unit in UNITS:
        # It also looks for the program.
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/measured-mile/bin/mile", shutil.which("true")))
    done = run(*validator(["systemd-analyze"]), "verify", *(tmp_path / unit.name for unit in UNITS))
    assert (done.returncode, [line for line in done.stderr.splitlines() if "mile-" in line]) == (0, [])


def test_udev_takes_the_rule():
    done = run(*validator(["udevadm", "verify"]), DEPLOY / "udev/70-measured-mile.rules")
    assert done.returncode == 0, done.stderr
