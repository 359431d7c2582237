"""What the manual shows must work."""

import re

import pytest

import measured_mile
from hil_sim.modbus_device import ModbusDevice
from logger.bus.messages import Health
from logger.journal import Kind
from logger.protocols import PROTOCOLS
from logger.protocols.modbus import Register
from logger.protocols.table import TableField, TableInstrument, TimeColumn
from logger.quantities import QUANTITIES
from logger.sampler import Sampler
from logger.units import parse_measure
from measured_mile.scenario_file import load_scenario
from measured_mile.trial_file import load_trial
from reduction.document import CONTRACT_KEYS, POINT_KEYS, RUN_KEYS, SET_KEYS, ZERO_KEYS
from tests.decoding import T0, S, taken
from tests.wiring import ROOT, invoke

TABLE_KEYS = {*TableInstrument.model_fields, *TableField.model_fields, *TimeColumn.model_fields}
INSTRUMENT_KEYS = {
    field.alias or name
    for model in (*PROTOCOLS.values(), Register)
    for name, field in model.model_fields.items()
    if model is not TableInstrument
}
RECIPES = re.findall(
    r"^### (.*)\n((?:(?!^##).*\n)*)",
    (ROOT / "docs/instruments.md").read_text().partition("## Recipes")[2].partition("\n## ")[0],
    re.MULTILINE,
)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/trial-file.md"])
def test_the_trial_file_shown_is_accepted(page, tmp_path):
    (tmp_path / "trial.toml").write_text(*blocks(page, "toml"))
    assert load_trial(tmp_path).settings().sources


@pytest.mark.parametrize("recipe", [text for _, text in RECIPES], ids=[title for title, _ in RECIPES])
def test_each_recipe_gives_the_readings_shown(recipe, tmp_path):
    (keys,), (wire,) = (re.findall(rf"```{kind}\n(.*?)```", recipe, re.DOTALL) for kind in ("toml", "text"))
    for name, table in re.findall(r"`([\w-]+\.csv)`:\s+```csv\n(.*?)```", recipe, re.DOTALL):
        (tmp_path / name).write_text(table)
    (tmp_path / "trial.toml").write_text(f'format = 1\nname = "Recipe"\n{keys}')
    trial = load_trial(tmp_path)
    samplers = [Sampler(each, trial.tables(each)) for each in trial.instruments]
    lines = re.findall(r"^(\S.*)\n((?: +→ .*\n)*)", wire, re.MULTILINE)
    for second, (line, readings) in enumerate(lines):
        found = {}
        for sampler in samplers:
            data = line.encode().replace(b"<STX>", b"\x02").replace(b"<ETX>", b"\x03").replace(b"<NUL>", b"\0")
            if line.startswith("registers"):
                (request,) = (make(1) for make in sampler.instrument.requests())
                sampler.feed(T0, request, Kind.ASKED)
                data = ModbusDevice(is_rtu=len(request) == 8).answer(request, bytes.fromhex(line.partition(":")[2]))
            sampler.feed(T0 + second * S, data, Kind.WHOLE)
            found |= taken(sampler)
        shown = {}
        for source, quantity, channel, numbers, unit in re.findall(
            r"→ (?:(\w+): )?(\w+)(?: \((\d)\))? +([-\d., ]+) (\S+)", readings
        ):
            key = (source or samplers[0].instrument.name, quantity, *map(int, channel))
            # To the last digit shown.
            shown[key] = [
                pytest.approx(
                    parse_measure(f"{number} {unit}", QUANTITIES[quantity]),
                    abs=parse_measure(f"0.5e-{len(number.partition('.')[2])} {unit}", QUANTITIES[quantity]),
                )
                for number in numbers.split(", ")
            ]
        assert found == shown, line
    assert any(readings for _, readings in lines)


def test_the_choice_of_sensors_and_the_scenario_shown_are_accepted(tmp_path):
    (rules,) = (block for block in blocks("docs/instruments.md", "toml") if block.startswith("[sensors]"))
    (tmp_path / "trial.toml").write_text(f'format = 1\nname = "T"\n{rules}')
    assert load_trial(tmp_path).settings().choice("wind").average
    (tmp_path / "scenario.toml").write_text(*blocks("docs/simulator.md", "toml"))
    assert load_scenario(tmp_path / "scenario.toml", seed=None, shafts=None).faults


def test_the_table_shown_is_imported_by_the_block_shown(tables):
    (tables.path / "trial.toml").write_text('format = 1\nname = "T"\n' + blocks("docs/table-logs.md", "toml")[0])
    tables.add(*blocks("docs/table-logs.md", "csv"), "--zone", "Asia/Seoul")
    assert tables.stored()["shaft_power"] == [(0, 7_003_000), (10, 7_011_000)]
    assert tables.values("heading") == [63.5, 63.6]


def test_the_python_examples_print_what_is_shown(tmp_path, monkeypatch, capsys):
    for name in ("examples", "tests"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    (command,), names = blocks("docs/python.md", "sh"), {}
    invoke(capsys, *command.split()[1:])
    for example, shown in zip(blocks("docs/python.md", "python"), blocks("docs/python.md", "text"), strict=True):
        exec(example, names)
        assert capsys.readouterr().out == shown
    assert (tmp_path / "speed-power.png").read_bytes().startswith(b"\x89PNG")
    public = [*measured_mile.__all__, *(name for name in dir(names["result"]) if not name.startswith("_"))]
    assert [name for name in public if f"`{name}" not in (ROOT / "docs/python.md").read_text()] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("docs/data.md", [*QUANTITIES, *Health.__struct_fields__]),
        ("docs/instruments.md", INSTRUMENT_KEYS),
        ("docs/table-logs.md", TABLE_KEYS - INSTRUMENT_KEYS),
        ("docs/results.md", {**RUN_KEYS, **SET_KEYS, **ZERO_KEYS, **POINT_KEYS, **CONTRACT_KEYS}),
    ],
)
def test_every_public_name_is_described(page, names):
    assert [name for name in names if f"`{name}`" not in (ROOT / page).read_text()] == []


def test_every_link_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in (ROOT / "README.md", ROOT / "examples/README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
