// The page decides on the kind of a message, never on its code.

import { station } from "./station.js";

/** Until the station has first answered, no message is of any kind. */
export const areKindsKnown = () => station.about !== null;

/**
 * Makes a test for a message of one of these kinds. config/message_kinds.toml explains them.
 * @param {...string} kinds
 * @returns {(message?: {code?: string, en?: string} | null) => boolean}
 */
export const isOfKind =
  (...kinds) =>
  (message) =>
    kinds.includes(station.about?.message_kinds[message?.code ?? ""] ?? "");

export const isDoubt = isOfKind("doubt");
