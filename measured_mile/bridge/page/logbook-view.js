// The fourth view: all that people have told the trial, newest first.

import { openDialog, order } from "./dialog.js";
import { $, fill, make, table } from "./dom.js";
import { describeEntry } from "./entry-dialogs.js";
import { capital, clock, seconds } from "./format.js";
import { spanOf } from "./verdict.js";

function words(event, runs) {
  const holds = (time) => (run) => spanOf(run)?.[0] <= seconds(time) && seconds(time) <= spanOf(run)[1];
  const found = event.at && runs.find(holds(event.at));
  const run = found ? `run ${found.run}` : `the run at ${clock(event.at)}`;
  switch (event.kind) {
    case "mark":
      return `${capital(event.edge)} of ${found ? run : "a run"} at ${clock(event.at)}`;
    case "zero":
      return `Shafts ${event.shaft}, ${clock(event.start)} to ${clock(event.end)}`;
    case "rejection":
      return `${event.restore ? "Restored" : "Rejected"} ${run}${event.reason && `: ${event.reason}`}`;
    case "move":
      return `Moved ${run} to ${clock(event.start)} – ${clock(event.end)}`;
    case "entry":
      return `${event.only ? `For ${run} only` : `From ${found ? run : clock(event.at)} on`}: ${describeEntry(event.values)}`;
    case "acceptance":
      return `Accepted ${event.code.replaceAll("_", " ")}: ${event.reason}`;
    default:
      return event.text ?? "";
  }
}

export function showLogbook({ events }, results) {
  const runs = results?.runs ?? [];
  const undo = (event) =>
    openDialog({
      title: `Undo this ${event.kind}?`,
      content: [make("p.text", {}, words(event, runs)), make("p.muted", {}, "It stays on record, but no longer counts.")],
      submit: { label: "Undo", style: "grave", work: () => order("undo", { event: event.event }) },
    });
  const columns = [
    { title: "Given, UTC", style: "left", cell: ({ time }) => `${time.slice(0, 10)}  ${clock(time)}` },
    { title: "Kind", style: "left", cell: ({ kind }) => make("span.pill", {}, kind) },
    { title: "", style: "text", cell: (event) => words(event, runs) },
    { title: "", cell: (event) => make("button", { onclick: () => undo(event) }, "Undo") },
  ];
  const none = "Marks, zeros, entries and notes are listed here.";
  fill($("#events"), make("h2", {}, "Logbook"), events.length ? table(columns, [...events].reverse()) : make("p.empty", {}, none));
}
