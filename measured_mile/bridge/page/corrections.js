// From what was measured on each run to what counts, a column for each step.

import { make } from "./dom.js";
import { bearing, clock, decimalsFor, fixed, knotDecimals, known, signed } from "./format.js";
import { openRun } from "./run-dialog.js";
import { verdictPill } from "./verdict.js";

const step = (key, title, name) => ({ key, title, name, text: signed });
const SPEED = [
  { key: "speed_over_ground_kn", title: "Ground" },
  step("current_kn", "− Current"),
  { key: "speed_through_water_kn", title: "= Water" },
  step("wind_speed_correction_kn", "+ Wind", "wind"),
  step("shallow_water_speed_correction_kn", "+ Shallow", "shallow water"),
  { key: "corrected_speed_kn", title: "Corrected", style: "result" },
  { key: "interval_kn", title: "± 95 %", isOfSets: true },
];
const POWER = [
  { key: "shaft_power_kw", title: "Shaft" },
  { key: "friction_power_kw", title: "− Friction", name: "shaft friction" },
  { key: "delivered_power_kw", title: "= Delivered" },
  step("wind_power_correction_kw", "+ Wind", "wind"),
  step("wave_power_correction_kw", "+ Waves", "waves"),
  step("water_power_correction_kw", "+ Water", "water temperature and density"),
  step("handling_power_correction_kw", "+ Handling"),
  step("shallow_water_power_correction_kw", "+ Shallow", "shallow water"),
  step("displacement_power_correction_kw", "+ Displ.", "displacement"),
  { key: "corrected_power_kw", title: "Corrected", style: "result" },
];

export function correctionsTable({ runs, sets }) {
  const isUsed = ({ key, style }) => style === "result" || [...runs, ...sets].some((row) => known(row[key]));
  const largest = Math.max(0, ...runs.map((run) => run.delivered_power_kw ?? 0));
  const fastest = Math.max(0, ...runs.map((run) => run.speed_over_ground_kn ?? run.log_speed_kn ?? 0));
  const group = (all, decimals) => all.filter(isUsed).map((each, index) => ({ text: fixed, decimals, ...each, title: index ? each.title : each.title.replace("= ", ""), style: `${each.style ?? ""}.${index ? "" : "edge"}` }));
  const [speed, power] = [group(SPEED, knotDecimals(fastest)), group(POWER, decimalsFor(largest < 10 ? largest : largest / 10) + Number(largest < 10))];
  const columns = [...speed, ...power];
  const hasTimes = runs.some((run) => run.start ?? run.time);
  const hasConditions = new Set(sets.map((each) => each.condition)).size > 1;

  const figures = (row, isSet) =>
    columns.map(({ key, text, decimals, style, isOfSets }) => make(`td.${style}`, {}, known(row[key]) || !(isSet || isOfSets) ? text(row[key], decimals) : ""));
  const runRow = (run) =>
    make(`tr.of-run.${run.rejection ? "is-rejected" : ""}`, { onclick: () => openRun(run) }, [
      make("td.left", {}, make("button", { ariaLabel: `Run ${run.run}` }, run.run)),
      make("td.left", {}, verdictPill(run), run.origin === "found" && make("span.pill", {}, "found")),
      hasTimes && make("td", {}, clock(run.start ?? run.time)),
      make("td", {}, bearing(run.heading_deg)),
      make("td", {}, fixed(run.shaft_speed_rpm, 1)),
      figures(run, false),
    ]);
  function setRow(set) {
    const remarks = [set.provisional && "provisional", hasConditions && set.condition].filter(Boolean).map((remark) => ` · ${remark}`);
    const title = make("td.left", { colSpan: 3 + hasTimes }, `Set ${set.set}`, make("span.muted", {}, remarks));
    return make("tr.of-set", {}, title, make("td", {}, fixed(set.shaft_speed_rpm, 1)), figures(set, true));
  }

  const lastOf = new Map(runs.map((run) => [run.set, run]));
  const rows = runs.map((run) => [runRow(run), sets.filter((set) => lastOf.get(set.set) === run).map(setRow)]);
  const groups = [make("th", { colSpan: 4 + hasTimes }), make("th.group.edge", { colSpan: speed.length }, "Speed, kn"), make("th.group.edge", { colSpan: power.length }, "Power, kW")];
  const titles = [make("th.left", {}, "Run"), make("th.left", {}, "Verdict"), hasTimes && make("th", {}, "Time"), make("th", {}, "Heading"), make("th", {}, "rpm")];
  const head = make("thead", {}, make("tr", {}, groups), make("tr", {}, titles, columns.map(({ title, style }) => make(`th.${style}`, {}, title))));
  const applied = new Set(columns.map(({ name }) => name));
  const unapplied = [...new Set([...SPEED, ...POWER].map(({ name }) => name))].filter((name) => name && !applied.has(name));
  return [make("div.scrolls", {}, make("table", {}, head, make("tbody", {}, rows))), unapplied.length > 0 && make("p.muted", {}, `Not applied: ${unapplied.join("; ")}.`)];
}
