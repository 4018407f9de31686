import { isPromise } from '../../runtime/promises.js';
import { BeanDestructionError, type DestructionFailure } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';

/** The destroy callbacks of one instance. Each runs once, whoever asks first. */
export class Disposal {
  readonly #beanName: string;
  readonly #callbacks: (() => unknown)[];

  constructor(beanName: string, callbacks: (() => unknown)[]) {
    this.#beanName = beanName;
    this.#callbacks = callbacks;
  }

  /** Goes on past a failure, which it adds to `failures`. It gives a promise only if a callback does. */
  run(failures: DestructionFailure[]): void | Promise<void> {
    const fail = (error: unknown): void => void failures.push({ beanName: this.#beanName, error });
    for (let callback; (callback = this.#callbacks.shift());) {
      try {
        const result = callback();
        if (isPromise(result)) return result.then(undefined, fail).then(() => this.run(failures));
      } catch (error) {
        fail(error);
      }
    }
  }

  /** For a scope, which gets the failures as one error. */
  runOrThrow(): void | Promise<void> {
    const failures: DestructionFailure[] = [];
    const report = (): void => {
      if (failures.length > 0) throw new BeanDestructionError(failures);
    };
    const result = this.run(failures);
    return result === undefined ? report() : result.then(report);
  }
}

/** Each node that `starts` reach, after all that it reaches itself. A cycle is cut where it was entered. */
export function dependentsFirst<Node>(starts: Iterable<Node>, dependentsOf: (node: Node) => Iterable<Node>): Node[] {
  const order: Node[] = [];
  const seen = new Set<Node>();
  const stack: { node?: Node; rest: Iterator<Node> }[] = [{ rest: starts[Symbol.iterator]() }];
  for (let top; (top = stack.at(-1));) {
    const { done, value: node } = top.rest.next();
    if (done) {
      stack.pop();
      if (top.node !== undefined) order.push(top.node);
    } else if (!seen.has(node)) {
      seen.add(node);
      stack.push({ node, rest: dependentsOf(node)[Symbol.iterator]() });
    }
  }
  return order;
}

/** What a factory has to destroy, and how far it has got with that. */
export class Shutdown {
  phase: 'open' | 'draining' | 'destroying' | 'closed' = 'open';
  /** Also holds failures from cleaning up after a bean that could not be made, which had its own error to report. */
  readonly failures: DestructionFailure[] = [];
  readonly #disposable: BeanRecord[] = [];
  #inFlight = 0;
  #onDrained: (() => void) | undefined;
  #finished: Promise<void> | undefined;

  /** Whether a creation may begin. Those in flight may finish, and a destroy method may still use a prototype. */
  admits(isSingleton: boolean, isForAnother: boolean): boolean {
    if (this.phase === 'open') return true;
    return isSingleton ? this.phase === 'draining' && isForAnother : this.phase !== 'closed';
  }

  creationBegan(): void {
    this.#inFlight++;
  }

  creationEnded(): void {
    if (--this.#inFlight === 0) this.#onDrained?.();
  }

  register(record: BeanRecord, disposal: Disposal): void {
    (record.disposals ??= []).push(disposal);
    this.#disposable.push(record);
  }

  /** Only the first call reports failures. `waitsForCreations` is off for a caller that is one of them. */
  close(records: () => BeanRecord[], waitsForCreations: boolean): Promise<void> {
    if (this.#finished !== undefined) return waitsForCreations ? this.#finished : Promise.resolve();
    this.phase = 'draining';
    const drained = new Promise<void>((resolve) => {
      if (waitsForCreations && this.#inFlight > 0) this.#onDrained = resolve;
      else resolve();
    });
    this.#finished = drained.then(() => this.#destroy(records));
    return this.#finished.then(() => {
      if (this.failures.length > 0) throw new BeanDestructionError(this.failures);
    });
  }

  async #destroy(records: () => BeanRecord[]): Promise<void> {
    this.phase = 'destroying';
    for (const record of dependentsFirst(this.#disposable.toReversed(), ({ dependents }) => dependents ?? [])) {
      evict(record);
      for (const disposal of record.disposals?.splice(0).toReversed() ?? []) {
        const pending = disposal.run(this.failures);
        if (pending !== undefined) await pending;
      }
    }
    this.#disposable.length = 0;
    records().forEach(evict);
    this.phase = 'closed';
  }
}

function evict(record: BeanRecord): void {
  record.evict();
  record.product?.evict();
  record.home.forgetShortcuts();
}
