"""`mile grafana export`, and `push` against a stand-in."""

import base64
import json
import re
import ssl
from itertools import combinations

import pytest
import yaml

from hil_sim.paperwork import write_trial as write_simulated_trial
from hil_sim.scenario import Scenario
from logger.bus.broker import free_port
from logger.errors import ServiceError
from measured_mile.trial_file import load_trial
from reduction.errors import InputError
from tests.grafana_api import standing_in
from tests.measured_mile.test_logins import SECRET, certify
from tests.wiring import invoke, mile, write_trial

AWKWARD = 'Ærø\'s "$HOME" ${trial} [[a]] $__file{x}: <b> # /\\ 🚢'
KEYS = """\
id = "yard-412"
[influxdb]
username = "mile"
password_env = "WRITER"
[grafana]
url = "{url}/"
{login}
[grafana.influxdb]
url = "http://influxdb:8086"
username = "reader"
password_env = "READER"
"""


@pytest.fixture
def grafana(tmp_path, monkeypatch):
    monkeypatch.setenv("TOKEN", "glsa_admin")
    monkeypatch.setenv("READER", SECRET)
    with standing_in() as server:
        describe(tmp_path, server.url)
        yield server


def describe(folder, url, login='token_env = "TOKEN"'):
    write_trial(folder, "nav", keys=KEYS.format(url=url, login=login))


def edit(folder, old, new):
    text = (folder / "trial.toml").read_text()
    assert old in text
    (folder / "trial.toml").write_text(text.replace(old, new))


def exported(capsys, folder):
    invoke(capsys, "grafana", "export", folder, "--out", folder / "out")
    return {path.stem: json.loads(path.read_text()) for path in (folder / "out").glob("*.json")}


def test_push_creates_all_once_and_then_updates_it(grafana, tmp_path, capsys, caplog):
    links = dict(line.split() for line in mile("grafana", "push", tmp_path).stdout.splitlines())
    ((uid, source),) = grafana.sources.items()
    assert (source["url"], source["user"], source["jsonData"]["dbName"]) == ("http://influxdb:8086", "reader", "mile")
    assert source["secureJsonData"] == {"password": SECRET}
    assert links["Kiosk"].startswith(f"{grafana.url}/d/{uid}-bridge/bridge?var-trial=yard-412&kiosk&")
    assert {re.search("/d/(.*)/", link)[1] for link in links.values()} == set(grafana.dashboards)

    edit(tmp_path, "Harbour test", "Ballast")
    edit(tmp_path, "influxdb:8086", "store:8086")
    edit(tmp_path, '"nav"', '"gyro"')
    for grafana.folder_conflict in (409, 412):
        invoke(capsys, "grafana", "push", tmp_path)
    assert [each["url"] for each in grafana.sources.values()] == ["http://store:8086"]
    assert grafana.folders == {uid: "Ballast (yard-412)"}
    assert {key.rpartition("-")[2]: each["dashboard"] for key, each in grafana.dashboards.items()} == exported(
        capsys, tmp_path
    )
    assert grafana.dashboards[f"{uid}-health"]["dashboard"]["panels"][0]["title"] == "gyro"
    assert caplog.messages == []


def test_trials_with_long_and_like_ids_stay_apart(grafana, tmp_path, capsys):
    for old, new in [("yard-412", "a" * 63 + "1"), ("a1", "a2")]:
        edit(tmp_path, old, new)
        invoke(capsys, "grafana", "push", tmp_path)
    assert [len(each) for each in (grafana.sources, grafana.folders, grafana.dashboards)] == [2, 2, 6]


