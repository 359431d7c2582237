// uPlot, in the page's colours and always the size of its box.

import { make } from "./dom.js";
import { clockOf, fixed, known } from "./format.js";

export const TINTS = ["accent", "second", "third", "fourth", "fifth"];
const plots = new Set();
const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const recolour = () => plots.forEach((plot) => plot.redraw(true, true));

export function axis(options = {}) {
  const font = `${Math.round(rem() * 0.75)}px ${getComputedStyle(document.body).fontFamily}`;
  const grid = { stroke: () => colour("grid"), width: 1 };
  const values = (_, ticks, _axis, _space, step) => ticks.map((tick) => fixed(tick, String(+step.toPrecision(3)).split(".")[1]?.length ?? 0));
  const size = (_, labels, index) => (index ? rem() * (0.5 + 0.45 * Math.max(3, ...(labels ?? []).map((each) => each.length))) : rem() * 1.2);
  const label = { labelFont: font, labelSize: rem() * 1.1 };
  return { font, grid, values, size, ...label, stroke: () => colour("muted"), ticks: { show: false }, gap: 3, space: (_, index) => rem() * (index ? 2.2 : 3.6), ...options };
}

export function timeAxis(options = {}) {
  const incrs = [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 604_800, 2_592_000, 31_536_000];
  const values = (_, ticks, _axis, _space, step) =>
    ticks.map((tick) => (step < 86_400 ? clockOf(tick).slice(0, step < 60 ? 8 : 5) : new Date(tick * 1000).toISOString().slice(5, 10)));
  return axis({ incrs, values, space: rem() * 3.4, ...options });
}

function mount(box, options) {
  const plot = new uPlot({ width: 1, height: 1, legend: { show: false }, cursor: { show: false }, ...options }, [[], []], box);
  const observer = new ResizeObserver(() => {
    if (box.clientWidth) plot.setSize({ width: box.clientWidth, height: box.clientHeight });
    if (box.isConnected) return;
    observer.disconnect();
    plots.delete(plot);
    plot.destroy();
  });
  observer.observe(box);
  plots.add(plot);
  return plot;
}

