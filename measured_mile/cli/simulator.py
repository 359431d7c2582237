"""The simulated ship."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from measured_mile.cli.options import LOOPBACK, Headless, Host, Names, Opens, Port, TokenFile, wait_for

app = Typer()

Seed = Annotated[int | None, Option(metavar="N", help="Varies the wind, the tide and the noise.  [default: 1]")]
Shafts = Annotated[int | None, Option(min=1, max=2, metavar="N", help="Single or twin screw.  [default: 1]")]
ScenarioFile = Annotated[
    Path | None, Option("--scenario", metavar="FILE", help="Faults, ports, open water, manoeuvres or fouling.")
]


@app.command()
def demo(
    out: Annotated[Path | None, Option(metavar="DIR", help="A new folder for the trial.  [default: mile-demo]")] = None,
    seed: Seed = None,
    shafts: Shafts = None,
    scenario_file: ScenarioFile = None,
    fast: Annotated[bool, Option("--fast", help="As fast as it goes, not in three minutes.")] = False,
    headless: Headless = False,
    services: Annotated[bool, Option("--services", help="On a private Mosquitto and InfluxDB.")] = False,
    host: Host = LOOPBACK,
    port: Port = None,
    names: Names = None,
    token_file: TokenFile = None,
    opens: Opens = True,
) -> None:
    """Sail a whole simulated trial through the real path, and show it on the bridge page."""
    from measured_mile import simulation
    from measured_mile.bridge.access import Access
    from measured_mile.scenario_file import load_scenario

    access = None if headless else Access.from_options(host, port, names or (), token_file, opens_browser=opens)
    scenario = load_scenario(scenario_file, seed=seed, shafts=shafts)
    wait_for(simulation.demo(out, scenario, fast=fast, services=services, access=access))


@app.command()
def sim(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new folder, or one that mile sim wrote before.")],
    seed: Seed = None,
    shafts: Shafts = None,
    scenario_file: ScenarioFile = None,
    course: Annotated[str | None, Option(metavar="LENGTH", help="Between the gates.  [default: 1 nmi]")] = None,
    under_way: Annotated[bool, Option("--under-way", help="Start at speed, seconds before the first gate.")] = False,
) -> None:
    """Sail the simulated ship at real time, for mile run to log."""
    from measured_mile import simulation
    from measured_mile.scenario_file import load_scenario

    scenario = load_scenario(scenario_file, seed=seed, shafts=shafts, course=course, under_way=under_way)
    wait_for(simulation.simulate(folder, scenario))
