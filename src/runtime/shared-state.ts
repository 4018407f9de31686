/**
 * Raise this when the shape of anything that copies of the package hand each other changes: what `shared` holds, the
 * options of our annotations, and the classes that are given to `recogniseInCopies`.
 */
const FORMAT = 2;

// The key and this much of the shape hold for every version.
const KEY = Symbol.for('beanweave.shared');
const byFormat = ((globalThis as { [KEY]?: Map<number, Map<string, unknown>> })[KEY] ??= new Map());
const values: Map<string, unknown> = byFormat.get(FORMAT) ?? new Map();
byFormat.set(FORMAT, values);

/** The one value of that name for all copies of the package in the process. The first to ask for it makes it. */
export function shared<Value>(name: string, create: () => Value): Value {
  if (!values.has(name)) values.set(name, create());
  return values.get(name) as Value;
}

/** Whether a copy is loaded whose state has another format. */
export function hasOtherFormats(): boolean {
  return byFormat.size > 1;
}
