// What to do now.

import { $, fill, make } from "./dom.js";
import { bearing, clock, duration, fixed, known, NONE } from "./format.js";

const MILE = 1852;
const MOORED = ["bollard", "no-load"];
const STATES = { steady: "Steady", "not yet": "Not yet steady", stopped: "Stopped", unknown: "Not known" };
const CHECKS = {
  speed: (figure) => `speed Δ ${fixed(figure, 2)} kn`,
  shaft: (figure) => `shaft ± ${fixed(figure, 1)} %`,
  heading: (figure) => `heading ± ${fixed(figure, 1)}°`,
  rudder: (figure) => `rudder ${fixed(figure, 1)}°`,
};

function show(id, label, value, note, unit) {
  const cell = $(id);
  $("small", cell).textContent = label;
  fill($("b", cell), value, unit && make("em", {}, unit));
  $("span", cell).textContent = note || "";
  cell.classList.toggle("is-idle", value === NONE);
}

function showSteadiness({ state, checks }) {
  const item = ({ check, figure, limit, unit, is_met }) =>
    make(is_met ? "li" : "li.is-unmet", { title: `Limit: ${+limit.toFixed(2)} ${unit}` }, known(figure) ? `${is_met ? "✓" : "✕"} ${CHECKS[check](figure)}` : `… ${check}: waiting`);
  $("#steady").dataset.state = state;
  $("#steady b").textContent = state === "not yet" ? "Not yet" : STATES[state];
  $("#steady").ariaLabel = STATES[state];
  fill($("#steady ul"), state === "stopped" ? [] : checks.map(item));
}

function showGate(gate, hasCourse) {
  if (!gate) return show("#gate", "To gate", NONE, hasCourse ? "no position" : "the trial has no gates");
  const size = Math.abs(gate.distance_m);
  const [value, unit] = size < MILE / 2 ? [fixed(Math.round(size / 10) * 10, 0), "m"] : [fixed(size / MILE, size < 10 * MILE ? 2 : 0), "nmi"];
  const off = `${fixed(Math.abs(gate.off_track_m), 0)} m ${gate.off_track_m < 0 ? "port" : "stbd"}`;
  const note = known(gate.time_s) && gate.time_s < 3600 ? `in ${duration(gate.time_s)} · ${off}` : `${off} of the line`;
  return show("#gate", `${gate.distance_m < 0 ? "Past" : "To"} ${gate.edge} gate`, value, note, unit);
}

export function showGuidance({ guidance, steadiness }, trial, last, kind) {
  const isRunning = guidance.running_since !== null;
  const hold = known(guidance.shaft_speed_rpm) ? `hold ${fixed(guidance.shaft_speed_rpm, 1)} rpm` : isRunning ? "hold this setting" : "a new setting";
  const isInDoubt = !isRunning && last?.verdict === "repeat" && !last.rejection;
  const advice = isInDoubt ? `or reject number ${last.run} and repeat it` : `number ${guidance.run} · ${hold}`;
  $("#guidance").classList.toggle("is-running", isRunning);
  showSteadiness(steadiness);
  if (kind !== "speed") show("#programme", `${isRunning ? "Running" : "Next"} · ${kind}`, `Run ${guidance.run}`, isInDoubt ? advice : "a single run, in no set");
  else show("#programme", `${isRunning ? "Running" : "Next"} · set ${guidance.set}`, `Run ${guidance.run_in_set} of ${guidance.runs_per_set}`, advice);
  show("#elapsed", "Elapsed", duration(guidance.elapsed_s), isRunning && `since ${clock(guidance.running_since)}`);
  if (MOORED.includes(kind)) {
    show("#gate", "To gate", NONE, "she is moored");
    show("#heading", "Next heading", NONE, "");
    return;
  }
  showGate(guidance.gate, Boolean(trial.course));
  const present = isRunning && known(guidance.heading_deg) ? `this run ${bearing(guidance.heading_deg)}` : "";
  show("#heading", "Next heading", bearing(guidance.next_heading_deg), known(guidance.next_heading_deg) ? present : "any, for the first");
}
