// The line to the logger. The page asks and is never pushed to, so a logger that nobody watches has nothing to do.

import { recall } from "./dom.js";

const PAUSE = 500;
const LOOK_TIMEOUT = 4000;
const LOST_AFTER = 3000;

/** The newest answer of each route. */
export const now = { trial: null, live: null, results: null, logbook: null, strips: null, isLost: false, silence: 0 };

export class Refused extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export async function send(route, { body, timeout = LOOK_TIMEOUT, token = recall("token") } = {}) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const options = body ? { method: "POST", body: JSON.stringify(body), headers: { ...headers, "Content-Type": "application/json" } } : { headers };
  const reply = await fetch(`api/${route}`, { ...options, signal: AbortSignal.timeout(timeout) });
  if (!reply.ok) throw new Refused(reply.status, (await reply.json()).error);
  return reply;
}

export const ask = async (route, options) => (await send(route, options)).json();

let wake = () => {};

/** Look again at once. */
export const hurry = () => wake();

/** `onChange` is told which of `now` are new; `wantsStrips` says whether the strip charts are in sight. */
export async function watch(onChange, wantsStrips) {
  let heardAt = performance.now();
  let stripsAt = -Infinity;
  let failures = 0;

  function judge() {
    if (document.hidden) return;
    now.silence = (performance.now() - heardAt) / 1000;
    const wasLost = now.isLost;
    now.isLost = now.silence * 1000 > LOST_AFTER || failures > 1;
    if (now.isLost || wasLost) onChange({});
  }

  async function look() {
    const live = await ask("live");
    const isRevised = live.revision !== now.live?.revision;
    const [trial, results, logbook] = isRevised ? await Promise.all(["trial", "results", "logbook"].map((route) => ask(route))) : [];
    const needsStrips = live.mode === "live" && wantsStrips() && (live.simulator || performance.now() - stripsAt > 900);
    const strips = needsStrips && (await ask("strips").catch(() => ({ time_s: [] })));
    if (strips) stripsAt = performance.now();
    return { live, ...(isRevised && { trial, results, logbook }), ...(strips && { strips }) };
  }

  // Apart from the asking, which may hang.
  setInterval(judge, PAUSE);
  document.addEventListener("visibilitychange", hurry);
  for (;;) {
    if (!document.hidden) {
      const news = await look().catch((error) => void (now.refusal = error instanceof Refused ? error.message : null));
      failures = news ? 0 : failures + 1;
      if (news) {
        heardAt = performance.now();
        Object.assign(now, news, { isLost: false });
        try {
          onChange(news);
        } catch (error) {
          reportError(error);
        }
      }
    }
    await new Promise((resolve) => setTimeout((wake = resolve), PAUSE));
  }
}
