/**
 * For a value that cannot be missing at this place, though its type allows that.
 * @template T
 * @param {T | null | undefined} value
 */
export function sure(value) {
  if (value == null) throw new TypeError("A value is missing.");
  return value;
}
