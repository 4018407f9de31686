import { setTimeout as sleep } from 'node:timers/promises';
import { SmartLifecycle } from '../index.js';
import { classOf, isSubtype } from '../metadata/index.js';
import { Log } from '../runtime/index.js';

/** As long as a context waits for a phase by default. */
const PATIENCE = 30_000;

interface Worker extends SmartLifecycle {
  cutOff(): void;
}

/** Starts the schedules with the application, and drains them and the queues before Nest destroys anything. */
export class BackgroundWork {
  readonly #workers: Worker[] = [];
  readonly #log: Log;
  #hasStarted: boolean = false;

  constructor(log: Log) {
    this.#log = log;
  }

  add(bean: object): void {
    if (!isSubtype(classOf(bean), SmartLifecycle)) return;
    this.#workers.push(bean as Worker);
    // A lazy module gets no hooks.
    if (this.#hasStarted) void (bean as Worker).start();
  }

  async onApplicationBootstrap(): Promise<void> {
    this.#hasStarted = true;
    for (const worker of this.#workers) await worker.start();
  }

  async onModuleDestroy(): Promise<void> {
    const phaseOf = (worker: Worker): number => worker.getPhase?.() ?? Infinity;
    for (const worker of this.#workers.toSorted(
      (a, b) => Number(phaseOf(a) < phaseOf(b)) - Number(phaseOf(a) > phaseOf(b)),
    ))
      await this.#stop(worker);
  }

  /** For what the requests queued that were still under way. */
  onApplicationShutdown(): Promise<void> {
    return this.onModuleDestroy();
  }

  async #stop(worker: Worker): Promise<void> {
    const timer = new AbortController();
    const isLate = await Promise.race([
      Promise.resolve(worker.stop()).then(() => false),
      sleep(PATIENCE, true, { signal: timer.signal }),
    ]).finally(() => timer.abort());
    if (!isLate) return;
    this.#log.warn(
      'stop-timed-out',
      `The ${classOf(worker).name} did not stop within ${PATIENCE} ms, so shutdown goes on.`,
    );
    worker.cutOff();
  }
}
