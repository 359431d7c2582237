// What is seen or read off and typed in: the condition, the sea, the draughts, and notes.

import { field, openDialog, order } from "./dialog.js";
import { make } from "./dom.js";
import { known } from "./format.js";
import { now } from "./link.js";
import { momentOf } from "./verdict.js";

// Name, label, the unit of a bare number, its size in SI, and its key in a run's results.
const entry = (name, label, unit, size, ending) => ({ name, label, unit, size, key: `${name}_${ending}` });
const waves = (kind) => [entry(`${kind}_height`, "Significant height", "m", 1, "m"), entry(`${kind}_period`, "Period", "s", 1, "s"), entry(`${kind}_direction`, "From, true", "deg", 1, "deg")];
const GROUPS = {
  "Wind waves": waves("wave"),
  Swell: waves("swell"),
  Loading: [entry("draught_fore", "Draught fore", "m", 1, "m"), entry("draught_aft", "Draught aft", "m", 1, "m"), entry("displacement", "Displacement", "t", 1000, "t")],
  Water: [entry("water_temperature", "Temperature", "°C", 1, "degc"), entry("water_density", "Density", "kg/m³", 1, "kg_m3"), entry("depth", "Depth", "m", 1, "m")],
  "Propeller and towline": [entry("pitch", "Pitch", "m", 1, "m"), entry("towline_vertical_angle", "Line's slope", "deg", 1, "deg"), entry("towline_horizontal_angle", "Line off the bow", "deg", 1, "deg")],
  Air: [entry("air_temperature", "Temperature", "°C", 1, "degc"), entry("air_pressure", "Pressure", "hPa", 100, "hpa")],
};
const KINDS = { speed: "Speed and power", towing: "Towing", bollard: "Bollard pull", "no-load": "No load", towed: "Under tow", manoeuvre: "Manoeuvre", "self-propulsion": "Model self-propulsion" };
const ENTRIES = Object.values(GROUPS).flat();
// What a manoeuvre needs if its rudder angle or its rpm was not logged.
const OF_A_MANOEUVRE = [
  { name: "order", label: "Time of the order", unit: "s", hint: "09:31:05 or 65 s" },
  { name: "rudder_angle", label: "Rudder angle, deg", unit: "deg" },
  { name: "check_angle", label: "Zig-zag reversed at, deg", unit: "deg" },
];
const short = (value) => String(+value.toPrecision(6));

export function describeEntry(values) {
  const one = ([name, value]) => {
    const { size = 1, unit = "" } = [...ENTRIES, ...OF_A_MANOEUVRE].find((each) => each.name === name) ?? {};
    return `${name.replaceAll("_", " ")} ${value === null ? "taken away" : known(value) ? `${short(value / size)} ${unit}` : `“${value}”`}`;
  };
  return Object.entries(values).map(one).join(", ");
}

/** A tablet's number pad may have only a comma. One that might part thousands is left for the logger to refuse. */
function withUnit(typed, unit) {
  const text = typed.trim().replace(/^([-−+]?\d*),(\d{1,2})(?!\d)/, "$1.$2");
  return /^[-−+]?[\d.,]+$/.test(text) ? `${text} ${unit}` : text;
}

/** Which runs an entry is for. With `run`, that one is chosen to begin with. */
function scope(run) {
  const runs = now.results?.runs ?? [];
  const choices = [
    ...(now.live.mode === "live" ? [{ words: now.live.guidance.running_since ? "This run and those to come" : "The runs to come" }] : []),
    ...runs.map((each, index) => ({ words: index ? `From run ${each.run} on` : "From the first run on", run: each, only: false })),
    ...runs.map((each) => ({ words: `Run ${each.run} only`, run: each, only: true })),
  ];
  const select = make("select", {}, choices.map(({ words }) => make("option", {}, words)));
  select.selectedIndex = Math.max(choices.findIndex((each) => each.only && each.run.run === run?.run), 0);
  const chosen = () => choices[select.selectedIndex] ?? {};
  const send = (values) => order("entry", { values, ...(chosen().run && { run: momentOf(chosen().run), only: chosen().only }) });
  return { select, chosen, send };
}

