import { andThen, isPromise } from '../promises.js';
import { currentContext, type Consumer, type Context, type Covering } from './consumer.js';
import { coveredAsyncGenerator, coveredAsyncIterable, coveredGenerator } from './generators.js';
import { adopted, lazyKindOf, type LazyKind } from './kinds.js';
import { leaveUnstarted, onLeaving } from './leaving.js';
import { coveredObservable } from './observable.js';
import { asAnyResult, isAnyResult } from './pending-result.js';
import { canBeWatched, endOf } from './streams.js';
import { coveredThenable } from './thenable.js';
import { onWithholding, withhold, type Release } from './withholding.js';

/** The call as advice sees it. For a lazy result, its promise settles at that result's end. */
export interface Work {
  /** `instead` answers in place of the method. */
  (instead?: () => unknown): unknown;
  /** Who read the result, if it was lazy. One that was never read counts as left. */
  consumer?: Consumer;
  /** Whether the result is lazy, and being waited for. */
  isLazy?: boolean;
  /** The run that ended without a reader, if this one reads the rest of its result. */
  resumes?: Work | undefined;
  /** What the advice knows of this run, for one that resumes it. */
  watcher?: object;
  /** Whether work that this run began is still open, so that it is the run for a reader whom it does not suit. */
  drawsReaderIn?(): boolean;
  /** Lets the advice act before and after the reading of a lazy result. */
  aroundReading?(consumer: Consumer, read: () => unknown): unknown;
  /** Whether it can go on waiting while advice further out has its result. It can by default. */
  canWait?(): boolean;
  /** For atomic advice that has ended without a reader: the error to give, if what the method did is gone. */
  loss?(): Error | undefined;
  /** For the same: throws while nobody knows whether what the method did is kept. */
  checkKnown?(): void;
}

/** Whether a result is what the call gave, what its promise gave, or what a promise of advice further in gave. */
export type Arrival = 'direct' | 'promised' | 'delayed';

/** Advice that is written for values and promises, and what it does about the other kinds of result. */
export interface Cover {
  around(work: Work): unknown;
  /** `'await'` starts a thenable at once. For what it does not cover it throws, or gives `'pass'`. */
  treat(kind: LazyKind, result: object, arrival: Arrival): 'cover' | 'await' | 'pass';
  /** How many milliseconds the advice waits for a reader, who otherwise has it run anew. For ever by default. */
  readonly patience?: number;
  /** What the method did may be undone with the advice, so a run after one that was read calls it again. */
  isAtomic?: boolean;
  /** A value that comes together with an Observable's end waits for the advice to end too. */
  readonly holdsLast?: boolean;
  /** Whether the run that is waiting suits a reader who comes now. If not, it ends and the reader gets its own. */
  suitsReader?(): boolean;
  /** The advice gives the work no context, which so keeps its reader's. */
  readonly isOnlooker?: boolean;
  /** Is told of a failure of the advice that has no reader to go to. */
  onUnheard?(error: unknown): void;
}

const NOBODY: Consumer = { hasLeft: true, isAbsent: true, consume() {} };
const NOBODY_YET: Consumer = { ...NOBODY, isKeptWaiting: true };

/** How many times its patience advice waits for a withheld result. Whoever has that may be waiting for one of its locks. */
const MOST_ROUNDS = 20;

