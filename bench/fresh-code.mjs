let count = 0;

/** Evaluates an expression as code of its own, as if it stood in another file: it shares no inline cache. */
export function fresh(expression, values = {}) {
  return new Function(...Object.keys(values), `'use strict'; // ${count++}\nreturn ${expression};`)(
    ...Object.values(values),
  );
}

export const times = (length, make) => Array.from({ length }, (_, index) => make(index));

/** The figure of whichever of some cases is the smallest. */
export const fastest = (of, prefix, names) => Math.min(...names.map((name) => of(`${prefix}: ${name}`)));
