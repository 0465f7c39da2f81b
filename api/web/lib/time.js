// Times are the station's, since a phone's clock may be wrong. They are shown in the local zone.

import { t } from "./words.js";

const MEMORY_MS = 30_000;

let lead = { ms: 0, notedMs: -Infinity };

export const nowMs = () => Date.now() + lead.ms;

/**
 * A time that the station has just stated. The greatest lead of late was the least delayed.
 * @param {number} stationMs
 */
export function noteClock(stationMs) {
  const [ms, notedMs] = [stationMs - Date.now(), Date.now()];
  if (ms >= lead.ms || Math.abs(notedMs - lead.notedMs) > MEMORY_MS) lead = { ms, notedMs };
}

/** @param {number | string} number */
export const two = (number) => String(number).padStart(2, "0");

/**
 * Such as 2026-06-15T08:00:00+08:00.
 * @param {number | string} moment
 */
export function localIso(moment) {
  const date = new Date(moment);
  const east = -date.getTimezoneOffset();
  const wall = new Date(date.getTime() + east * 60_000).toISOString().slice(0, 19);
  const offset = `${two(Math.floor(Math.abs(east) / 60))}:${two(Math.abs(east) % 60)}`;
  return `${wall}${east < 0 ? "-" : "+"}${offset}`;
}

export const today = () => localIso(nowMs()).slice(0, 10);

export const zone = () => `UTC${localIso(nowMs()).slice(19)}`;

/** @param {number | string} moment */
export function localTime(moment) {
  const iso = localIso(moment);
  return `${iso.slice(0, 10)} ${iso.slice(11, 16)} UTC${iso.slice(19)}`;
}

/** @param {number} spanMs */
export function stopwatch(spanMs) {
  const seconds = Math.max(Math.floor(spanMs / 1000), 0);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(seconds % 60)}`;
}

/** @param {number} spanMs */
export function ago(spanMs) {
  const seconds = Math.round(spanMs / 1000);
  if (seconds < 120) return t("ago.seconds", { n: seconds });
  if (seconds < 7200) return t("ago.minutes", { n: Math.round(seconds / 60) });
  return t("ago.hours", { n: Math.round(seconds / 3600) });
}
