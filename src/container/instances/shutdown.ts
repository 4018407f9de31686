import { dependentsFirst } from '../../runtime/graph-order.js';
import { BeanDestructionError, type DestructionFailure } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { Disposal } from './disposal.js';
import { instancesOf } from './instances.js';

/** What a factory has to destroy, and how far it has got with that. */
export class Shutdown {
  phase: 'open' | 'draining' | 'destroying' | 'closed' = 'open';
  /** Also holds failures from cleaning up after a bean that could not be made, which had its own error to report. */
  readonly failures: DestructionFailure[] = [];
  readonly #disposable: BeanRecord[] = [];
  #inFlight = 0;
  #onDrained: (() => void) | undefined;
  #finished: Promise<void> | undefined;
  readonly #onEvict: () => void;

  constructor(onEvict: () => void) {
    this.#onEvict = onEvict;
  }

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
    (instancesOf(record).disposals ??= []).push(disposal);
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
    const dependentsOf = (record: BeanRecord): BeanRecord[] => instancesOf(record).dependents ?? [];
    for (const record of dependentsFirst(this.#disposable.toReversed(), dependentsOf)) {
      this.#evict(record);
      for (const disposal of instancesOf(record).disposals?.splice(0).toReversed() ?? []) {
        const pending = disposal.run(this.failures);
        if (pending !== undefined) await pending;
      }
    }
    this.#disposable.length = 0;
    for (const record of records()) this.#evict(record);
    this.phase = 'closed';
  }

  #evict(record: BeanRecord): void {
    instancesOf(record).evict();
    if (record.product !== undefined) instancesOf(record.product).evict();
    this.#onEvict();
  }
}
