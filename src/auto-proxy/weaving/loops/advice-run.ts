import { adviceScope } from '../../../aop/advice-scope.js';
import { Invocation } from '../../../aop/chain/invocation.js';
import type { Signature } from '../../../aop/join-point.js';
import { isObject, type AnyFunction } from '../../../metadata/types.js';
import { lazyKindOf, type LazyKind } from '../../../runtime/lazy/kinds.js';
import type { Access } from './advice-access.js';
import { comesStraightFrom } from './call-path.js';

/** How many values of a call are looked at. */
const MOST_VALUES = 200;

/** An advice whose work is followed. */
export interface Followed {
  readonly fn: AnyFunction | undefined;
  readonly access: Access;
}

type Entered = readonly AdviceRun[] | undefined;

/** The callbacks and generators whose calls come back to a run, from the work of one inside it. */
const leadsBackTo = new WeakMap<object, AdviceRun>();
const originals = new WeakMap<object, AnyFunction>();

/** One run of an advice. What it starts stays its work for good, since a timer that nobody awaits leads back just as well. */
export class AdviceRun {
  /** The run of the same advice whose work made this call. */
  readonly outer: AdviceRun | undefined;
  /** What the function has given. */
  result: unknown = undefined;
  readonly #advice: Followed;
  readonly #at: Signature;
  readonly #args: readonly unknown[];
  readonly #before: Entered;
  readonly #entered: Entered;
  #given: readonly AnyFunction[] | undefined;
  #hasOverflowed: boolean = false;

  /** The run in whose work the present code is. */
  static of(advice: Followed, entered: Entered = present()): AdviceRun | undefined {
    if (entered !== undefined) for (const run of entered) if (run.#advice === advice && !run.#hasOverflowed) return run;
    return undefined;
  }

  constructor(advice: Followed, at: Signature, args: readonly unknown[]) {
    this.#advice = advice;
    this.#at = at;
    this.#args = args;
    this.#before = present();
    this.outer = AdviceRun.of(advice, this.#before);
    this.#entered = this.#before === undefined ? [this] : this.#inPlace(this.#before, this);
  }

  enter(work: () => unknown): unknown {
    try {
      return adviceScope.entered!.run(this.#entered, work);
    } catch (error) {
      // Out of stack, Node may fail to put the store back, and the caller would stay in this run for good. No call may be made here.
      this.#hasOverflowed = true;
      this.#hasOverflowed = error instanceof RangeError && error.message === 'Maximum call stack size exceeded';
      throw error;
    }
  }

  /** Runs code of the caller's as the work of whoever made the call. */
  leave(work: () => unknown): unknown {
    const entered = present()!;
    return adviceScope.entered!.run(
      entered === this.#entered ? this.#before : this.#inPlace(entered, this.outer),
      work,
    );
  }

  /** Whether the advice holds code of the caller's, which its work may be running. */
  get holdsCallersCode(): boolean {
    return this.#callbacks().length > 0 || this.#hasLazyResult();
  }

  /** Whether the stack shows that the present call is the advice's own. It takes long. */
  get isCallingItself(): boolean {
    const { fn } = this.#advice;
    // What runs a lazy result's code is not known.
    return fn !== undefined && !this.#hasLazyResult() && comesStraightFrom(fn, [this.leave, ...this.#callbacks()]);
  }

  /** Whether this run or one around it is at that function, and came from the advice's work itself. */
  isNestedAt(at: Signature): boolean {
    return this.outer !== undefined && (this.#at === at || this.outer.isNestedAt(at));
  }

  /**
   * For a call from this run's work that gets the advice again: stand-ins for its callbacks. They come back to this
   * run, so all else in the inner one is known to be the advice's own.
   */
  standInsFor(args: readonly unknown[]): unknown[] {
    return args.map((arg, at) => {
      if (!isCallback(arg) || !reaches(this.#advice, at)) return arg;
      const standIn = this.#returning(arg);
      leadsBackTo.set(standIn, this);
      originals.set(standIn, arg);
      return standIn;
    });
  }

  /** Does the same for a generator that such a call has given. */
  markResult(result: unknown): unknown {
    if (!kindOf(result)?.endsWith('generator') || leadsBackTo.has(result as object)) return result;
    const generator = result as Generator;
    const binds = (name: 'next' | 'return' | 'throw'): boolean =>
      Reflect.defineProperty(generator, name, {
        value: this.#returning(generator[name]),
        writable: true,
        configurable: true,
      });
    if (binds('next') && binds('return') && binds('throw')) leadsBackTo.set(generator, this);
    return result;
  }

  #callbacks(): readonly AnyFunction[] {
    const isOpen = (value: unknown): value is AnyFunction => isCallback(value) && !this.#isMarked(value);
    this.#given ??= valuesIn(this.#args.filter((_, at) => reaches(this.#advice, at))).filter(isOpen);
    return isOpen(this.result) ? [...this.#given, this.result] : this.#given;
  }

  #hasLazyResult(): boolean {
    return kindOf(this.result) !== undefined && !this.#isMarked(this.result as object);
  }

  #isMarked(value: object): boolean {
    return this.outer !== undefined && leadsBackTo.get(value) === this.outer;
  }

  #returning(fn: AnyFunction): AnyFunction {
    const apply = (_fn: unknown, receiver: unknown, args: unknown[]): unknown => {
      const inner = AdviceRun.of(this.#advice);
      const call = (): unknown => Reflect.apply(fn, receiver, args);
      return inner?.outer === this ? inner.leave(call) : call();
    };
    return new Proxy<AnyFunction>(fn, { apply });
  }

  #inPlace(entered: readonly AdviceRun[], run: AdviceRun | undefined): Entered {
    const others = entered.filter((each) => each.#advice !== this.#advice);
    if (run !== undefined) others.push(run);
    return others;
  }
}

export function withoutStandIns(args: readonly unknown[]): unknown[] {
  return args.map((arg) => originals.get(arg as object) ?? arg);
}

function present(): Entered {
  return adviceScope.entered!.getStore() as Entered;
}

function reaches({ access }: Followed, position: number): boolean {
  return access === 'all' || access.has(position);
}

/** Any function but a class. */
function isCallback(value: unknown): value is AnyFunction {
  return typeof value === 'function' && !/^class[\s{]/.test(Function.prototype.toString.call(value));
}

function kindOf(value: unknown): LazyKind | undefined {
  try {
    return isObject(value) ? lazyKindOf(value) : undefined;
  } catch {
    // A revoked Proxy answers nothing, and runs nothing either.
    return undefined;
  }
}

/** The values, with those in the arrays and plain objects among them. No getter is called. */
function valuesIn(given: readonly unknown[]): unknown[] {
  const values = new Set(given);
  try {
    for (const value of values) {
      if (value instanceof Invocation) values.add(value.args);
      if (!isContainer(value) || (Array.isArray(value) && value.length > MOST_VALUES)) continue;
      for (const key of Reflect.ownKeys(value)) {
        const property = Reflect.getOwnPropertyDescriptor(value, key);
        if (values.add(property?.value).size > MOST_VALUES) return [...values];
      }
    }
  } catch {
    // A Proxy has refused, and would again.
  }
  return [...values];
}

function isContainer(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return [null, Object.prototype, Array.prototype].includes(Object.getPrototypeOf(value));
}
