// Everything on the page is built here from nodes and never from markup, so what people typed stays text.

export const $ = (selector, within = document) => within.querySelector(selector);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `name` may carry classes, as in "td.left". */
export function make(name, properties = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes.filter(Boolean));
  element.append(...present(children));
  return element;
}

export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...present(children));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
}

/** A column has a `title`, perhaps a `unit` and a `style`, and makes its `cell` from a row. */
export function table(columns, rows) {
  const heads = columns.map((c) => make(`th.${c.style === "text" ? "left" : (c.style ?? "")}`, {}, c.title, c.unit && make("span", {}, c.unit)));
  const body = rows.map((row) => make("tr", {}, columns.map((c) => make(`td.${c.style ?? ""}`, {}, c.cell(row)))));
  return make("div.scrolls", {}, make("table", {}, make("thead", {}, make("tr", {}, heads)), make("tbody", {}, body)));
}

let toastTimer;

export function toast(message, isError = false) {
  const element = Object.assign($("#toast"), { textContent: message, hidden: false });
  element.classList.toggle("is-error", isError);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), isError ? 8000 : 3000);
}

/** What this browser remembers. Where it may keep nothing, it forgets at the next load. */
const unkept = new Map();

export function recall(name) {
  try {
    return unkept.get(name) ?? localStorage.getItem(name);
  } catch {
    return null;
  }
}

export function remember(name, value) {
  try {
    localStorage.setItem(name, value);
  } catch {
    unkept.set(name, value);
  }
}