def test_a_password_logs_in_over_tls_and_a_finished_trial_gets_a_link_to_its_runs(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("READER", "x")
    certify(tmp_path, "server", "-addext", "subjectAltName=IP:127.0.0.1")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "server.pem", tmp_path / "server.key")
    (tmp_path / "secret.txt").write_bytes(f"{SECRET}\r\n".encode("utf-8-sig"))
    runs = [{"start": "1970-01-01T01:00:00.123456789Z", "end": "1970-01-01T02:00:00Z"}]
    (tmp_path / "live-results.json").write_text(json.dumps({"runs": runs}))
    login = 'username = "admin"\npassword_file = "secret.txt"\n'
    with standing_in(tls) as grafana:
        grafana.roles = {f"Basic {base64.b64encode(f'admin:{SECRET}'.encode()).decode()}": "Admin"}
        describe(tmp_path, grafana.url, login)
        with pytest.raises(ServiceError, match="no certificate that is trusted"):
            invoke(capsys, "grafana", "push", tmp_path)
        describe(tmp_path, grafana.url, f'{login}ca_file = "server.pem"')
        assert invoke(capsys, "grafana", "push", tmp_path).out.endswith("&from=3000123&to=7800000\n")
    assert len(grafana.dashboards) == 3


def test_what_grafana_will_not_change_or_cannot_do_is_a_warning(grafana, tmp_path, capsys, caplog):
    invoke(capsys, "grafana", "push", tmp_path)
    grafana.provisioned, grafana.least_refresh_s, grafana.reads_influxdb = set(grafana.sources), 5, False
    assert "Kiosk" in invoke(capsys, "grafana", "push", tmp_path).out
    assert [each["dashboard"]["refresh"] for each in grafana.dashboards.values()] == ["5s"] * 3
    for message, words in zip(caplog.messages, ["provisioning", "INTERVAL=1s", "connection refused"], strict=True):
        assert words in message
    grafana.provisioned |= set(grafana.dashboards)
    with pytest.raises(ServiceError, match=r"Cannot save provisioned dashboard.*use mile grafana export"):
        invoke(capsys, "grafana", "push", tmp_path)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"roles": {}}, "refuses this login"),
        ({"roles": {"Bearer glsa_admin": "Viewer"}}, "refused to create the data source .403.*role Admin"),
        ({"sources": {"x": {"name": "Measured Mile yard-412"}}}, 'another data source named "Measured Mile yard-412"'),
        ({"folders": {"x": "Harbour test (yard-412)"}}, "another folder named"),
        ({"always": (200, "<html>Router</html>")}, "does not answer as Grafana does"),
        ({"always": (404, "404 page not found")}, "does not answer as Grafana does"),
        ({"always": (307, "")}, "points to another address"),
        ({"always": (502, "No way for Bearer glsa_admin")}, r"502: No way for Bearer \.\.\.\)"),
    ],
)
def test_a_refusal_is_named_with_its_cure(grafana, tmp_path, capsys, state, message):
    vars(grafana).update(state)
    with pytest.raises(ServiceError, match=message):
        invoke(capsys, "grafana", "push", tmp_path)
    assert grafana.dashboards == {}
    if "always" in state:
        assert grafana.requests == [("GET", "/grafana/api/health", {})]


def test_a_grafana_that_is_down_is_named(grafana, tmp_path, capsys):
    describe(tmp_path, f"http://127.0.0.1:{free_port()}")
    with pytest.raises(ServiceError, match="does not answer; start it"):
        invoke(capsys, "grafana", "push", tmp_path)


