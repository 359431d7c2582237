// The second view: the outcome, the two diagrams, the corrections, the warnings and the zeros.

import { correctionsTable } from "./corrections.js";
import { currentDiagram, curveDiagram } from "./diagrams.js";
import { $, fill, make, table } from "./dom.js";
import { showExhibits } from "./exhibits.js";
import { outcomeNotes, warningItem } from "./findings.js";
import { capital, clock, counted, fixed, kilo, knotDecimals, knots, known, NONE, signed, sized } from "./format.js";
import { now } from "./link.js";

const TONES = { met: "good", missed: "bad", "too close to call": "warn" };
const BASES = { "zero air": "corrected to zero air", "still air": "corrected to still air", uncorrected: "not corrected for wind" };

const drawCurve = curveDiagram($("#curve"));
const drawCurrent = currentDiagram($("#current"));

const lines = (rows) => make("table", {}, rows.filter(Boolean).map(([name, value]) => make("tr", {}, make("td.left.muted", {}, name), make("td", {}, value))));
const headline = (speed, interval) => make("b", {}, knots(speed), make("em", {}, known(interval) ? ` ± ${fixed(interval, knotDecimals(speed))} kn` : " kn"));

function contributors(shares) {
  const largest = Object.entries(shares ?? {}).slice(0, 3);
  return largest.length > 0 && [make("h2", {}, "Most of the interval"), lines(largest.map(([name, size]) => [capital(name), `± ${fixed(size, 3)} kn`]))];
}

function toRepeat(names) {
  const subject = names.length === 1 ? `Run ${names[0]}` : `Runs ${names.join(", ")}`;
  return names.length > 0 && make("p.warn", {}, `${subject} must be repeated, so this result is not final.`);
}

function outcome({ contract, sets, runs, basis, warnings }) {
  if (contract) {
    const isKnown = known(contract.speed_kn);
    return [
      make("h2", {}, "Contract speed"),
      isKnown ? headline(contract.speed_kn, contract.interval_kn) : make("p.muted", {}, warnings.filter((each) => each.code === "no_comparison").at(-1)?.message ?? "Not known until there is a set with its power."),
      contract.outcome && make(`span.pill.${TONES[contract.outcome]}`, {}, capital(contract.outcome)),
      toRepeat(contract.runs_to_repeat),
      contract.is_extrapolated && make("p.warn", {}, "Extrapolated beyond the sets sailed."),
      outcomeNotes(contract, warnings),
      lines([
        known(contract.required_speed_kn) && ["Required", `${knots(contract.required_speed_kn)} kn`],
        ["At", `${sized(contract.delivered_power_kw)} kW, ${contract.basis}`],
        known(contract.margin_kn) && ["Margin", `${signed(contract.margin_kn, knotDecimals(contract.speed_kn))} kn`],
        known(contract.shaft_speed_rpm) && ["Shaft", `${fixed(contract.shaft_speed_rpm, 1)} rpm`],
        known(contract.model_power_percent) && ["Power over model", `${signed(contract.model_power_percent, 1)} %`],
      ]),
      contributors(contract.contributors),
    ];
  }
  const fastest = sets.filter((each) => known(each.corrected_speed_kn)).sort((a, b) => b.corrected_speed_kn - a.corrected_speed_kn)[0];
  if (!fastest) return [make("h2", {}, "Result"), make("p.muted", {}, "There is no corrected speed yet. It needs two runs at the same rpm in opposite directions.")];
  return [
    make("h2", {}, `Fastest: set ${fastest.set}`),
    headline(fastest.corrected_speed_kn, fastest.interval_kn),
    toRepeat(runs.filter((run) => run.set === fastest.set && run.verdict === "repeat").map((run) => run.run)),
    make("p.muted", {}, capital(BASES[fastest.basis ?? basis] ?? basis)),
    lines([
      ["Delivered power", `${sized(fastest.corrected_power_kw)} kW`],
      ["Shaft", `${fixed(fastest.shaft_speed_rpm, 1)} rpm`],
      ["Sailed", `${counted(runs.length, "run")}, ${counted(sets.length, "set")}`],
    ]),
    contributors(fastest.contributors),
  ];
}

export function zerosTable(zeros) {
  const load = (value, unit) => (now.trial?.is_small ? `${sized(value)} ${unit}` : `${fixed(kilo(value), 2)} k${unit}`);
  const amount = (key) => (zero) => (known(zero[key]) ? load(zero[key], zero.unit.replace("*", " ")) : NONE);
  const meter = (zero) => `${capital(zero.quantity.replace("shaft_", ""))}${zero.channel > 1 ? ` ${zero.channel}` : ""}`;
  return table(
    [
      { title: "Of", style: "left", cell: meter },
      { title: "Meter", style: "left", cell: (zero) => zero.source },
      { title: "UTC", cell: (zero) => clock(zero.at) },
      { title: "Zero", cell: amount("zero") },
      { title: "Friction", cell: amount("friction") },
      { title: "Drift", cell: amount("drift") },
      { title: "Of the load", cell: (zero) => `${signed(zero.drift_percent, 2)}${known(zero.drift_percent) ? " %" : ""}` },
    ],
    zeros,
  );
}

export function showResults(given) {
  const results = given ?? { runs: [], sets: [], warnings: [], zeros: [] };
  const { warnings, zeros, method, basis } = results;
  const runs = results.runs.filter((run) => run.kind === "speed");
  showExhibits(results.runs.filter((run) => run.kind !== "speed"));
  for (const id of ["#outcome", "#curve", "#current", "#corrections"]) $(id).hidden = !runs.length && results.runs.length > 0;
  fill($("#outcome"), outcome({ ...results, runs }));
  drawCurve(results);
  drawCurrent(results);
  const title = runs.length ? `Corrections · ${method} method · ${BASES[basis] ?? basis}` : "Corrections";
  fill($("#corrections"), make("h2", {}, title), runs.length ? correctionsTable({ ...results, runs }) : make("p.empty", {}, "No run yet."));
  fill($("#warnings"), make("h2", {}, counted(warnings.length, "warning")), make("ul", {}, warnings.map(warningItem)));
  fill($("#zeros"), make("h2", {}, "Zeros"), zerosTable(zeros));
  $("#warnings").hidden = !warnings.length;
  $("#zeros").hidden = !zeros.length;
}
