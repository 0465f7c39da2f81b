// The station's events. A browser allows six connections to a host, so its tabs share one stream:
// the oldest visible tab that has one passes on what it hears, and the others only listen.

import { url } from "../lib/api.js";

/** @type {(keyof LiveEvents)[]} */
const NAMES = ["sample", "state", "instruments", "session"];
const TICK_MS = 200;
const RELAY_LOST_MS = 1200;
const RETRY_MS = 1000;
const SILENCE_MS = 3500; // `instruments` comes every second

/**
 * `deliver(name, data)` also gets "open" and "lost". `ticked` follows each round of events.
 * @param {<Name extends keyof LiveEvents>(name: Name, data: LiveEvents[Name]) => void} deliver
 * @param {() => void} ticked
 */
export function listen(deliver, ticked) {
  const rank = Date.now() + Math.random();
  const tabs = "BroadcastChannel" in window ? new BroadcastChannel("daq-live") : null;
  /** @type {EventSource | null} */
  let source = null;
  /** @type {[name: keyof LiveEvents, data: LiveEvents[keyof LiveEvents]][]} */
  let waiting = [];
  let [heardMs, relayedMs] = [0, 0];

  function close() {
    source?.close();
    source = null;
  }

  function open() {
    close();
    heardMs = Date.now();
    source = new EventSource(url("/live"));
    source.onopen = () => waiting.push(["open", undefined]);
    source.onerror = () => {
      source?.close(); // the browser's own retry gives up for good after one refusal
      heardMs = Date.now() - SILENCE_MS + RETRY_MS;
      waiting.push(["lost", undefined]);
    };
    for (const name of NAMES) {
      source.addEventListener(name, ({ data }) => {
        heardMs = Date.now();
        waiting.push([name, JSON.parse(data)]);
      });
    }
  }

  function tick() {
    const isQuiet = source ? Date.now() - heardMs > SILENCE_MS : false;
    if (document.hidden) close();
    else if (isQuiet || (!source && Date.now() - relayedMs > RELAY_LOST_MS)) open();
    const events = waiting;
    waiting = [];
    if (source) tabs?.postMessage({ rank, events });
    events.forEach((event) => deliver(...event));
    ticked();
  }

  tabs?.addEventListener(
    "message",
    (/** @type {MessageEvent<{rank: number, events: typeof waiting}>} */ { data }) => {
      if (source && data.rank > rank) return;
      close();
      relayedMs = Date.now();
      data.events.forEach((event) => deliver(...event));
    },
  );
  document.addEventListener("visibilitychange", tick);
  addEventListener("pagehide", close);
  setInterval(tick, TICK_MS);
  tick();
}
