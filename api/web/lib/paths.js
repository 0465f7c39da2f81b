// Places within a form, such as ["answers", 2, "ratings", 0].

/** @param {unknown} data @param {Path} path @returns {unknown} */
export const valueAt = (data, path) =>
  path.reduce(
    (part, step) =>
      part && typeof part === "object" && Object.hasOwn(part, step)
        ? Reflect.get(part, step)
        : null,
    data,
  ) ?? null;

/** @param {Path} path @param {Path} start */
export const startsWith = (path, start) => start.every((step, at) => path[at] === step);

/** @param {Path} one @param {Path} other */
export const overlap = (one, other) => startsWith(one, other) || startsWith(other, one);

/** @param {unknown} one @param {unknown} other */
export const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

/** @param {unknown} value @returns {boolean} */
export const isBlank = (value) =>
  value == null || (typeof value === "object" && Object.values(value).every(isBlank));

/** @param {number} length */
export const range = (length) => Array.from({ length }, (_, index) => index);
