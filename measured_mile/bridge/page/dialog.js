// Dialogs, and the sending of what is decided in them.

import { make, remember, toast } from "./dom.js";
import { capital } from "./format.js";
import { ask, hurry, now, Refused } from "./link.js";

// A review reduces the whole trial before it answers.
const TIMEOUTS = { live: 5000, review: 120_000 };

export const field = (label, control) => make("label", {}, label, control);

/**
 * `submit` is the first button's work and its `label`; the dialog closes when that succeeds, and else shows why not,
 * with all that was typed still there.
 */
export function openDialog({ title, content, submit, buttons = [], style = "" }) {
  const error = make("p.error", { hidden: true, role: "alert" });
  const first = submit && make(`button.${submit.style ?? "first"}`, {}, submit.label);
  const close = make("button.close", { type: "button", onclick: () => dialog.close() }, submit ? "Cancel" : "Close");
  // A field with the focus would bring up a tablet's keyboard, over what is to be read.
  const heading = make("h3", matchMedia("(pointer: coarse)").matches ? { tabIndex: -1, autofocus: true } : {}, title);
  const form = make("form", {}, heading, content, error, make("div.buttons", {}, buttons, first, close));
  const dialog = make(`dialog.${style}`, { ariaLabel: title }, form);
  dialog.addEventListener("close", () => dialog.remove());
  dialog.attempt = async (work) => {
    try {
      await work();
      return (error.hidden = true);
    } catch (cause) {
      Object.assign(error, { textContent: capital(cause.message), hidden: false });
      return false;
    }
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (!first || first.disabled) return;
    first.disabled = true;
    if (await dialog.attempt(submit.work)) dialog.close();
    first.disabled = false;
  };
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Never tried again unasked: a mark that came late would be a wrong mark. */
export async function order(route, body) {
  try {
    toast((await ask(route, { body, timeout: TIMEOUTS[now.live.mode] })).message);
  } catch (error) {
    if (!(error instanceof Refused)) throw new Error("The logger did not answer; see in the logbook whether it has this.");
    if (error.status === 401) askForToken();
    throw error.status === 401 ? new Error("That was not done: it needs the token.") : error;
  } finally {
    hurry();
  }
}

/** For a button outside any dialog. */
export const orderAtOnce = (route, body) => order(route, body).catch((error) => toast(capital(error.message), true));

export function askForToken() {
  const input = make("input", { autocomplete: "off", autocapitalize: "none", spellcheck: false, required: true });
  async function work() {
    const token = input.value.trim();
    const trial = /^[!-~]+$/.test(token) && (await ask("trial", { token }));
    if (!trial.may_change) throw new Error("That is not the token.");
    remember("token", token);
    now.trial = trial;
    toast("This browser may now make changes.");
  }
  const words = make("p", {}, "Anyone may watch, but a change needs the token. The logger's terminal shows it when it starts.");
  openDialog({ title: "Token", content: [words, field("Token", input)], submit: { label: "Unlock", work } });
}
