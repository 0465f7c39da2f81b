// Sounds and vibrations for a person who cannot watch the screen, and a screen that stays on.

/** Each is a list of [pitch in Hz, length in ms]. */
const TUNES = {
  counted: [[880, 120]],
  reached: [
    [660, 140],
    [880, 140],
    [1320, 320],
  ],
  spoilt: [
    [220, 450],
    [180, 450],
  ],
};
const PAUSE_MS = 60;

/** @type {AudioContext | null} */
let audio = null;
/** @type {Promise<WakeLockSentinel | null> | null} */
let screenLock = null;

// A browser lets a page make sounds only once it has been touched.
function wakeAudio() {
  if ("AudioContext" in window) (audio ??= new AudioContext()).resume().catch(() => null);
}
addEventListener("click", wakeAudio, true);

/** @param {keyof typeof TUNES} name */
export function signal(name) {
  if (!audio) return;
  navigator.vibrate?.(TUNES[name].flatMap(([, ms]) => [ms, PAUSE_MS]));
  let startS = audio.currentTime;
  for (const [frequency, ms] of TUNES[name]) {
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    tone.connect(audio.destination);
    tone.start(startS);
    tone.stop(startS + ms / 1000);
    startS += (ms + PAUSE_MS) / 1000;
  }
}

/**
 * Call it at each drawing. Browsers allow it only on the laptop itself, or over HTTPS.
 * @param {boolean} isWanted
 */
export function keepScreenOn(isWanted) {
  if (Boolean(screenLock) === (isWanted && !document.hidden)) return;
  screenLock?.then((lock) => lock?.release());
  screenLock = screenLock ? null : navigator.wakeLock?.request("screen").catch(() => null);
}
document.addEventListener("visibilitychange", () => keepScreenOn(false));
