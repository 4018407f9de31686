import { adviceScope } from '../../../aop/advice-scope.js';
import type { Signature } from '../../../aop/join-point.js';
import type { AnyFunction } from '../../../metadata/types.js';
import type { Access } from './advice-access.js';
import { comesStraightFrom } from './call-path.js';
import { callbacksIn, isCallback, kindOf, mayHoldCallback } from './callers-code.js';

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
  readonly #advice: Followed;
  readonly #at: Signature;
  /** Only those that matter here, since a timer of the advice's keeps the run. */
  readonly #args: readonly unknown[];
  readonly #before: Entered;
  readonly #entered: Entered;
  #given: readonly AnyFunction[] | undefined;
  #givenBack: AnyFunction | undefined;
  #hasLazyResult: boolean = false;
  #hasOverflowed: boolean = false;

  /** The run in whose work the present code is. */
  static of(advice: Followed, entered: Entered = present()): AdviceRun | undefined {
    if (entered !== undefined) for (const run of entered) if (run.#advice === advice && !run.#hasOverflowed) return run;
    return undefined;
  }

  constructor(advice: Followed, at: Signature, args: readonly unknown[]) {
    this.#advice = advice;
    this.#at = at;
    this.#args = args.length === 0 ? args : args.filter((arg, at) => reaches(advice, at) && mayHoldCallback(arg));
    this.#before = present();
    this.outer = AdviceRun.of(advice, this.#before);
    this.#entered =
      this.#before === undefined ? [this] : [...this.#before.filter((run) => run.#advice !== advice), this];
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

  /** Runs code of the caller's as the work of whoever made the call, from whichever context a queue has led here. */
  leave(work: () => unknown): unknown {
    return adviceScope.entered!.run(this.#before, work);
  }

  /** Takes note of what the advised function has given. */
  noteResult(result: unknown): unknown {
    if (isCallback(result)) this.#givenBack = result;
    else if (kindOf(result) !== undefined && !this.#isMarked(result as object)) this.#hasLazyResult = true;
    return result;
  }

  /** Whether the advice holds code of the caller's, which its work may be running. */
  get holdsCallersCode(): boolean {
    return this.#callbacks().length > 0 || this.#hasLazyResult;
  }

  /** Whether the stack shows that the present call is the advice's own. It takes long. */
  get isCallingItself(): boolean {
    const { fn } = this.#advice;
    // What runs a lazy result's code is not known.
    return fn !== undefined && !this.#hasLazyResult && comesStraightFrom(fn, [this.leave, ...this.#callbacks()]);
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
    this.#given ??= callbacksIn(this.#args).filter((callback) => !this.#isMarked(callback));
    return this.#givenBack ? [...this.#given, this.#givenBack] : this.#given;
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
