// The values that the results question, and the answers to them.

import { call } from "../lib/api.js";
import { same, startsWith } from "../lib/paths.js";
import { author, current, refresh, sessionPath, storedAt } from "./current.js";
import { edits, keyOf, valueOf } from "./edits.js";

const cellOf = ([form, ...path]) => ({ form, path });

/** A value that has been typed over is no longer asked about, though the results may lag. */
function isCurrent({ about }) {
  const cell = cellOf(about);
  return !edits.has(keyOf(cell)) && same(valueOf(cell), storedAt(cell));
}

/** The open doubts at a place or within it. A place starts with its form. */
export const doubtsIn = (place = []) =>
  current.results.doubts.filter(
    (doubt) => !doubt.confirmation && startsWith(doubt.about, place) && isCurrent(doubt),
  );

export const doubtsAt = ({ form, path }) =>
  doubtsIn([form, ...path]).filter(({ about }) => about.length === path.length + 1);

export const confirmationAt = ({ form, path }) =>
  current.results.doubts.find((each) => each.confirmation && same(each.about, [form, ...path]))
    ?.confirmation;

/** Whether the doubted value has a cell of its own on the screen, which then asks about it. */
export function hasCell({ about, value, rule }) {
  return rule !== "unused" && !about.includes("profile") && storedAt(cellOf(about)) === value;
}

/** The doubts that the same rule has about the same field, such as a column in a wrong unit. */
export const columnOf = (doubt) =>
  doubtsIn(doubt.about.slice(0, 2)).filter(({ rule }) => rule === doubt.rule);

/** Enters what was probably meant. The old values are kept as corrections. */
export async function applyFixes(doubts, why) {
  const replacements = doubts.flatMap(({ fix }) => fix.replacements);
  for (const form of new Set(replacements.map(({ place }) => place[0]))) {
    const cells = replacements
      .filter(({ place }) => place[0] === form)
      .map(({ place, value }) => ({ path: place.slice(1), value, old: storedAt(cellOf(place)) }));
    await call("PATCH", `${sessionPath()}/forms/${form}`, author(why), cells);
  }
  await refresh();
}

export async function confirmValues(doubts, why) {
  const values = doubts.map(({ about, value }) => ({ about, value }));
  await call("POST", `${sessionPath()}/confirmations`, author(why), values);
  await refresh();
}

export async function ruleOn(key, reading, isForStation) {
  if (isForStation) {
    const outline = encodeURIComponent(current.outline.id);
    await call("PUT", `/outlines/${outline}/rulings/${key}`, author(), { reading });
    await refresh();
  }
  // A ruling that this test already has goes before the station's, so it is replaced too.
  if (!isForStation || current.record.rulings[key]?.reading !== reading) {
    await call("PUT", `${sessionPath()}/rulings/${key}`, author(), { reading });
    await refresh();
  }
}
