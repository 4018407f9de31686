import type { Instantiation } from './dependency.js';

/** A value that is changed once its references and inner beans are resolved. */
export class AdaptedValue {
  readonly value: unknown;
  readonly adapt: (resolved: unknown) => unknown;

  constructor(value: unknown, adapt: (resolved: unknown) => unknown) {
    this.value = value;
    this.adapt = adapt;
  }
}

type Fit = (value: object, index: number, definition: Instantiation) => unknown;

/** The arguments that a file describes, with what fits each to its parameter. */
export const writtenArguments: WeakMap<object, Fit> = /* @__PURE__ */ new WeakMap();

/** The collections that a file describes. Unlike data that a program gives, they are made anew for each instance. */
export const writtenCollections: WeakSet<object> = /* @__PURE__ */ new WeakSet();
