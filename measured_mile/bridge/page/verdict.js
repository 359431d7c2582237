// A run's verdict, and why.

import { $, fill, make } from "./dom.js";
import { capital, fixed, kilo, knotDecimals, knots, known, seconds, signed, sized, timeText } from "./format.js";

const TONES = { keep: "good", repeat: "warn", rejected: "bad" };

export const verdictOf = (run) => (run.rejection ? "rejected" : run.verdict);
export const verdictPill = (run) => make(`span.pill.${TONES[verdictOf(run)]}`, {}, verdictOf(run));
export const spanOf = (run) => (run?.start && run.end ? [seconds(run.start), seconds(run.end)] : null);

/** A moment inside it, which still names it if the runs are renumbered before an order arrives. */
export const momentOf = (run) => timeText((seconds(run.start) + seconds(run.end)) / 2);

/** Those that decided the verdict come first. */
export function reasons(run, results) {
  const decides = (warning) => Boolean(run.verdict_reasons?.includes(warning.code));
  const brief = (message) => (message.startsWith(`Run ${run.run} `) ? capital(message.slice(run.run.length + 5)) : message);
  const own = results.warnings.filter((warning) => warning.run === run.run);
  const items = [...own.filter(decides), ...own.filter((each) => !decides(each))].map((each) => make(decides(each) ? "li" : "li.muted", {}, brief(each.message)));
  if (run.rejection) items.unshift(make("li.text", {}, run.rejection === "rejected" ? "No reason was given." : run.rejection));
  else if (!own.some(decides) && verdictOf(run) === "keep") items.unshift(make("li", {}, withinLimits(run)));
  if (run.origin === "found") items.push(make("li.muted", {}, "It was found automatically. Check its start and end."));
  return make("ul.reasons", {}, items);
}

function withinLimits(run) {
  if (!["speed", "towing"].includes(run.kind)) return "No check speaks against it.";
  const checked = [
    known(run.rudder_max_deg) && `rudder ${fixed(run.rudder_max_deg, 1)}°`,
    known(run.heading_wander_deg) && `heading ${fixed(run.heading_wander_deg, 1)}°`,
    known(run.shaft_speed_variation_percent) && `shaft ${fixed(run.shaft_speed_variation_percent, 1)} %`,
    known(run.speed_change_kn) && `speed ${signed(run.speed_change_kn, knotDecimals(run.speed_over_ground_kn))} kn`,
  ].filter(Boolean);
  return checked.length ? `Within limits: ${checked.map((words) => words.replaceAll(" ", "\u00a0")).join(", ")}.` : "No check speaks against it.";
}

function headline(run) {
  const [speed, pull, rpm] = [`${knots(run.corrected_speed_kn)} kn`, `${sized(kilo(run.corrected_pull_n))} kN`, `${fixed(run.shaft_speed_rpm, 1)} rpm`];
  const others = {
    towing: `${pull} of pull at ${speed}`,
    towed: `${pull} of resistance at ${speed}`,
    bollard: `${pull} of pull at ${rpm}`,
    "no-load": `${sized(run.shaft_power_kw)} kW at ${rpm}, without load`,
  };
  if (run.kind !== "speed") return others[run.kind] ?? `${capital(run.kind)}: see Results`;
  if (known(run.corrected_speed_kn)) return `${speed} at ${sized(run.corrected_power_kw)} kW, corrected`;
  return `${knots(run.speed_over_ground_kn)} kn over ground at ${sized(run.delivered_power_kw)} kW`;
}

export function showVerdict(run, results, open) {
  const panel = $("#verdict");
  panel.dataset.verdict = run ? verdictOf(run) : "";
  if (!run) return fill(panel, make("h3.muted", {}, "No run yet"), make("p.muted.live-only", {}, "Each run's verdict shows here as it ends."));
  const verdict = verdictOf(run);
  const title = make("span", {}, `Run ${run.run}: `, make(`span.${TONES[verdict]}`, {}, verdict));
  const button = make("button", { onclick: () => open(run) }, verdict === "repeat" ? "Reject…" : "Details");
  return fill(panel, make("h3", {}, title, button), verdict === "keep" && make("p", {}, make("b", {}, headline(run))), reasons(run, results));
}