def test_the_loggers_login_goes_only_to_its_own_server_and_with_a_warning(
    grafana, tmp_path, capsys, caplog, monkeypatch
):
    monkeypatch.setenv("WRITER", "writes")
    edit(tmp_path, 'username = "reader"\npassword_env = "READER"', "")
    invoke(capsys, "grafana", "push", tmp_path)
    assert "writes" not in json.dumps(grafana.requests)
    edit(tmp_path, 'url = "http://influxdb:8086"', "")
    invoke(capsys, "grafana", "push", tmp_path)
    assert [(each["user"], each["secureJsonData"]) for each in grafana.sources.values()] == [
        ("mile", {"password": "writes"})
    ]
    assert "name a user who can only read" in caplog.text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", r"there is no \[grafana\]"),
        ("[grafana]\n{url}", r"there is no \[influxdb\].*mile sync"),
        ("[influxdb]\nprivate = true\n[grafana]\n{url}", "a server that stays up"),
        ('[grafana]\ntoken = "hunter2"', "a token must not stand in the trial file"),
        ('[grafana.influxdb]\npassword = "hunter2"', "a password must not stand in the trial file"),
        ('[grafana]\nurl = "http://admin:hunter2@127.0.0.1"', "must hold no user name"),
        ('[grafana]\nurl = "127.0.0.1:3000"', "must look like"),
        ('[grafana]\nusername = "a"\ntoken_env = "hunter2"', "give only one of"),
        ('[influxdb]\n[grafana]\n{url}\ntoken_env = "hunter2"', "token_env: the variable that it names is not set"),
        ('[influxdb]\n[grafana]\n{url}\ntoken_file = "trial.toml"', "token_file: the file must hold the token alone"),
    ],
)
def test_a_faulty_section_is_named_without_its_secret(grafana, tmp_path, capsys, keys, message):
    write_trial(tmp_path, "nav", keys='id = "a"\n' + keys.format(url=f'url = "{grafana.url}"'))
    with pytest.raises(InputError, match=message) as caught:
        invoke(capsys, "grafana", "push", tmp_path)
    assert "hunter2" not in str(caught.value)
    assert grafana.requests == []


def test_exported_files_hold_no_secret_and_a_name_stays_text(grafana, tmp_path, capsys):
    edit(tmp_path, '"Harbour test"', json.dumps(f"{AWKWARD}\n", ensure_ascii=False))
    edit(tmp_path, '"reader"', '"$USER"')
    dashboards = exported(capsys, tmp_path)
    (source,), (provider,) = (
        yaml.safe_load((tmp_path / f"out/provisioning/{folder}/measured-mile.yaml").read_text())[key]
        for folder, key in [("datasources", "datasources"), ("dashboards", "providers")]
    )
    assert (source["user"], source["secureJsonData"]) == ("$$USER", {"password": "$READER"})
    assert provider["folder"] == f"{AWKWARD} (yard-412)".replace("$", "$$")
    assert provider["options"] == {"path": str(tmp_path / "out")}
    assert set(re.findall(r'"uid": "([^"]*)"}', json.dumps(dashboards))) == {source["uid"]}
    assert "HOME" not in json.dumps(dashboards)
    assert "grafana" not in load_trial(tmp_path).as_event().settings
    with pytest.raises(InputError, match="a file is in the way"):
        invoke(capsys, "grafana", "export", tmp_path, "--out", tmp_path / "trial.toml/out")


def test_the_dashboards_fit_the_shafts_and_instruments(tmp_path, capsys, caplog):
    (tmp_path / "trial.toml").write_text(
        'format = 1\nname = "T"\n[[instrument]]\nname = "mast"\nport = "ports/mast"\nprotocol = "gill"\n'
    )
    titles = {panel["title"] for panel in exported(capsys, tmp_path)["bridge"]["panels"]}
    assert titles == {"Relative wind speed", "Relative wind angle"}
    assert "Grafana reads InfluxDB" in caplog.text

    write_simulated_trial(tmp_path, Scenario(shafts=2))
    dashboards = exported(capsys, tmp_path)
    assert [each["refresh"] for each in dashboards.values()] == ["1s"] * 3
    torque = next(panel for panel in dashboards["bridge"]["panels"] if panel["title"] == "Torque")
    assert [target["alias"].partition(", ")[2] for target in torque["targets"]] == ["shaft 1", "shaft 2"]
    lights = [panel["title"] for panel in dashboards["health"]["panels"] if panel["type"] == "stat"]
    assert lights == [each.name for each in load_trial(tmp_path).instruments]
    for dashboard in dashboards.values():
        cells = [
            {(at["x"] + x, at["y"] + y) for x in range(at["w"]) for y in range(at["h"])}
            for at in (panel["gridPos"] for panel in dashboard["panels"])
        ]
        assert not any(one & other for one, other in combinations(cells, 2))
        assert set().union(*cells) == {(x, y) for x in range(24) for y in range(sum(map(len, cells)) // 24)}
