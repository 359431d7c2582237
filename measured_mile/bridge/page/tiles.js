// The eight large values, each over its strip chart.

import { $, make } from "./dom.js";
import { age, bearing, decimalsFor, fixed, kilo, known, NONE, sided } from "./format.js";
import { now } from "./link.js";
import { stripChart } from "./plot.js";

const LEAST_POINTS = 90;

const share = (part) => (size) => Math.max(part * size, 0.01);
const steadyWidth = (value) => fixed(value, Math.min(decimalsFor(value), 2));
const load = { text: steadyWidth, least: share(0.08) };
const inKilo = (unit) => ({ ...load, unit: `k${unit}`, scale: kilo, ifSmall: { unit, scale: (value) => value } });
const direction = { text: bearing, least: () => 8, isBearing: true };
const speed = { unit: "kn", text: (value) => fixed(value, 2), least: () => 0.6 };
const beside = (words, key, text) => (value) => known(value(key)) && `${words} ${text(value(key))}`;

/** Each tile shows the first of its figures that the ship measures. */
export const TILES = [
  [
    { key: "speed_over_ground_kn", title: "Speed", ...speed, unit: "kn over ground", note: beside("log", "log_speed_kn", (kn) => `${fixed(kn, 2)} kn`) },
    { key: "log_speed_kn", title: "Speed", ...speed, unit: "kn by log" },
  ],
  [{ key: "shaft_speed_rpm", title: "Shaft", unit: "rpm", text: (value) => fixed(value, value < 1000 ? 1 : 0), least: share(0.04) }],
  [{ key: "shaft_power_kw", title: "Shaft power", unit: "kW", ...load, ifSmall: { unit: "W", scale: (kw) => (known(kw) ? 1000 * kw : null) } }],
  [
    { key: "heading_deg", title: "Heading", unit: "true", ...direction, note: beside("over ground", "course_over_ground_deg", bearing) },
    { key: "course_over_ground_deg", title: "Course", unit: "over ground", ...direction },
  ],
  [{ key: "shaft_torque_nm", title: "Torque", ...inKilo("N m") }],
  [
    { key: "thrust_n", title: "Thrust", ...inKilo("N") },
    { key: "towrope_pull_n", title: "Pull", ...inKilo("N") },
  ],
  [{ key: "wind_speed_kn", title: "Wind", unit: "kn relative", text: (value) => fixed(value, 1), least: () => 6, note: beside("from", "wind_angle_deg", (angle) => sided(angle, 0, [" to port", " to starboard"])) }],
  [{ key: "rudder_deg", title: "Rudder", unit: "", text: (value) => sided(value, Math.abs(value) < 10 ? 1 : 0), least: () => 10, note: beside("at most", "rudder_max_deg", (angle) => `${fixed(angle, 1)}°`) }],
];

export const plotted = (figure, strips) => strips?.[figure.key]?.map(figure.scale ?? ((value) => value));

/** A small craft's loads are shown in W, N m and N while they are below 1 kW, 1 kN m and 1 kN. */
function inFittingUnit(figure, value) {
  const isSmall = figure.ifSmall && now.trial?.is_small && Math.abs(figure.ifSmall.scale(value ?? 0)) < 1000;
  return isSmall ? { ...figure, ...figure.ifSmall } : figure;
}

export function tiles() {
  const parts = TILES.map((figures) => {
    const [title, unit, value, note, box] = [make("b"), make("span"), make("output", { ariaLive: "off" }), make("p"), make("div.plot")];
    const tile = $("#tiles").appendChild(make("div.panel.tile", { id: `tile-${figures[0].key}` }, make("h2", {}, title, unit), value, note, box));
    return { figures, tile, title, unit, value, note, figure: figures[0], draw: stripChart(box, figures[0]) };
  });

  /** Takes readings as /api/live gives them. */
  function showValues(readings, absence) {
    for (const part of parts) {
      const measured = part.figures.find(({ key }) => readings[key]) ?? part.figures[0];
      const reading = readings[measured.key];
      const figure = (part.figure = inFittingUnit(measured, reading?.last));
      const text = (value) => (known(value) ? figure.text(figure.scale ? figure.scale(value) : value) : NONE);
      const isStale = Boolean(reading) && reading.value === null;
      let note = reading ? (reading.note ?? figure.note?.((key) => readings[key]?.value)) : absence;
      if (reading?.channels?.length > 1) note = reading.channels.map(text).join("  |  ");
      if (reading?.lacks_zero) note = note ? `no zero: ${note}` : "no zero yet";
      if (isStale) note = known(reading.last) ? `STALE, ${age(reading.age_s)} old` : "A SHAFT IS MISSING";
      part.title.textContent = figure.title;
      part.unit.textContent = figure.unit;
      part.value.textContent = text(reading?.last);
      part.value.classList.toggle("is-long", part.value.textContent.replace(/[.° ]/g, "").length > 4);
      part.note.textContent = note || "";
      part.note.classList.toggle("warn", Boolean(reading?.lacks_zero));
      part.tile.classList.toggle("is-stale", isStale);
      part.tile.classList.toggle("is-absent", !reading);
    }
  }

  function showStrips(strips, spans) {
    const series = parts.map(({ figure, figures }) => plotted(figure, strips) ?? (figure.isBearing ? plotted(figures[1], strips) : undefined));
    // Soon after the start, what little there is fills the charts.
    const firsts = series.map((values) => values?.findIndex(known)).filter((index) => index >= 0);
    const first = Math.max(Math.min(...firsts, (strips?.time_s.length ?? 0) - LEAST_POINTS), 0);
    parts.forEach(({ draw }, index) => draw(strips?.time_s.slice(first), series[index]?.slice(first), spans));
  }

  return { showValues, showStrips };
}

/** A run's means, in the form of readings. */
export function meansOf(run) {
  const means = Object.entries({ ...run, rudder_deg: run?.rudder_mean_deg }).filter(([, value]) => known(value));
  const uses = (quantity) => Object.keys(run?.sources ?? {}).some((name) => name.startsWith(quantity));
  const notes = uses("shaft_power") && !uses("shaft_torque") ? { shaft_torque_nm: "from power and rpm" } : {};
  return Object.fromEntries(means.map(([key, value]) => [key, { value, last: value, note: notes[key] }]));
}
