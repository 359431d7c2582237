// The first view. Live it shows the ship as she is; in review, one run at a time.

import { curveDiagram } from "./diagrams.js";
import { $, fill, make, toast } from "./dom.js";
import { known, seconds, timeText } from "./format.js";
import { showGuidance } from "./guidance.js";
import { ask, now } from "./link.js";
import { openRun } from "./run-dialog.js";
import { meansOf, tiles } from "./tiles.js";
import { showTrack } from "./track.js";
import { showVerdict, spanOf, verdictOf } from "./verdict.js";

const AROUND = 120;
const LONGEST_STRIP = 7200;

const { showValues, showStrips } = tiles();
const drawCurve = curveDiagram($("#small-curve"), { isBrief: true });
const runs = () => now.results?.runs ?? [];
let chosen = null;
let asked = null;

new ResizeObserver(() => showTrack()).observe($("#track"));

/** The one that the verdict is of. */
export const runInView = () => (now.live?.mode === "review" && runs().find((run) => run.run === chosen)) || runs().at(-1);

export function step(by) {
  if (now.live?.mode === "review") choose(runs()[runs().indexOf(runInView()) + by]);
}

function choose(run) {
  chosen = run?.run ?? chosen;
  showBridge({ results: now.results });
}

export function showBridge(news) {
  if ("results" in news) {
    showVerdict(runInView(), now.results, openRun);
    drawCurve(now.results);
  }
  if (now.live.mode === "live") showLive(news);
  else if ("results" in news) showRun(runInView());
}

/** With a towline out, its pull takes the place of the thrust. */
const pulling = (values, kind) => (values.towrope_pull_n && ["towing", "towed", "bollard"].includes(kind) ? { ...values, thrust_n: undefined } : values);

function showLive(news) {
  const { values, guidance, time } = now.live;
  const kind = now.logbook.entered.kind ?? now.trial.kind;
  showGuidance(now.live, now.trial, runs().at(-1), kind);
  showValues(pulling(values, kind), "no readings");
  if (!news.strips) return;
  const spans = runs().filter((run) => !run.rejection).map(spanOf);
  if (guidance.running_since) spans.push([seconds(guidance.running_since), seconds(time)]);
  const { latitude, longitude, heading_deg, course_over_ground_deg } = values;
  const heading = heading_deg?.value ?? course_over_ground_deg?.value;
  const ship = known(latitude?.last) && known(longitude?.last) && { latitude: latitude.last, longitude: longitude.last, heading, isStale: latitude.value === null };
  showStrips(now.strips, spans);
  showTrack({ course: now.trial.course, strips: now.strips, spans, ship });
}

async function showRun(run) {
  const button = (each) => make(`button.${verdictOf(each)}`, { ariaPressed: String(each === run), onclick: () => choose(each) }, each.run);
  fill($("#chooser div"), runs().length ? runs().map(button) : "This trial has no runs.");
  $("#chooser [aria-pressed=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  showValues(pulling(meansOf(run), run?.kind), run ? "not measured" : "");

  const span = spanOf(run);
  const show = (strips) => {
    const spans = span ? [span] : [];
    showStrips(strips, spans);
    showTrack({ course: now.trial.course, strips, spans });
  };
  show(null);
  const route = (asked = span && `strips?start=${timeText(span[0] - AROUND)}&end=${timeText(Math.min(span[1] + AROUND, span[0] - AROUND + LONGEST_STRIP))}`);
  const strips = route && (await ask(route, { timeout: 60_000 }).catch((error) => toast(`The samples cannot be shown: ${error.message}`, true)));
  if (strips && route === asked) show(strips);
}
