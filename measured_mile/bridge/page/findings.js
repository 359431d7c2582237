// What the cross-checks have found: the banner above every view, and accepting a finding.

import { askForToken, field, openDialog, order } from "./dialog.js";
import { $, fill, make } from "./dom.js";
import { now } from "./link.js";

const MOST_IN_BANNER = 2;

function openAccept(warning) {
  if (!now.trial.may_change) return askForToken();
  const reason = make("input", { required: true, maxLength: 500, autocomplete: "off" });
  const effect = "Accept it only if you have checked that the data are right. It then no longer affects the outcome, and the report prints it with your reason.";
  return openDialog({
    title: "Accept this finding?",
    content: [make("p.text", {}, warning.message), make("p.muted", {}, effect), field("Reason", reason)],
    submit: { label: "Accept", style: "grave", work: () => order("accept", { code: warning.code, reason: reason.value }) },
  });
}

// A run sheet has no logbook, so its findings are accepted in the trial file.
const mayAccept = (warning) => ["withholds", "widens"].includes(warning.effect) && !warning.accepted && !now.trial?.run_sheet;
const acceptButton = (warning) => mayAccept(warning) && make("button", { onclick: () => openAccept(warning) }, "Accept…");

export function warningItem(warning) {
  const reason = warning.accepted && make("span.muted", {}, ` Accepted: ${warning.accepted}`);
  return make("li.finding", {}, make("span.text", {}, warning.message, reason), acceptButton(warning));
}

export function showFindings(results) {
  const ofRuns = new Set(results?.runs.flatMap((run) => run.verdict_reasons ?? []));
  const leads = (each) => !each.accepted && (each.slip || (each.effect === "withholds" && !ofRuns.has(each.code)));
  const kinds = new Map((results?.warnings ?? []).filter(leads).reverse().map((each) => [each.code, each]));
  const shown = results?.warnings.filter((each) => kinds.get(each.code) === each).slice(0, MOST_IN_BANNER) ?? [];
  fill($("#findings"), shown.map(warningItem));
  $("#findings").hidden = !shown.length;
}

/** How the warnings and the unknown inputs bear on the outcome. */
export function outcomeNotes(contract, warnings) {
  const withheld = contract.withheld_by ?? [];
  const widens = (code) => warnings.some((each) => each.code === code && each.effect === "widens");
  const others = contract.doubts.filter((code) => !withheld.includes(code));
  const line = (words, codes) => codes.length > 0 && make("p.warn", {}, `${words}: ${codes.join(", ").replaceAll("_", " ")}.`);
  return [
    line("No outcome because of", withheld),
    line("The interval is widened for", others.filter(widens)),
    line("The interval does not cover", others.filter((code) => !widens(code))),
    line("Accepted by the engineer", Object.keys(contract.accepted ?? {})),
    contract.assumptions?.length > 0 && make("p.muted", {}, `It assumes that ${contract.assumptions.join("; ")}.`),
  ];
}
