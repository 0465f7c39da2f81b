// Places within a form, such as ["answers", 2, "ratings", 0].

export const valueAt = (data, path) =>
  path.reduce(
    (part, step) =>
      part && typeof part === "object" && Object.hasOwn(part, step) ? part[step] : null,
    data,
  ) ?? null;

export const startsWith = (path, start) => start.every((step, at) => path[at] === step);

export const overlap = (one, other) => startsWith(one, other) || startsWith(other, one);

export const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

export const isBlank = (value) =>
  value == null || (typeof value === "object" && Object.values(value).every(isBlank));

export const range = (length) => Array.from({ length }, (_, index) => index);
