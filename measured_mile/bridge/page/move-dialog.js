// Another start or end for a run, chosen over its samples.

import { field, openDialog, order } from "./dialog.js";
import { fill, make } from "./dom.js";
import { clockOf, duration, timeText } from "./format.js";
import { ask, now } from "./link.js";
import { stripChart } from "./plot.js";
import { plotted, TILES } from "./tiles.js";
import { momentOf, spanOf } from "./verdict.js";

const DAY = 86_400;
const LONGEST_STRIP = 7200;
const SHOWN = ["Speed", "Shaft", "Heading", "Rudder"];

/** The time of day that was typed, on the day that puts it nearest to `near`. */
function typedTime(text, near) {
  const parts = /^\s*([01]?\d|2[0-3])[:.]?([0-5]\d)[:.]?([0-5]\d(?:\.\d{1,3})?)\s*$/.exec(text);
  const time = parts && parts[1] * 3600 + parts[2] * 60 + Number(parts[3]);
  return parts && time + DAY * Math.round((near - time) / DAY);
}

export async function openMove(run) {
  const old = spanOf(run);
  const span = [...old];
  const around = Math.max(Math.min((old[1] - old[0]) / 2, 600), 30);
  const [min, max] = [Math.floor(old[0] - around), Math.ceil(old[1] + around)];
  const [charts, length] = [make("div", {}, make("p.empty", {}, "Reading the samples…")), make("p.muted")];
  let redraw = () => {};

  function changed() {
    length.textContent = span.includes(null) || span[1] <= span[0] ? "" : `Length: ${duration(span[1] - span[0])}, before ${duration(old[1] - old[0])}.`;
    redraw();
  }
  const edges = ["Start", "End"].map((name, index) => {
    const text = make("input", { name: name.toLowerCase(), autocomplete: "off", value: clockOf(old[index]) });
    const slider = make("input", { type: "range", min, max, step: 1, ariaLabel: `Move the ${name.toLowerCase()}` });
    slider.value = old[index];
    slider.oninput = () => {
      text.value = clockOf((span[index] = Number(slider.value)));
      changed();
    };
    text.oninput = () => {
      slider.value = (span[index] = typedTime(text.value, old[index])) ?? slider.value;
      changed();
    };
    return make("div.edge", {}, field(`${name}, UTC`, text), slider);
  });
  function work() {
    if (span.includes(null)) throw new Error("Write a time like 09:30:00.");
    // An edge that is left alone keeps its fractions of a second.
    const moved = ["start", "end"].map((name, index) => span[index] !== old[index] && [name, timeText(span[index])]).filter(Boolean);
    if (!moved.length) throw new Error("Neither mark has been moved.");
    return order("move", { run: momentOf(run), ...Object.fromEntries(moved) });
  }
  const remark = run.origin === "gates" && make("p.muted", {}, "Once moved, its speed comes from the fixes, and no longer from the distance between the gates.");
  openDialog({ title: `Move the marks of run ${run.run}`, style: "move", content: [charts, edges, length, remark], submit: { label: "Move", work } });
  changed();

  try {
    const strips = await ask(`strips?start=${timeText(min)}&end=${timeText(Math.min(max, min + LONGEST_STRIP))}`, { timeout: 60_000 });
    const figures = TILES.map((each) => each.find(({ key }) => strips[key])).filter((each) => SHOWN.includes(each?.title));
    const boxes = figures.map(() => make("div.plot"));
    fill(charts, figures.map(({ title }, index) => make("div.strip", {}, make("small", {}, title), boxes[index])));
    const draws = figures.map((figure, index) => stripChart(boxes[index], figure));
    redraw = () => figures.forEach((figure, index) => draws[index](strips.time_s, plotted(figure, strips), span.includes(null) ? [] : [span]));
    redraw();
  } catch (error) {
    fill(charts, make("p.empty", {}, `The samples cannot be shown: ${now.isLost ? "no connection" : error.message}`));
  }
}