function widened(low, high, least, margin) {
  const half = Math.max(high - low, least) * (0.5 + margin);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** The smallest range of an axis: a tenth of the size of its values. */
export const aTenth = (size) => size / 10;

/** Without the leap at north. */
function unwrapped(angles) {
  let last = null;
  return angles.map((angle) => (known(angle) ? (last = angle + 360 * Math.round(((last ?? angle) - angle) / 360)) : null));
}

/** A figure against time, with `spans` of it shaded. `least` is the smallest range, which keeps noise small. */
export function stripChart(box, { least, isBearing = false }) {
  let shaded = [];
  const bearings = { incrs: [1, 2, 5, 10, 20, 30, 45, 90, 180, 360, 720, 3600], values: (_, ticks) => ticks.map((tick) => String(((tick % 360) + 360) % 360).padStart(3, "0")) };
  function shade({ ctx, bbox }) {
    ctx.fillStyle = colour("accent-soft");
    for (const span of shaded) {
      const [left, right] = span.map((time) => Math.min(Math.max(plot.valToPos(time, "x", true), bbox.left), bbox.left + bbox.width));
      ctx.fillRect(left, bbox.top, right - left, bbox.height);
    }
  }
  const range = (_, low, high) => (known(low) ? widened(low, high, least(Math.max(high, -low)), 0.1) : [null, null]);
  const plot = mount(box, {
    padding: [6, 6, 0, 0],
    scales: { x: { time: false }, y: { range } },
    axes: [timeAxis(), axis({ space: (_, _axis, _low, _high, height) => Math.max(Math.min(rem() * 1.5, height / 4), 10), size: rem() * 2.6, ...(isBearing && bearings) })],
    series: [{}, { stroke: () => colour("accent"), width: 1.6, points: { show: false } }],
    hooks: { drawClear: [shade] },
  });
  return (times, values, spans) => {
    shaded = spans;
    plot.setData(values?.some(known) ? [times, isBearing ? unwrapped(values) : values] : [[], []]);
  };
}

/**
 * Lines, bands, bars and points on two axes. A layer has a `kind`, a `colour`, lists `x` and `y`, and perhaps `spread`
 * (either way along x), `labels` and a `name` for the legend. A map has one scale on both axes. `least` gives the smallest
 * range of each axis, from the largest size of its values.
 */
export function diagram(panel, { axes, least, empty, isMap = false }) {
  let layers = [];
  const box = panel.querySelector(".plot");
  const legend = panel.appendChild(make("div.legend"));
  const plot = mount(box, {
    padding: [10, 14, 0, 0],
    scales: { x: { time: false, range: (_, low, high) => [low, high] }, y: { range: (_, low, high) => [low, high] } },
    axes,
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: { draw: [() => layers.forEach((layer) => paint(plot, layer))] },
  });
  const notice = box.appendChild(make("p.empty", {}, empty));
  return (given) => {
    layers = given.filter(Boolean).map(withoutGaps).filter((layer) => layer.points.length);
    notice.hidden = layers.length > 0;
    const points = layers.flatMap((layer) => layer.points);
    const xs = points.flatMap((point) => [point.x - point.spread, point.x + point.spread]);
    const range = (all, index) => widened(Math.min(...all), Math.max(...all), least[index](Math.max(...all.map(Math.abs), 1e-6)), 0.07);
    const ranges = [xs, points.map((point) => point.y)].map(range);
    if (isMap) {
      const sides = [box.clientWidth - 4.5 * rem(), box.clientHeight - 3.2 * rem()];
      const scale = Math.max(...ranges.map(([low, high], index) => (high - low) / sides[index]));
      ranges.forEach(([low, high], index) => (ranges[index] = widened(low, high, scale * sides[index], 0)));
    }
    plot.setData(layers.length ? ranges : [[], []]);
    const named = new Map(layers.filter((layer) => layer.name).map((layer) => [layer.name, layer]));
    legend.replaceChildren(...[...named.values()].map(legendEntry));
    Object.assign(box, { role: "img", ariaLabel: [...named.keys()].join(", ") || empty });
  };
}

const SIGNS = { line: "━", dashes: "╍", dots: "•", points: "●", rings: "○", diamond: "◆", band: "▇" };

function legendEntry({ kind, name, colour: tint }) {
  const sign = make("i", {}, SIGNS[kind]);
  sign.style.color = `var(--${tint})`;
  return make("span", {}, sign, name);
}

function withoutGaps(layer) {
  const points = (layer.x ?? []).map((x, index) => ({ x, y: layer.y?.[index], spread: layer.spread?.[index] ?? 0, label: layer.labels?.[index] }));
  return { ...layer, points: points.filter(({ x, y }) => known(x) && known(y)) };
}

function paint(plot, { kind, colour: tint, points }) {
  const { ctx } = plot;
  const unit = (devicePixelRatio * rem()) / 15;
  const at = (point, side = 0) => [plot.valToPos(point.x + side * point.spread, "x", true), plot.valToPos(point.y, "y", true)];
  const trace = (corners) => {
    ctx.beginPath();
    corners.forEach((corner) => ctx.lineTo(...corner));
  };
  ctx.save();
  Object.assign(ctx, { strokeStyle: colour(tint), fillStyle: colour(tint), lineWidth: 1.8 * unit, textAlign: "right", textBaseline: "bottom" });
  ctx.font = `600 ${11.5 * unit}px ${getComputedStyle(document.body).fontFamily}`;
  if (kind === "band") {
    ctx.globalAlpha = 0.18;
    trace([...points.map((point) => at(point, -1)), ...points.map((point) => at(point, 1)).reverse()]);
    ctx.fill();
  } else if (kind === "line" || kind === "dashes") {
    ctx.setLineDash(kind === "dashes" ? [6 * unit, 4 * unit] : []);
    trace(points.map((point) => at(point)));
    ctx.stroke();
  } else {
    for (const point of points) {
      const [x, y] = at(point);
      if (point.spread) {
        const [[left], [right], cap] = [at(point, -1), at(point, 1), 5 * unit];
        trace([[left, y - cap], [left, y + cap], [left, y], [right, y], [right, y - cap], [right, y + cap]]);
        ctx.stroke();
      }
      const size = { dots: 2, diamond: 6.5 }[kind] ?? 3.5;
      trace(kind === "diamond" ? [[-1, 0], [0, 1], [1, 0], [0, -1]].map(([dx, dy]) => [x + dx * size * unit, y + dy * size * unit]) : []);
      if (kind !== "diamond") ctx.arc(x, y, size * unit, 0, 2 * Math.PI);
      ctx[kind === "rings" ? "stroke" : "fill"]();
      if (point.label) ctx.fillText(point.label, x - 5 * unit, y - 5 * unit);
    }
  }
  ctx.restore();
}
