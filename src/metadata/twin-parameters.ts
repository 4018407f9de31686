import type { AnyFunction, Class } from './types.js';

/**
 * The default of the first parameter that the transform adds to advice. Unlike a name, it outlives a minifier. Raise its
 * number when those parameters change, or what `StaticPart` and `Frame` offer them: older output then runs as plain advice.
 */
export const TWIN_MARK = 'beanweave-twin-1';

/** The value of that parameter which tells advice that the others are given. */
export const TWIN_KEY = 'beanweave-twin-on';

const HEAD = /* @__PURE__ */ new RegExp(`^[^(=]*\\(([^()=]*)=\\s*["'\`]${TWIN_MARK}["'\`]`);

/** How many parameters the user wrote, for a function that has a twin's after them. */
export function parametersBeforeTwin(fn: AnyFunction | Class): number | undefined {
  const list = HEAD.exec(Function.prototype.toString.call(fn))?.[1];
  return list?.replace(/\/\*[^]*?\*\/|\/\/.*/g, '').match(/,/g)?.length;
}

/** Whether a parameter is the first that was added: by any version, and even with a coverage counter in its default. */
export function endsInMark(parameter: string): boolean {
  return /["'`]beanweave-twin-\d+["'`]\)?$/.test(parameter);
}
