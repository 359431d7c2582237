// Leads through the readings of a zero. The logger times them, so the dialog may be closed meanwhile.

import { field, openDialog, order } from "./dialog.js";
import { fill, make } from "./dom.js";
import { duration, fixed, kilo, known } from "./format.js";
import { now } from "./link.js";
import { zerosTable } from "./results-view.js";

const SLOW_RPM = 20;
const STEPS = {
  ahead: "1. Have the shafts turned slowly ahead.",
  astern: "2. Have them turned astern, at the same speed.",
  stopped: "Or, if they cannot be turned: have them stopped and free.",
};

/** Brings an open dialog up to date. */
export let showZero = () => {};

export function openZero() {
  const [figures, outcome, doubt] = [make("div.facts"), make("div"), make("p.error", { hidden: true })];
  const length = make("input", { type: "number", min: 1, max: 3600, value: 60, name: "seconds" });
  const steps = Object.entries(STEPS).map(([shaft, words]) => {
    const body = () => (now.live.zero?.shaft === shaft ? { shaft: null } : { shaft, seconds: Number(length.value) });
    const button = make("button", { type: "button", onclick: () => length.reportValidity() && dialog.attempt(() => order("zero", body())) });
    return { shaft, button, row: make("div.step", {}, words, button) };
  });
  const words = make("p", {}, "With no way on the ship. A reading each way cancels the shafts' friction.");
  const dialog = openDialog({ title: "Zero of torque and thrust", content: [words, figures, doubt, steps.map(({ row }) => row), field("Seconds for each reading", length), outcome] });

  showZero = (news) => {
    const { values, zero, mode } = now.live;
    if (!dialog.open || mode !== "live") return dialog.close();
    const value = (key) => (now.isLost ? null : values[key]?.value);
    const rpm = value("shaft_speed_rpm");
    const shown = [["Shaft", `${fixed(rpm, 1)} rpm`], ["Torque", `${fixed(kilo(value("shaft_torque_nm")), 2)} kN m`], ["Thrust", `${fixed(kilo(value("thrust_n")), 2)} kN`]];
    fill(figures, shown.map(([title, text]) => make("div", {}, make("small", {}, title), make("b", {}, text))));
    Object.assign(doubt, { hidden: !(known(rpm) && rpm > SLOW_RPM), textContent: "The shafts turn fast. If they drive the ship, this is no zero." });
    for (const { shaft, button, row } of steps) {
      const isBusy = zero?.shaft === shaft;
      row.classList.toggle("is-busy", isBusy);
      Object.assign(button, { disabled: Boolean(zero) && !isBusy, textContent: isBusy ? `${duration(Math.ceil(zero.remaining_s))} · give up` : `Read ${shaft}` });
    }
    if ("results" in news && now.results) {
      const warnings = now.results.warnings.filter(({ code }) => code.startsWith("zero_"));
      fill(outcome, warnings.map(({ message }) => make("p.warn", {}, message)), now.results.zeros.length > 0 && zerosTable(now.results.zeros));
    }
    return undefined;
  };
  showZero(now);
}
