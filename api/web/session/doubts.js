// The values that the results question, and the answers to them.

import { call } from "../lib/api.js";
import { same, startsWith } from "../lib/paths.js";
import { sure } from "../lib/sure.js";
import { author, current, inSession, refresh, storedAt } from "./current.js";
import { edits, keyOf, valueOf } from "./edits.js";

/** @param {Path} about */
const cellOf = ([form, ...path]) => ({ form: String(form), path });

/**
 * A value that has been typed over is no longer asked about, though the results may lag.
 * @param {Api.Doubt} doubt
 */
function isCurrent({ about }) {
  const cell = cellOf(about);
  return !edits.has(keyOf(cell)) && same(valueOf(cell), storedAt(cell));
}

/**
 * The open doubts at a place or within it. A place starts with its form.
 * @param {Path} place
 */
export const doubtsIn = (place = []) =>
  current.results.doubts.filter(
    (doubt) => !doubt.confirmation && startsWith(doubt.about, place) && isCurrent(doubt),
  );

/** @param {Place} place */
export const doubtsAt = ({ form, path }) =>
  doubtsIn([form, ...path]).filter(({ about }) => about.length === path.length + 1);

/** @param {Place} place */
export const confirmationAt = ({ form, path }) =>
  current.results.doubts.find((each) => each.confirmation && same(each.about, [form, ...path]))
    ?.confirmation;

/**
 * Whether the doubted value has a cell of its own on the screen, which then asks about it.
 * @param {Api.Doubt} doubt
 */
export function hasCell({ about, value, rule }) {
  return rule !== "unused" && !about.includes("profile") && storedAt(cellOf(about)) === value;
}

/**
 * The doubts that the same rule has about the same field, such as a column in a wrong unit.
 * @param {Api.Doubt} doubt
 */
export const columnOf = (doubt) =>
  doubtsIn(doubt.about.slice(0, 2)).filter(({ rule }) => rule === doubt.rule);

/**
 * Enters what was probably meant. The old values are kept as corrections.
 * @param {Api.Doubt[]} doubts
 * @param {string} why
 */
export async function applyFixes(doubts, why) {
  const replacements = doubts.flatMap(({ fix }) => sure(fix).replacements);
  for (const form of new Set(replacements.map(({ place }) => place[0]))) {
    const cells = replacements
      .filter(({ place }) => place[0] === form)
      .map(({ place, value }) => ({ path: place.slice(1), value, old: storedAt(cellOf(place)) }));
    await call(
      "PATCH",
      "/sessions/{id}/forms/{name}",
      { ...inSession(why), name: String(form) },
      cells,
    );
  }
  await refresh();
}

/** @param {Api.Doubt[]} doubts @param {string} why */
export async function confirmValues(doubts, why) {
  const values = doubts.map(({ about, value }) => ({ about, value }));
  await call("POST", "/sessions/{id}/confirmations", inSession(why), values);
  await refresh();
}

/** @param {string} key @param {string} reading @param {boolean} isForStation */
export async function ruleOn(key, reading, isForStation) {
  if (isForStation) {
    const params = { id: current.outline.id, key, ...author() };
    await call("PUT", "/outlines/{id}/rulings/{key}", params, { reading });
    await refresh();
  }
  // A ruling that this test already has goes before the station's, so it is replaced too.
  if (!isForStation || current.record.rulings[key]?.reading !== reading) {
    await call("PUT", "/sessions/{id}/rulings/{key}", { ...inSession(), key }, { reading });
    await refresh();
  }
}
