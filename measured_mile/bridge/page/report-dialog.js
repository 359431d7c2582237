// The report, as a download.

import { openDialog } from "./dialog.js";
import { make } from "./dom.js";
import { now, send } from "./link.js";

const FORMS = { xlsx: "Workbook", html: "Web page", pdf: "PDF" };
const TIMEOUT = 330_000;

export function openReport() {
  const usual = "It gives the trial as it stands now.";
  const state = make("p", { role: "status" }, usual);
  async function download(form) {
    buttons.forEach((button) => (button.disabled = true));
    state.textContent = "Making the report…";
    const isMade = await dialog.attempt(async () => {
      const href = URL.createObjectURL(await (await send("report", { body: { form }, timeout: TIMEOUT })).blob());
      make("a", { href, download: `${now.trial.id}.${form}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), TIMEOUT);
    });
    buttons.forEach((button) => (button.disabled = false));
    state.textContent = usual;
    if (isMade) dialog.close();
  }
  const buttons = Object.entries(FORMS).map(([form, label]) =>
    make(form === "pdf" ? "button.first" : "button", { type: "button", autofocus: form === "pdf", onclick: () => download(form) }, label),
  );
  const dialog = openDialog({ title: "Report", content: state, buttons });
}
