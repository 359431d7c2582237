"""A simulated trial with the wire left out: the same bytes and decoders, but no port, broker or store."""

import json
from dataclasses import dataclass, replace

import numpy as np

from hil_sim.paperwork import TRUTH, write_trial, write_truth
from hil_sim.rig import Rig
from hil_sim.scenario import DAWN
from logger.bus.messages import Event
from logger.journal import Kind
from logger.quantities import Series, SeriesKey
from logger.sampler import Sampler
from measured_mile.trial_file import load_trial
from reduction.document import to_document
from reduction.logged.averages import average_window
from reduction.logged.digest import Digest
from reduction.logged.events import Entry, Mark, Zero, to_stored
from reduction.logged.finder import find_runs, is_wanted
from reduction.logged.programme import find_programme
from reduction.logged.runs import analyse_log
from reduction.settings import Settings


@dataclass(frozen=True)
class DryTrial:
    samples: dict
    events: list
    settings: Settings
    truth: dict

    def reduce(self, **settings):
        return reduce_samples(self.samples, self.events, replace(self.settings, **settings))


def sail_dry(folder, scenario):
    write_trial(folder, scenario)
    trial = load_trial(folder)
    samplers = {instrument.name: Sampler(instrument, trial.tables(instrument)) for instrument in trial.instruments}
    requests = {each.name: [request(1) for request in each.requests()] for each in trial.instruments}
    rig, events = Rig(folder, scenario), []

    def mark(edge, at):
        events.extend([Entry(at, {"kind": "manoeuvre"})] * (edge == "start") + [Mark(at, edge)])

    for time in rig.play(DAWN, lambda shaft, start, end: events.append(Zero(start, end, shaft)), mark):
        for name, message in rig.messages():
            sampler, speaker = samplers[name], rig.speakers[name]
            for request in requests[name]:
                sampler.feed(time, request, Kind.ASKED)
                sampler.feed(time, speaker.answer(request))
            if not requests[name]:
                sampler.feed(time, message, Kind.WHOLE if speaker.plug.scheme in ("udp", "mqtt") else Kind.STREAM)
    write_truth(folder, scenario, rig.voyage.runs, rig.voyage.manoeuvres)
    samples = {
        SeriesKey(batch.source, part.quantity, part.channel): Series(np.array(part.time), np.array(part.value))
        for sampler in samplers.values()
        for batch in sampler.take()
        for part in batch.series
    }
    return DryTrial(samples, events, trial.settings(), json.loads((folder / TRUTH).read_text()))


def proposals(samples, settings):
    digest = Digest(settings)
    digest.add(samples)
    return find_runs(digest, settings)


def reduce_samples(samples, events, settings):
    stored = [Event(order, *to_stored(event)) for order, event in enumerate(events)]
    found = proposals(samples, settings) if is_wanted(stored, settings) else None
    programme = find_programme(stored, samples, settings, found)
    averages = {window: average_window(samples, window) for window in programme.windows}
    return to_document(analyse_log(programme, averages, settings))


def speed_errors(rows, truth):
    """Corrected speed less the true speed at the corrected power, in knots, for runs or sets."""
    curve = truth["curves"]["zero air"]
    powers = [row["corrected_power_kw"] for row in rows]
    true = np.interp(powers, curve["delivered_power_kw"], curve["speed_kn"])
    return np.array([row["corrected_speed_kn"] for row in rows]) - true
