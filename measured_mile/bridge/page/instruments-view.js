// The third view: every instrument's health, and the logger's own.

import { $, fill, make, table } from "./dom.js";
import { age, capital, fixed, known, NONE, signed } from "./format.js";

const STATES = { reading: ["good", "reading"], doubtful: ["warn", "doubtful"], silent: ["bad", "silent"], unheard: ["bad", "no report"], ended: ["", "ended"] };

export const readingCount = (instruments) => instruments.filter(({ state }) => state === "reading" || state === "doubtful").length;
const total = (causes) => Object.values(causes).reduce((sum, count) => sum + count, 0);

function remarks({ state, health }) {
  if (!health) return make("span.muted", {}, "Nothing has been heard from its agent.");
  const causes = Object.entries({ ...health.rejected, ...health.flagged }).map(([cause, count]) => `${cause} (${count})`);
  const facts = [health.stale.length && `stale: ${health.stale.join(", ")}`, health.stuck.length && `stuck: ${health.stuck.join(", ")}`, ...causes];
  const trouble = state !== "ended" && health.trouble && make(`b.${STATES[state][0]}`, {}, `${capital(health.trouble)}. `);
  return [trouble, make("span.muted", {}, facts.filter(Boolean).join("; "))];
}

const of = (text) => ({ health }) => (health ? text(health) : NONE);
const COLUMNS = [
  { title: "Instrument", style: "left", cell: ({ name }) => make("b", {}, name) },
  { title: "State", style: "left", cell: ({ state }) => make(`span.pill.${STATES[state][0]}`, {}, STATES[state][1]) },
  { title: "Protocol", style: "left", cell: ({ protocol }) => protocol },
  { title: "Rate", unit: "Hz", cell: of((health) => fixed(health.rate_hz, 1)) },
  { title: "Age", unit: "at its report", cell: of(({ age_s }) => (known(age_s) ? (age_s < 10 ? `${fixed(age_s, 1)} s` : age(age_s)) : NONE)) },
  { title: "Rejected", cell: of((health) => total(health.rejected)) },
  { title: "Backlog", unit: "batches", cell: of((health) => fixed(health.backlog, 0)) },
  { title: "Clock", unit: "s ahead", cell: of((health) => signed(health.clock_offset_s, 2)) },
  { title: "Remarks", style: "text", cell: remarks },
];

export function showInstruments({ mode, instruments, backlog, free_disk_mb: free, faults }) {
  const card = (title, value, note, isBad) => make("div.panel", {}, make("h2", {}, title), make(isBad ? "b.bad" : "b", {}, value), make("p.muted", {}, note));
  const has = (words) => faults.some((fault) => fault.includes(words));
  const count = readingCount(instruments);
  const disk = !known(free) ? NONE : free < 1000 ? `${free} MB` : `${fixed(free / 1000, free < 100_000 ? 1 : 0)} GB`;
  fill($("#logger"), [
    mode === "live" && card("Instruments", `${count} of ${instruments.length}`, "are reading", count < instruments.length),
    mode === "live" && card("Backlog", String(backlog), "batches on their way to the store", has("not yet stored") || has("store failing")),
    card("Free disk", disk, mode === "live" ? "on the fullest that is logged to" : "where the trial's folder lies", has("disk short")),
  ]);
  // A table that is made anew loses how far it was scrolled.
  const scrolled = $("#health .scrolls")?.scrollLeft;
  const title = make("h2", {}, mode === "live" ? "Health" : "Health when the logging ended");
  fill($("#health"), title, instruments.length ? table(COLUMNS, instruments) : make("p.empty", {}, "This trial has no instruments."));
  if (scrolled) $("#health .scrolls").scrollLeft = scrolled;
}
