// The ship's track over the course, turned so that the course lies along the panel.

import { $, fill, make, shape } from "./dom.js";
import { known } from "./format.js";

const METRES_PER_DEGREE = 111_195;
const RADIAN = Math.PI / 180;
const MARGIN = 18;

/** Metres to the right and upward, and the bearing of "right". A flat earth is good enough for a picture. */
function projection(origin, towards) {
  const flat = ({ latitude, longitude }) => [
    (((longitude - origin.longitude + 540) % 360) - 180) * METRES_PER_DEGREE * Math.cos(origin.latitude * RADIAN),
    (latitude - origin.latitude) * METRES_PER_DEGREE,
  ];
  // Never upside down: of the course's two directions, the one towards the east goes to the right.
  const right = towards ? ((Math.atan2(...flat(towards)) + Math.PI) % Math.PI) : Math.PI / 2;
  const project = (place) => {
    const [east, north] = flat(place);
    return [east * Math.sin(right) + north * Math.cos(right), north * Math.sin(right) - east * Math.cos(right)];
  };
  return { project, right: right / RADIAN };
}

function path(style, points) {
  const steps = points.map((point, index) => (point ? `${points[index - 1] ? "L" : "M"}${point[0].toFixed(1)} ${point[1].toFixed(1)}` : ""));
  return shape("path", { class: style, d: steps.join("") });
}

function furniture(width, height, scale, right) {
  const power = 10 ** Math.floor(Math.log10(width / 5 / scale));
  const metres = power * [5, 2, 1].find((each) => each * power * scale <= width / 5);
  const rule = [[1, height - 6], [1, height - 2], [1 + metres * scale, height - 2], [1 + metres * scale, height - 6]];
  const arrow = shape("path", { class: "rule", d: "M0 8V-8M-4 -3L0 -8L4 -3", transform: `translate(${width - 24} 10) rotate(${90 - right})` });
  const words = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  return [path("rule", rule), shape("text", { x: metres * scale + 6, y: height - 1 }, words), arrow, shape("text", { x: width - 11, y: 14 }, "N")];
}

/** Positions in metres are drawn as if the first of them lay at latitude 0 and longitude 0. */
function fixesOf(strips) {
  const inMetres = !strips?.latitude && Boolean(strips?.position_north && strips.position_east);
  const inDegrees = (metres) => {
    const origin = metres.find(known);
    return metres.map((each) => (known(each) ? (each - origin) / METRES_PER_DEGREE : null));
  };
  const [norths, easts] = inMetres ? [strips.position_north, strips.position_east].map(inDegrees) : [strips?.latitude, strips?.longitude];
  return (norths ?? []).map((latitude, index) => (known(latitude) && known(easts?.[index]) ? { latitude, longitude: easts[index] } : null));
}

let last;

/** `ship` has a position, a `heading` and `isStale`; `spans` are the times of runs. */
export function showTrack(given = last) {
  const { course, strips, spans, ship } = (last = given) ?? {};
  const box = $("#track");
  const { clientWidth: width, clientHeight: height } = box;
  const fixes = strips?.latitude || !course ? fixesOf(strips) : [];
  const places = [...(course?.gates ?? []), ship, ...fixes].filter(Boolean);
  if (!places.length || height <= 2 * MARGIN) return fill(box, make("p.empty", {}, places.length ? "" : "No positions are logged, so there is no track."));

  const { project, right } = projection(places[0], course?.gates[1]);
  const [xs, ys] = [0, 1].map((index) => places.map((place) => project(place)[index]));
  const [left, far, low, high] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const scale = Math.min((width - 2 * MARGIN) / Math.max(far - left, 200), Math.max(height - 2 * MARGIN - 16, 8) / Math.max(high - low, 50));
  const onScreen = (place) => {
    const [x, y] = project(place);
    return [width / 2 + (x - (left + far) / 2) * scale, height / 2 - (y - (low + high) / 2) * scale];
  };

  const parts = [];
  if (course) {
    const [[first, y], [second]] = course.gates.map(onScreen);
    const half = Math.max(Math.min((course.width_m / 2) * scale, y - MARGIN, height - y - MARGIN), 8);
    parts.push(shape("rect", { class: "lane", x: Math.min(first, second), y: y - half, width: Math.abs(second - first), height: 2 * half }));
    parts.push(path("centre", [[0, y], [width, y]]), ...[first, second].map((x) => path("gate", [[x, y - half], [x, y + half]])));
  }
  const wake = fixes.map((fix) => fix && onScreen(fix));
  const isOnRun = (index) => spans.some(([start, end]) => start <= strips.time_s[index] && strips.time_s[index] <= end);
  parts.push(path("wake", wake), path("on-run", wake.map((point, index) => isOnRun(index) && point)));
  if (ship) {
    const transform = `translate(${onScreen(ship).join(" ")}) rotate(${(ship.heading ?? right) - right})`;
    const outline = known(ship.heading) ? "M12 0L3 5H-9V-5H3Z" : "M6 0A6 6 0 1 0 6 0.01Z";
    parts.push(shape("path", { class: ship.isStale ? "ship is-stale" : "ship", d: outline, transform }));
  }
  return fill(box, shape("svg", { role: "img", "aria-label": "The ship's track" }, parts, furniture(width, height, scale, right)));
}