/** One call under advice, which lasts until its result has been read to the end. */
class CoveredCall implements Covering {
  readonly #cover: Cover;
  readonly #proceed: () => unknown;
  /** What the method gave, for a run that does not call it. */
  #source: unknown;
  /** The first run, while its result waits for a reader. */
  #waiting:
    | { readonly inside: Context; readonly work: Work; readonly kind: LazyKind; take(consumer: Consumer): void }
    | undefined;
  /** The first run, if it went on without a reader, until one has come. */
  #unread: Work | undefined;
  #outcome: Promise<unknown> | undefined;
  #handOver: ((standIn: unknown) => void) | undefined;
  #standIn: unknown;
  #isAnyResult: boolean = false;
  #isStream: boolean = false;
  #streamError: unknown;
  /** How many pieces of advice stand between the result and its caller. */
  #holders: number = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(cover: Cover, proceed: () => unknown, source?: unknown) {
    this.#cover = cover;
    this.#proceed = proceed;
    this.#source = source;
  }

  begin(): unknown {
    const work: Work = (instead) => {
      if (work.consumer !== undefined) return this.#feed(work, instead ?? this.#proceed);
      const result = (instead ?? this.#proceed)();
      if (!isPromise(result)) return this.#meet(result, work, 'direct');
      this.#isAnyResult ||= isAnyResult(result);
      // Asked again, since advice further in may have called the method only after a wait.
      return result.then((value) => this.#meet(value, work, isAnyResult(result) ? 'delayed' : 'promised'));
    };
    const outcome = this.#cover.around(work);

    if (!isPromise(outcome)) return outcome;
    this.#outcome = outcome;
    const settle = (error: unknown): void => {
      // A reader hears for itself, and one who is yet to come gets a new run.
      if (work.consumer?.isAbsent || (this.#isStream && error !== this.#streamError)) this.#cover.onUnheard?.(error);
      this.#waiting?.take(NOBODY);
    };
    if (this.#standIn !== undefined) return (outcome.catch(settle), this.#standIn);
    const told = new Promise((resolve, reject) => {
      this.#handOver = resolve;
      outcome.then(resolve, (error: unknown) => (settle(error), reject(error)));
    });
    return this.#isAnyResult ? asAnyResult(told) : told;
  }

  inside<T>(step: () => T): T {
    this.#dismissIfUnsuited();
    return this.#waiting === undefined ? step() : this.#waiting.inside(step);
  }

  leave(): void {
    if (this.#waiting === undefined) return leaveUnstarted(this.#source);
    this.#waiting.take({ hasLeft: true, consume: leaveUnstarted });
  }

  start(consumer: Consumer): Promise<unknown> {
    this.#dismissIfUnsuited();
    if (this.#waiting !== undefined) return (this.#waiting.take(consumer), this.#outcome!);
    if (this.#unread === undefined || !this.#cover.isAtomic) return this.#runAnew(consumer);
    // The result is only the rest of the method's work, so it is of use only if the first part was kept.
    const resume = (): Promise<unknown> => {
      this.#unread?.checkKnown?.();
      const loss = this.#unread?.loss?.();
      if (loss === undefined) return this.#runAnew(consumer);
      this.#unread = this.#source = undefined;
      throw loss;
    };
    return this.#outcome!.then(resume, resume);
  }

  /** Gives a reader its time, counted from now. */
  #awaitReader(round: number = 1): void {
    const { patience } = this.#cover;
    const waiting = this.#waiting;
    clearTimeout(this.#timer);
    if (patience === undefined || waiting === undefined) return;
    this.#timer = setTimeout(() => {
      if (this.#holders === 0) waiting.take(NOBODY);
      else if (round < MOST_ROUNDS && waiting.work.canWait?.() !== false) this.#awaitReader(round + 1);
      else waiting.take(NOBODY_YET);
    }, patience);
  }

  #hold(source: unknown): Release {
    const releaseSource = withhold(source);
    this.#holders++;
    return () => {
      const loss = releaseSource?.() ?? this.#unread?.loss?.();
      if (--this.#holders === 0) this.#awaitReader();
      return loss;
    };
  }

  #runAnew(consumer: Consumer): Promise<unknown> {
    let source = this.#source;
    if (this.#cover.isAtomic) this.#source = undefined;
    const work: Work = (instead) => {
      const known = source;
      source = undefined;
      return this.#feed(work, instead ?? consumer.produce ?? (known === undefined ? this.#proceed : () => known));
    };
    work.consumer = consumer;
    work.resumes = this.#unread;
    this.#unread = undefined;
    return (async () => this.#cover.around(work))();
  }

  #dismissIfUnsuited(): void {
    const waiting = this.#waiting;
    if (waiting === undefined || this.#cover.suitsReader?.() !== false) return;
    // No transaction waits for a query, which so can always go to its reader's.
    if (waiting.kind === 'thenable' || !waiting.work.drawsReaderIn?.()) waiting.take(NOBODY);
  }

  #feed(work: Work, produce: () => unknown): unknown {
    const consumer = work.consumer!;
    return reading(work, consumer, () => {
      const result = consumer.hasLeft ? undefined : produce();
      return andThen(result, (value) => (consumer.hasLeft ? leaveUnstarted(value) : consumer.consume(value)));
    });
  }

  #meet(result: unknown, work: Work, arrival: Arrival): unknown {
    const kind = lazyKindOf(result);
    const treatment = kind && this.#cover.treat(kind, result as object, arrival);
    if (treatment !== 'cover') return treatment === 'await' ? adopted(result) : result;
    // Its caller may never iterate it, so it has no end to wait for.
    if (kind === 'async-iterable object') return result;
    work.isLazy = true;
    if (kind === 'stream') {
      if (!canBeWatched(result as object)) return result;
      this.#isStream = true;
      this.#give(result);
      return endOf(result as object).catch((error: unknown) => Promise.reject((this.#streamError = error)));
    }
    // A promise that is resolved with a thenable starts it.
    if (kind === 'thenable' && this.#handOver !== undefined) return adopted(result);
    const { isAtomic, isOnlooker } = this.#cover;
    return new Promise((resolve) => {
      const inside: Context = isOnlooker ? (step) => step() : currentContext();
      const take = (consumer: Consumer): void => {
        clearTimeout(this.#timer);
        this.#waiting = undefined;
        if (!isAtomic || consumer.isAbsent) this.#source = result;
        if (consumer.isAbsent) this.#unread = work;
        work.consumer = consumer;
        resolve(inside(async () => reading(work, consumer, () => consumer.consume(result))));
      };
      this.#waiting = { inside, work, kind: kind!, take };
      this.#awaitReader();
      const standIn = onLeaving(standInFor(kind!, result as object, this, this.#cover), () => this.leave());
      this.#give(onWithholding(standIn, result, () => this.#hold(result)));
    });
  }

  #give(standIn: unknown): void {
    this.#standIn = standIn;
    this.#handOver?.(standIn);
  }
}

function reading(work: Work, consumer: Consumer, read: () => unknown): unknown {
  return work.aroundReading === undefined ? read() : work.aroundReading(consumer, read);
}

function standInFor(kind: LazyKind, result: object, covering: Covering, { holdsLast = false }: Cover): object {
  if (kind === 'thenable') return coveredThenable(result, covering);
  if (kind === 'Observable') return coveredObservable(result, covering, holdsLast);
  if (kind === 'async iterable') return coveredAsyncIterable(result, covering);
  return kind === 'generator' ? coveredGenerator(result as Generator, covering) : coveredAsyncGenerator(covering);
}

/** Runs advice around a call and, where the result is lazy, around the reading of that result too. */
export function covered(cover: Cover, proceed: () => unknown): unknown {
  return new CoveredCall(cover, proceed).begin();
}

/** For a generator method, which does nothing when it is called: the advice begins when its result is first read. */
export function coveredFromFirstStep(cover: Cover, proceed: () => unknown): unknown {
  const result = proceed();
  const kind = lazyKindOf(result);
  // Advice further in may have answered with something else.
  if (kind === undefined) return covered(cover, () => result);
  if (cover.treat(kind, result as object, 'direct') !== 'cover') return result;
  return standInFor(kind, result as object, new CoveredCall(cover, proceed, result), cover);
}

/** For a method that is known to give an Observable of a class: each subscription calls it. */
export function coveredFromSubscription(cover: Cover, proceed: () => unknown, prototype: object): unknown {
  return standInFor('Observable', prototype, new CoveredCall(cover, proceed), cover);
}
