import type { AdviceKind } from '../../aop/advice.js';
import { listArguments, runStep, type Step } from '../../aop/chain/step.js';
import { isObject, type AnyFunction } from '../../metadata/types.js';
import { isIteration, lazyKindOf } from '../../runtime/lazy/kinds.js';

/** The way into an advice's own code, and the way out to the code that it advises. */
export interface Border {
  enter(work: () => unknown): unknown;
  leave(work: () => unknown): unknown;
}

type Invoke = (key: PropertyKey, method: AnyFunction, args: unknown[]) => unknown;

/** The methods that have a lazy result do its work. */
const READING = new Set<PropertyKey>(['then', 'catch', 'finally', 'subscribe', 'forEach', 'next', 'return', 'throw']);
const ITERATING = new Set<PropertyKey>([Symbol.iterator, Symbol.asyncIterator]);
const RESUMING = new Set<PropertyKey>(['next', 'return', 'throw']);

const originals = new WeakMap<object, object>();

function original(value: unknown): unknown {
  return (isObject(value) && originals.get(value)) || value;
}

/**
 * A caller's callback and a lazy result are the advised code's work, though the advice sets them going. The advice gets
 * stand-ins that run outside it, and whoever it passes those on to gets the originals.
 */
export class HandedWork {
  readonly lendsCallbacks: boolean;
  readonly #border: Border;
  readonly #standIns: WeakMap<object, object> = new WeakMap();

  constructor(border: Border, lendsCallbacks: boolean) {
    this.#border = border;
    this.lendsCallbacks = lendsCallbacks;
  }

  /** The step of an advice, which `advised` makes for the step that it is to proceed to. */
  between(advised: (next: Step) => Step, next: Step, kind: AdviceKind): Step {
    const onward = this.lendsCallbacks ? mappingArguments(original, next) : next;
    const step = kind === 'around' ? this.#lendingResult(advised, onward) : advised(onward);
    return this.lendsCallbacks ? mappingArguments((arg) => this.#callback(arg), step) : step;
  }

  #lendingResult(advised: (next: Step) => Step, next: Step): Step {
    let hasLent = this.lendsCallbacks;
    const step = advised((frame, args, a0, a1, a2) => {
      const result = next(frame, args, a0, a1, a2);
      if (!isObject(result) || result === frame.target || result === frame.proxy) return result;
      const kind = lazyKindOf(result);
      if (kind !== 'thenable' && kind !== 'Observable' && !isIteration(kind)) return result;
      hasLent = true;
      return this.#lazy(result);
    });
    return (frame, args, a0, a1, a2) => {
      const result = step(frame, args, a0, a1, a2);
      return hasLent ? original(result) : result;
    };
  }

  #callback(value: unknown): unknown {
    if (typeof value !== 'function' || /^class\b/.test(Function.prototype.toString.call(value))) return value;
    const apply = (fn: AnyFunction, self: unknown, args: unknown[]): unknown =>
      this.#border.leave(() => Reflect.apply(fn, self, args.map(original)));
    return this.#standIn(value, () => new Proxy(value as AnyFunction, { apply }));
  }

  #lazy(result: object): object {
    const invoke: Invoke = (key, method, args) => {
      const isReading = READING.has(key) || ITERATING.has(key);
      const given = isReading && !RESUMING.has(key) ? args.map((each) => this.#listener(each)) : args;
      const call = (): unknown => Reflect.apply(method, result, given);
      const outcome = isReading ? this.#border.leave(call) : call();
      return outcome === result || (ITERATING.has(key) && isObject(outcome)) ? this.#lazy(outcome as object) : outcome;
    };
    return this.#standIn(result, () => intercepted(result, invoke));
  }

  /** What the advice listens to a result with is its own code again. */
  #listener(value: unknown): unknown {
    const enter = (fn: AnyFunction, self: unknown, args: unknown[]): unknown =>
      this.#border.enter(() => Reflect.apply(fn, self, args));
    if (typeof value === 'function') return new Proxy(value as AnyFunction, { apply: enter });
    return isObject(value) ? intercepted(value, (_key, method, args) => enter(method, value, args)) : value;
  }

  #standIn(value: object, make: () => object): object {
    if (!this.#standIns.has(value)) {
      const standIn = make();
      this.#standIns.set(value, standIn);
      originals.set(standIn, value);
    }
    return this.#standIns.get(value)!;
  }
}

function mappingArguments(map: (arg: unknown) => unknown, next: Step): Step {
  return (frame, args, a0, a1, a2) => runStep(next, frame, listArguments(args, a0, a1, a2).map(map));
}

/** Everything happens on the object itself, for its #private members and internal slots. */
function intercepted(object: object, invoke: Invoke): object {
  return new Proxy(object, {
    get(_, key) {
      const value: unknown = Reflect.get(object, key);
      if (typeof value !== 'function' || key === 'constructor') return value;
      // A Proxy may not answer for a frozen property.
      const own = Reflect.getOwnPropertyDescriptor(object, key);
      if (own?.configurable === false && own.writable === false) return value;
      return new Proxy(value as AnyFunction, { apply: (method, _self, args) => invoke(key, method, args) });
    },
    set: (_, key, value) => Reflect.set(object, key, value),
  });
}
