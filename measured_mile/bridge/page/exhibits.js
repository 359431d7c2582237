// The rest of the programme: towing, bollard pull, manoeuvres and the like, as the logger lays them out.

import { $, fill, make, table } from "./dom.js";
import { capital, clock } from "./format.js";
import { ask } from "./link.js";
import { aTenth, axis, diagram, TINTS } from "./plot.js";
import { openRun } from "./run-dialog.js";
import { verdictPill } from "./verdict.js";

const KINDS = { points: ["points"], line: ["line"], both: ["line", "points"], dashed: ["dashes"] };
let asked = 0;

function sheet({ title, columns }, hasTitle) {
  const rows = columns[0]?.cells.map((_, index) => index) ?? [];
  const shown = columns.map(({ heading, unit, is_number, cells }) => ({ title: heading, unit, style: is_number ? "" : "left", cell: (row) => cells[row].replace(/^-(?=\d)/, "−") }));
  return [hasTitle && make("h3", {}, title), table(shown, rows)];
}

function draw(panel, { axes, traces, is_map }) {
  // With more traces than tints, the later ones have hollow points.
  const layers = traces.flatMap(({ label, style, x, y }, index) =>
    KINDS[style].map((kind) => ({ kind: kind === "points" && index >= TINTS.length ? "rings" : kind, colour: TINTS[index % TINTS.length], name: label, x, y })),
  );
  diagram(panel, { axes: axes.map((label) => axis({ label })), least: [aTenth, aTenth], empty: "", isMap: is_map })(layers);
}

function show(box, exhibits) {
  const drawn = [];
  const plot = (given) => {
    const panel = make("div.figure", {}, make("h3", {}, given.title), make("div.plot"));
    drawn.push([panel, given]);
    return panel;
  };
  const exhibit = ({ title, note, findings, sheets, plots }) =>
    make("div.panel.exhibit", {}, [
      make("h2", {}, title),
      findings.map((finding) => make("p.finding", {}, finding)),
      make("div.figures", {}, plots.map(plot)),
      sheets.map((each) => sheet(each, sheets.length > 1)),
      make("p.muted", {}, note),
    ]);
  fill(box, exhibits.map(exhibit));
  box.hidden = !exhibits.length;
  drawn.forEach((each) => draw(...each));
}

function runsTable(runs) {
  return table(
    [
      { title: "Run", style: "left", cell: (run) => make("button", { ariaLabel: `Run ${run.run}`, onclick: () => openRun(run) }, run.run) },
      { title: "Verdict", style: "left", cell: verdictPill },
      { title: "Time", cell: (run) => clock(run.start) },
      { title: "Kind", style: "left", cell: (run) => capital(run.kind) },
      { title: "Condition", style: "text", cell: (run) => run.condition },
    ],
    runs,
  );
}

export async function showExhibits(others) {
  fill($("#other-runs"), make("h2", {}, "Runs of the other trials"), runsTable(others));
  $("#other-runs").hidden = !others.some((run) => run.start);
  const number = ++asked;
  // If the logger does not answer, the page says so, and asks for the results again when it does.
  const answer = await ask("exhibits").catch(() => null);
  if (!answer || number !== asked) return;
  show($("#trials"), answer.exhibits.filter((each) => !each.is_detail));
  show($("#details"), answer.exhibits.filter((each) => each.is_detail));
}
