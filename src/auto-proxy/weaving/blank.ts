const BLANK_LENGTH = 256;

/** What a function's patterns take apart on the way out to the advice. It has every key, at every depth, so no default runs. */
export const BLANK: object = new Proxy({}, { get: (_empty, key) => (key === Symbol.iterator ? blanks : BLANK) });

function blanks(): Iterator<object> {
  let left = BLANK_LENGTH;
  return { next: () => ({ value: BLANK, done: left-- <= 0 }) };
}
