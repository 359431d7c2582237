// The speed / power curve, and the current against time.

import { $, fill, make } from "./dom.js";
import { bearing, known, seconds } from "./format.js";
import { aTenth, axis, diagram, timeAxis, TINTS } from "./plot.js";

const MOST_LABELS = 20;
const column = (rows, key) => rows.map((row) => row[key]);
const along = (curve) => ({ x: curve.speed_kn, y: curve.delivered_power_kw });
const corrected = (rows) => ({ x: column(rows, "corrected_speed_kn"), y: column(rows, "corrected_power_kw") });

/** Until there is a set, the runs are shown without corrections. */
function measured(runs) {
  const [x, y] = [runs.map((run) => run.speed_over_ground_kn ?? run.log_speed_kn), column(runs, "delivered_power_kw")];
  return { kind: "rings", colour: "accent", name: "Runs as measured", x, y, labels: runs.length > MOST_LABELS ? null : column(runs, "run") };
}

export function curveDiagram(panel, { isBrief = false } = {}) {
  let isCorrected = true;
  const axes = [axis(isBrief ? {} : { label: () => (isCorrected ? "Corrected speed, kn" : "Speed as measured, kn") }), axis(isBrief ? { space: 24 } : { label: "Delivered power, kW" })];
  const draw = diagram(panel, { axes, least: [aTenth, aTenth], empty: "The first run with a speed and a power will be shown here." });
  return (results) => {
    const { runs = [], sets = [], curves, model, contract } = results ?? {};
    const conditions = [...new Set(column(sets, "condition"))];
    const layers = conditions.flatMap((condition, index) => {
      const colour = TINTS[index % TINTS.length];
      const name = (usual) => (conditions.length > 1 ? (condition ?? "No condition") : usual);
      const curve = curves?.find((each) => each.condition === condition);
      const own = sets.filter((each) => each.condition === condition);
      const points = (kind, title, rows) => ({ kind, colour, name: title, ...corrected(rows), spread: column(rows, "interval_kn"), labels: sets.length > MOST_LABELS ? null : rows.map((row) => String(row.set)) });
      return [
        curve && { kind: "band", colour, ...along(curve), spread: curve.interval_kn },
        curve && { kind: "line", colour, ...along(curve) },
        points("points", name("Sets, 95 %"), own.filter((each) => !each.provisional)),
        points("rings", "Provisional", own.filter((each) => each.provisional)),
      ];
    });
    const counted = runs.filter((run) => !run.rejection && run.kind === "speed");
    isCorrected = !counted.length || [...sets, ...counted].some((row) => known(row.corrected_speed_kn));
    const atContract = { y: [contract?.delivered_power_kw] };
    draw([
      model && { kind: "dashes", colour: "muted", name: "Model", ...along(model) },
      isCorrected ? !isBrief && { kind: "dots", colour: "muted", name: "Runs", ...corrected(counted) } : measured(counted),
      ...layers,
      contract?.curve && { kind: "line", colour: "good", name: "As contracted", ...along(contract.curve) },
      contract && { kind: "diamond", colour: "bad", name: "Contract", x: [contract.required_speed_kn], ...atContract },
      contract && !isBrief && { kind: "points", colour: "good", name: "At contract power", x: [contract.speed_kn], spread: [contract.interval_kn], ...atContract },
    ]);
  };
}

export function currentDiagram(panel) {
  const axes = [timeAxis({ label: "Time" }), axis({ label: "Current along the course, kn" })];
  const draw = diagram(panel, { axes, least: [() => 1800, () => 0.2], empty: "The current needs a set of runs with their times and speeds over ground." });
  const select = $("select", panel);
  const title = (tide) => `runs ${tide.runs[0]} to ${tide.runs.at(-1)}`;

  // One day and line at a time, and the newest unless another is chosen.
  return (results) => {
    const tides = results.currents ?? [];
    const chosen = select.selectedIndex < select.length - 1 ? select.selectedIndex : Infinity;
    fill(select, tides.map((tide) => make("option", {}, title(tide))));
    Object.assign(select, { hidden: tides.length < 2, selectedIndex: Math.min(chosen, tides.length - 1) });
    select.onchange = () => {
      const tide = tides[select.selectedIndex];
      const runs = results.runs.filter((run) => tide?.runs.includes(run.run));
      const labels = runs.length > MOST_LABELS ? null : column(runs, "run");
      draw([
        tide && { kind: "line", colour: "accent", name: `Faired, towards ${bearing(tide.heading_deg)}`, x: tide.time.map(seconds), y: tide.current_kn },
        { kind: "points", colour: "accent", name: "Runs", x: column(runs, "time").map(seconds), y: column(runs, "course_current_kn"), labels },
      ]);
    };
    select.onchange();
  };
}
