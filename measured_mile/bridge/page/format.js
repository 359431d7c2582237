// Numbers and times as they are written aboard. What is not known is a dash, never 0.

export const NONE = "–";
export const known = (value) => typeof value === "number" && Number.isFinite(value);

export function fixed(value, decimals) {
  if (!known(value)) return NONE;
  const text = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(text) ? `−${text}` : text;
}

export function signed(value, decimals) {
  const text = fixed(value, decimals);
  return Number(text) > 0 ? `+${text}` : text;
}

/** Three significant digits, which are enough for a model's values, and no decimals for a tanker's. */
export const decimalsFor = (size) => (size ? Math.min(Math.max(2 - Math.floor(Math.log10(Math.abs(size))), 0), 7) : 2);
/** For a speed in knots, and for its corrections and its interval. */
export const knotDecimals = (speed) => (speed > 0 && speed < 5 ? 3 : 2);
export const knots = (speed) => fixed(speed, knotDecimals(speed));
export const sized = (value) => fixed(value, decimalsFor(value));
export const kilo = (value) => (known(value) ? value / 1000 : null);

export const bearing = (degrees) => (known(degrees) ? `${String(((Math.round(degrees) % 360) + 360) % 360).padStart(3, "0")}°` : NONE);

/** Starboard is positive. */
export function sided(degrees, decimals, [port, starboard] = [" P", " S"]) {
  const text = fixed(known(degrees) ? Math.abs(degrees) : null, decimals);
  return known(degrees) ? `${text}°${Number(text) ? (degrees < 0 ? port : starboard) : ""}` : NONE;
}

/** Since 1970. Browsers need not read more than three decimals. */
export const seconds = (time) => Date.parse(time.replace(/(\.\d{3})\d+/, "$1")) / 1000;
export const timeText = (since1970) => new Date(Math.round(since1970 * 1000)).toISOString();
export const clockOf = (since1970) => timeText(since1970).slice(11, 19);
export const clock = (time) => (time ? time.slice(11, 19) : NONE);

export function duration(span) {
  if (!known(span)) return NONE;
  const whole = Math.floor(span);
  const two = (number) => String(number).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
}

export const age = (span) => (span < 120 ? `${Math.round(span)} s` : span < 7200 ? `${Math.round(span / 60)} min` : `${Math.round(span / 3600)} h`);
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;
