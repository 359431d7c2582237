// One run: its verdict, its figures, and what can be done about it.

import { field, openDialog, order } from "./dialog.js";
import { make } from "./dom.js";
import { openCondition, openSea } from "./entry-dialogs.js";
import { bearing, clock, duration, fixed, knots, known, sided, sized } from "./format.js";
import { now } from "./link.js";
import { openMove } from "./move-dialog.js";
import { momentOf, reasons, spanOf, verdictOf } from "./verdict.js";

const ORIGINS = { marks: "marks", gates: "the gates", found: "the samples", moved: "moved marks" };

function facts(run) {
  const span = spanOf(run);
  const figure = (title, value, text) => known(value) && [title, text(value)];
  const rows = [
    run.start && ["Start, UTC", clock(run.start)],
    span && ["Lasted", duration(span[1] - span[0])],
    run.origin && ["Timed by", ORIGINS[run.origin] ?? run.origin],
    ["Set", run.set ? String(run.set) : "none"],
    run.condition && ["Condition", run.condition],
    figure("Heading", run.heading_deg, bearing),
    figure("Over ground", run.speed_over_ground_kn, (kn) => `${knots(kn)} kn`),
    figure("Shaft", run.shaft_speed_rpm, (rpm) => `${fixed(rpm, 1)} rpm`),
    figure("Delivered", run.delivered_power_kw, (kw) => `${sized(kw)} kW`),
    figure("Relative wind", run.wind_speed_kn, (kn) => `${fixed(kn, 1)} kn, ${sided(run.wind_angle_deg, 0)}`),
    figure("True wind", run.true_wind_speed_kn, (kn) => `${fixed(kn, 1)} kn, ${bearing(run.true_wind_direction_deg)}`),
    figure("Waves", run.wave_height_m, (metres) => `${fixed(metres, 1)} m`),
    figure("Depth", run.depth_m, (metres) => `${sized(metres)} m`),
  ];
  return make("div.facts", {}, rows.filter(Boolean).map(([title, text]) => make("div", {}, make("small", {}, title), make("b", {}, text))));
}

export function openRun(run) {
  const title = `Run ${run.run}: ${verdictOf(run)}`;
  const content = [reasons(run, now.results), facts(run)];
  if (now.trial.run_sheet) {
    const cure = make("p.muted", {}, `To reject it, write the reason in the column “rejected” of ${now.trial.run_sheet}. This page follows when that is saved.`);
    return openDialog({ title, content: [content, cure] });
  }
  const reason = make("input", { name: "reason", autocomplete: "off", maxLength: 2000 });
  const send = (body) => () => order("reject", { run: momentOf(run), ...body() });
  const submit = run.rejection
    ? { label: "Restore", work: send(() => ({ restore: true })) }
    : { label: "Reject", style: "grave", work: send(() => ({ reason: reason.value })) };
  const leadsTo = (label, open) => make("button", { type: "button", onclick: () => (dialog.close(), open(run)) }, label);
  const buttons = [leadsTo("Move marks", openMove), leadsTo("Sea, draughts", openSea), leadsTo("Condition", openCondition)];
  const dialog = openDialog({ title, content: [content, !run.rejection && field("Reason, if it is to be rejected", reason)], submit, buttons });
  return dialog;
}
