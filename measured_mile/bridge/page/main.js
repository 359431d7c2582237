// The frame of the page: its views, its buttons and its keys.

import { runInView, showBridge, step } from "./bridge-view.js";
import { askForToken, openDialog, order, orderAtOnce } from "./dialog.js";
import { $, fill, make, remember } from "./dom.js";
import { openCondition, openNote, openSea } from "./entry-dialogs.js";
import { showFindings } from "./findings.js";
import { age, capital, clock, duration } from "./format.js";
import { readingCount, showInstruments } from "./instruments-view.js";
import { hurry, now, watch } from "./link.js";
import { showLogbook } from "./logbook-view.js";
import { recolour } from "./plot.js";
import { openReport } from "./report-dialog.js";
import { showResults } from "./results-view.js";
import { openRun } from "./run-dialog.js";
import { openZero, showZero } from "./zero-dialog.js";

const VIEWS = {
  bridge: showBridge,
  results: (news) => "results" in news && showResults(now.results),
  instruments: () => showInstruments(now.live),
  logbook: (news) => "logbook" in news && showLogbook(now.logbook, now.results),
};
let view = null;

function turn() {
  const wanted = location.hash.slice(1);
  view = Object.hasOwn(VIEWS, wanted) ? wanted : (view ?? (now.live.mode === "review" ? "results" : "bridge"));
  // A run sheet has nothing but its results.
  if (now.trial.run_sheet) view = "results";
  for (const name of Object.keys(VIEWS)) {
    $(`#view-${name}`).hidden = name !== view;
    $(`nav [href="#${name}"]`).ariaCurrent = name === view ? "page" : null;
  }
  document.body.dataset.view = view;
  VIEWS[view](now);
  hurry();
}

function showHeader({ live, trial, logbook, isLost }) {
  const isLive = live.mode === "live";
  const condition = logbook.entered.condition;
  const parts = [trial.ship, isLive && condition, live.simulator && `simulator: ${live.simulator}`, !trial.may_change && "watching only"];
  document.title = `${isLost ? "NO CONNECTION · " : ""}${trial.name}`;
  $("#name").textContent = trial.name;
  $("#subtitle").textContent = parts.filter(Boolean).join(" · ");
  fill($("#clock"), clock(live.time), make("small", {}, " UTC"));
  const isMild = live.faults.every((fault) => /^doubts|set aside$|is ending$/.test(fault));
  const tone = isLost || !isMild ? "bad" : live.faults.length ? "warn" : isLive ? "good" : "";
  const state = isLive ? `${readingCount(live.instruments)} of ${live.instruments.length} reading` : live.is_reducing ? "Reducing…" : "Review";
  Object.assign($("#state"), { className: `pill ${tone}`, textContent: isLost ? "Not connected" : state });
  Object.assign($("#faults"), { className: isMild ? "mild" : "", hidden: isLost || !live.faults.length, textContent: live.faults.map(capital).join(" · ") });
}

function showFooter({ live, trial, results, isLost }) {
  const since = live.guidance?.running_since;
  const allow = (id, isAllowed) => ($(id).disabled = isLost || !isAllowed);
  const canEnter = !trial.run_sheet && (live.mode === "live" || results?.runs.length > 0);
  // A run that a gate began may still be given marks.
  allow("#start", live.mode === "live" && !(since && since === live.open_mark));
  allow("#end", since || live.open_mark);
  allow("#open-zero", live.mode === "live");
  allow("#open-condition", canEnter);
  allow("#open-sea", canEnter);
  allow("#open-note", !trial.run_sheet);
  allow("#open-report", results?.runs.length);
  allow("#open-run", runInView());
  $("#start").classList.toggle("is-second", !$("#end").disabled);
  $("#open-zero").classList.toggle("is-busy", Boolean(live.zero));
  $("#open-zero span").textContent = live.zero ? `Zero ${duration(Math.ceil(live.zero.remaining_s))}` : "Zero";
  $("#open-run span").textContent = runInView() ? `Run ${runInView().run}` : "Last run";
  $("#review-note").textContent = trial.run_sheet
    ? `Reduced from ${trial.run_sheet}. Change that, and this page follows.`
    : "Under review. Choose a run to reject it or move its marks; the results follow.";
}

function show(news) {
  document.body.classList.toggle("is-lost", now.isLost);
  $("#lost").hidden = !now.isLost;
  $("#lost span").textContent = now.refusal ?? `${now.live ? `What you see is ${age(now.silence)} old. ` : ""}Trying again; if this lasts, see that the logger is running.`;
  if (!now.live) return;
  // A trial that has just ended shows its results, unless a view has been chosen.
  if (document.body.dataset.mode !== now.live.mode) view = null;
  document.body.dataset.mode = now.live.mode;
  document.body.classList.toggle("of-sheet", Boolean(now.trial.run_sheet));
  showHeader(now);
  showFooter(now);
  showZero(news);
  if ("results" in news) showFindings(now.results);
  if (view && !(now.trial.run_sheet && view !== "results")) VIEWS[view](news);
  else turn();
}

function showColours(colours) {
  document.documentElement.dataset.colours = colours;
  $("#colours").textContent = colours === "night" ? "Day" : "Night";
  recolour();
}

function start() {
  if (!now.live.awaits_first_mark || !now.results?.runs.some((run) => run.origin === "found")) return orderAtOnce("mark", { edge: "start" });
  const words = "The runs so far were found automatically. After a first mark only marked runs count, unless the trial file has [finder] enabled = true. Undoing the marks brings them back.";
  return openDialog({ title: "Mark the runs from now on?", content: make("p", {}, words), submit: { label: "Start run", work: () => order("mark", { edge: "start" }) } });
}

const changing = (work) => () => (now.trial.may_change ? work() : askForToken());
$("#start").onclick = changing(start);
$("#end").onclick = changing(() => orderAtOnce("mark", { edge: "end" }));
$("#open-zero").onclick = changing(openZero);
$("#open-condition").onclick = changing(openCondition);
$("#open-sea").onclick = changing(openSea);
$("#open-note").onclick = changing(openNote);
$("#open-report").onclick = changing(openReport);
$("#open-run").onclick = () => openRun(runInView());
$("#colours").onclick = () => {
  remember("colours", $("#colours").textContent.toLowerCase());
  showColours($("#colours").textContent.toLowerCase());
};
document.querySelectorAll("footer button").forEach((button) => (button.disabled = true));

addEventListener("hashchange", () => now.live && turn());
addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || $("dialog[open]")) return;
  const arrow = view === "bridge" && { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const target = [...document.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === event.key.toLowerCase());
  if (arrow) step(arrow);
  if (target && !event.repeat) {
    event.preventDefault();
    target.click();
  }
});

// After the #, a token is sent to no server; and it is taken out of the address before anyone reads it there.
const token = new URLSearchParams(location.hash.slice(1)).get("token");
if (token) {
  if (/^[!-~]+$/.test(token)) remember("token", token);
  history.replaceState(null, "", location.pathname);
}
showColours(document.documentElement.dataset.colours);
watch(show, () => (view ?? "bridge") === "bridge");