export function openSea(run) {
  const { select, chosen, send } = scope(run);
  const inputs = new Map(ENTRIES.map((each) => [each, make("input", { name: each.name, autocomplete: "off", maxLength: 40, inputMode: each.unit === "°C" ? "text" : "decimal" })]));
  select.onchange = () => {
    for (const [{ name, key, size }, input] of inputs) {
      const value = chosen().run ? chosen().run[key] : now.logbook.entered[name] / size;
      input.placeholder = known(value) ? short(value) : "";
    }
  };
  select.onchange();
  function work() {
    const typed = [...inputs].filter(([, input]) => input.value.trim());
    if (!typed.length) throw new Error("Nothing is filled in.");
    return send(Object.fromEntries(typed.map(([{ name, unit }, input]) => [name, withUnit(input.value, unit)])));
  }
  const groups = Object.entries(GROUPS).map(([title, entries]) => make("fieldset", {}, make("legend", {}, title), entries.map((each) => field(`${each.label}, ${each.unit}`, inputs.get(each)))));
  const help = make("p.muted", {}, "A field left empty stays as it is. Other units may be typed, as in 23 ft.");
  openDialog({ title: "Sea state and draughts", content: [groups, field("Holds for", select), help], submit: { label: "Enter", work } });
}

export function openCondition(run) {
  const { select, chosen, send } = scope(run);
  const input = make("input", { name: "condition", autocomplete: "off", maxLength: 80 });
  const used = new Set((now.results?.runs ?? []).map((each) => each.condition).filter(Boolean));
  input.setAttribute("list", "conditions");
  const kind = make("select", { name: "kind" }, Object.entries(KINDS).map(([value, words]) => make("option", { value }, words)));
  const shafts = make("input", { name: "driving_shafts", autocomplete: "off", maxLength: 10, placeholder: "all" });
  const orders = new Map(OF_A_MANOEUVRE.map((each) => [each, make("input", { name: each.name, autocomplete: "off", maxLength: 40, placeholder: each.hint ?? "" })]));
  const boxes = make("fieldset", {}, make("legend", {}, "If the rudder angle or the rpm was not logged"), [...orders].map(([each, box]) => field(each.label, box)));
  const manoeuvre = make("div", {}, boxes, make("p.muted", {}, "Give the time in UTC, or in seconds after the start of the run."));
  // The time of an order belongs to one run.
  const showManoeuvre = () => (manoeuvre.hidden = kind.value !== "manoeuvre" || !chosen().only);
  kind.onchange = showManoeuvre;
  // What was left alone follows the chosen run and is not sent, or it would be spread over runs that had their own.
  const fields = [input, kind, shafts];
  const touched = new Set();
  for (const each of fields) each.oninput = () => touched.add(each);
  select.onchange = () => {
    const given = chosen().run ?? now.logbook.entered;
    for (const each of fields) if (!touched.has(each)) each.value = given[each.name] ?? (each === kind ? now.trial.kind : "");
    showManoeuvre();
  };
  select.onchange();
  function values() {
    const typed = [...orders].filter(([, box]) => !manoeuvre.hidden && box.value.trim()).map(([{ name, unit }, box]) => [name, withUnit(box.value, unit)]);
    return Object.fromEntries([...(touched.size || typed.length ? [...touched] : [input]).map((each) => [each.name, each.value]), ...typed]);
  }
  const content = [
    field("Name, such as ballast or full load", input),
    make("datalist", { id: "conditions" }, [...used].map((value) => make("option", { value }))),
    field("Kind of trial", kind),
    field("Driving shafts, by number", shafts),
    field("Holds for", select),
    make("p.muted", {}, "Runs of different conditions share no set and no curve."),
    manoeuvre,
  ];
  openDialog({ title: "Condition", content, submit: { label: "Set", work: () => send(values()) } });
  input.select();
}

// Kept when the dialog is closed in a hurry, for a run's button.
const note = make("textarea", { rows: 4, maxLength: 2000, required: true });

export function openNote() {
  async function work() {
    await order("note", { text: note.value });
    note.value = "";
  }
  note.onkeydown = (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    note.form.requestSubmit();
  };
  openDialog({ title: "Note", content: field("Kept with the trial, and with its time", note), submit: { label: "Add note", work } });
}
