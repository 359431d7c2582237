"""How many slips are caught, named rightly and missed, over trials of differing ships with one slip or none.

Run from the checkout: .venv/bin/python -m benchmarks.slips [--trials N] [--first SEED] [--only KIND] [--details]
KIND is a slip of the simulator, "none", or "worse_hull" for a sound trial of a ship that needs 12 % more power.
"""

import argparse
from collections import Counter
from dataclasses import replace
from functools import partial
from multiprocessing import Pool
from random import Random
from typing import NamedTuple, get_args

from benchmarks.methods import sail, with_sensor_errors
from hil_sim.fleet import drawn_scenario
from hil_sim.slips import NEED_TWO_SHAFTS, Slip, SlipKind
from reduction.document import to_document
from reduction.logged.runs import analyse_log
from reduction.methods import METHODS
from tests.slipped_trials import is_named, true_contract_speed, with_worse_hull

SHARE_WITHOUT_SLIP = 0.25
NOTABLE_KN = 0.2


class Result(NamedTuple):
    seed: int
    kind: str
    method: str
    error: float | None
    interval: float | None
    outcome: str | None
    is_named: bool
    doubts: list

    @property
    def is_wrong(self):
        """It gives an outcome from a speed that lies outside its interval."""
        return self.outcome is not None and abs(self.error) > self.interval

    @property
    def is_notable(self):
        return self.error is None or abs(self.error) >= NOTABLE_KN


def drawn(seed, only):
    scenario, random = drawn_scenario(seed), Random(f"which slip {seed}")
    kinds = [kind for kind in get_args(SlipKind) if scenario.shafts > 1 or kind not in NEED_TWO_SHAFTS]
    kind = only or ("none" if random.random() < SHARE_WITHOUT_SLIP else random.choice(kinds))
    if kind in ("none", "worse_hull"):
        return kind, scenario if kind == "none" else with_worse_hull(scenario, 0.12)
    return kind, replace(scenario, slip=Slip.drawn(kind, seed))


def of_seed(only, seed):
    kind, scenario = drawn(seed, only)
    if kind in NEED_TWO_SHAFTS and scenario.shafts < 2:
        return []
    programme, averages, settings, _ = sail(scenario)
    averages = with_sensor_errors(programme, averages, settings.accuracy, Random(f"errors {seed}"))
    results = []
    for method in METHODS:
        document = to_document(analyse_log(programme, averages, replace(settings, method=method)))
        contract = document["contract"]
        error = contract["speed_kn"] and contract["speed_kn"] - true_contract_speed(scenario)
        found = (contract["interval_kn"], contract["outcome"], is_named(kind, document), contract["doubts"])
        results.append(Result(seed, kind, method, error, *found))
    return results


def show(results):
    print(f"Each trial is reduced by {len(METHODS)} methods, and each of those counts as one result.")
    print(f"{'':19}{'trials':>7}{'results':>8}{'withheld':>9}{'covered':>8}{'wrong':>6} |", end="")
    print(f" worth {NOTABLE_KN} kn or more: results  wrong  named")
    slipped = [each for each in results if each.kind not in ("none", "worse_hull")]
    rows = {kind: [each for each in results if each.kind == kind] for kind in sorted({each.kind for each in results})}
    for kind, own in (rows | {"all slips": slipped}).items():
        withheld, wrong = sum(each.outcome is None for each in own), sum(each.is_wrong for each in own)
        notable = [each for each in own if each.is_notable]
        print(
            f"{kind:19}{len({each.seed for each in own}):7}{len(own):8}{withheld:9}{len(own) - withheld - wrong:8}"
            f"{wrong:6} |{len(notable):30}{sum(each.is_wrong for each in notable):7}"
            f"{sum(each.is_named for each in notable):7}"
        )
    for kind in ("none", "worse_hull"):
        if own := rows.get(kind):
            print(f"\n{kind}: outcomes", dict(Counter(each.outcome for each in own)))
            print("  without an outcome, by method", dict(Counter(each.method for each in own if not each.outcome)))
            print("  warnings beside the outcome", dict(Counter(code for each in own for code in each.doubts)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--only", choices=[*get_args(SlipKind), "none", "worse_hull"])
    parser.add_argument("--details", action="store_true", help="List each result that is wrong or not named.")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    with Pool(options.processes) as pool:
        seeds = range(options.first, options.first + options.trials)
        results = [each for found in pool.map(partial(of_seed, options.only), seeds, 1) for each in found]
    show(results)
    for each in results if options.details else ():
        is_sound = each.kind in ("none", "worse_hull")
        if each.outcome is None if is_sound else each.is_notable and (each.is_wrong or not each.is_named):
            print(each)


if __name__ == "__main__":
    main()
