import type { AsyncLocalStorage } from 'node:async_hooks';
import { nodeBuiltin } from '../../runtime/node-builtin.js';
import { needsAsyncStart } from '../errors.js';
import { Creation, underWay, Waiter, type Work } from '../instances/creation.js';
import { instancesOf } from '../instances/instances.js';
import { locationOf } from '../registry/bean-record.js';

type Request<Result> = (from: Creation | undefined) => Work<Result>;

/** Takes a creation as far as it goes by itself, and gives the work that is left. It never throws. */
type Builder = (creation: Creation) => Work<void> | undefined;

/** One request, with a stack of its own. */
export class Task {
  readonly frames: Work[];
  /** The innermost creation: at first, the one whose code made the request. */
  top: Creation | undefined;
  /** What `top` was when each frame but the first began. */
  readonly tops: (Creation | undefined)[] = [];
  state: 'running' | 'done' | 'failed' = 'running';
  outcome: unknown;
  /** The creation of another request that it is waiting for. */
  awaited: Creation | undefined;
  onEnd: (() => void) | undefined;
  isTracked: boolean = false;

  constructor(work: Work, origin: Creation | undefined) {
    this.frames = [work];
    this.top = origin;
  }
}

/** Runs requests, and knows which creation a call into the factory comes from. */
export class CreationScheduler {
  /** Above zero while a call into the factory may come from a bean in creation. */
  activity: number = 0;
  /** How many requests are on the JavaScript stack. */
  nesting: number = 0;
  readonly #build: Builder;
  #running: Task | undefined;
  #storage: AsyncLocalStorage<Creation> | undefined;
  #trackedTasks = 0;

  constructor(build: Builder) {
    this.#build = build;
  }

  /** The creation whose constructor, factory or callback is running, even after an `await`. */
  caller(): Creation | undefined {
    if (this.#running !== undefined) return underWay(this.#running.top);
    const creation = this.#trackedTasks > 0 ? this.#storage?.getStore() : undefined;
    // A timer or a server that an init method started outlives the creation, and is no part of it then.
    return creation?.isOver ? undefined : creation;
  }

  /** Runs a request as far as it goes without waiting. The rest follows by itself. */
  start(work: Work, origin: Creation | undefined): Task {
    const task = new Task(work, origin);
    this.#advance(task, false, undefined);
    return task;
  }

  /** Runs a request that cannot wait. If it has to, it goes on unattended, so that no singleton is made twice. */
  runNow<Result>(request: Request<Result>): Result {
    const from = this.#enter();
    const task = this.start(request(from), from);
    if (task.state === 'done') return task.outcome as Result;
    if (task.state === 'failed') throw task.outcome;
    // It is only cleaning up.
    if (task.top?.failure !== undefined) throw task.top.failure.error;
    throw needsAsyncStart(locationOf(task.top, task.awaited?.record));
  }

  async run<Result>(request: Request<Result>): Promise<Result> {
    const from = this.#enter();
    // The caller may not mean to wait, as a constructor cannot. Let it get as far as it can first.
    if (from !== undefined && this.#running !== undefined) await Promise.resolve();
    return this.#runSoon(request, underWay(from));
  }

  /** Gives a promise only if the request has to wait. */
  runSoon<Result>(request: Request<Result>): Result | Promise<Result> {
    return this.#runSoon(request, this.#enter());
  }

  #runSoon<Result>(request: Request<Result>, from: Creation | undefined): Result | Promise<Result> {
    const task = this.start(request(from), from);
    const outcome = (): Result => {
      if (task.state === 'failed') throw task.outcome;
      return task.outcome as Result;
    };
    return task.state === 'running' ? new Promise<void>((resolve) => (task.onEnd = resolve)).then(outcome) : outcome();
  }

  /**
   * Calls code that may be async, so that a request which it makes after an `await` is known to come from `creation`.
   * Otherwise that request would wait for a bean that is waiting for it.
   */
  track<Result>(creation: Creation | undefined, work: () => Result): Result {
    const task = this.#running;
    if (task === undefined || !creation?.isContended) return work();
    const hooks = nodeBuiltin('async_hooks');
    if (hooks === undefined) return work();
    if (!task.isTracked) {
      task.isTracked = true;
      this.#trackedTasks++;
      this.activity++;
    }
    return (this.#storage ??= new hooks.AsyncLocalStorage()).run(creation, work);
  }

  #enter(): Creation | undefined {
    const from = this.caller();
    if (from !== undefined) instancesOf(from.record).callsBack = true;
    return from;
  }

  #advance(task: Task, hasFailed: boolean, input: unknown): void {
    const outer = this.#running;
    this.#running = task;
    this.activity++;
    this.nesting++;
    try {
      this.#drive(task, hasFailed, input);
    } finally {
      this.#running = outer;
      this.activity--;
      this.nesting--;
    }
    if (task.state !== 'running') this.#end(task);
  }

  #drive(task: Task, hasFailed: boolean, input: unknown): void {
    const { frames, tops } = task;
    while (frames.length > 0) {
      const frame = frames[frames.length - 1]!;
      let result: IteratorResult<Creation | Waiter | Promise<unknown>, unknown>;
      try {
        result = hasFailed ? frame.throw(input) : frame.next(input);
        hasFailed = false;
      } catch (error) {
        result = { done: true, value: error };
        hasFailed = true;
      }
      if (result.done) {
        input = result.value;
        frames.pop();
        task.top = tops.pop();
      } else if (result.value instanceof Creation) {
        tops.push(task.top);
        task.top = result.value;
        task.top.task = task;
        const rest = this.#build(task.top);
        if (rest === undefined) task.top = tops.pop();
        else frames.push(rest);
      } else {
        const { value: cause } = result;
        task.awaited = cause instanceof Waiter ? cause.awaited : undefined;
        // Through a native promise, which never calls back at once as one from a library may.
        Promise.resolve(cause instanceof Waiter ? cause.woken : cause).then(
          (value) => this.#advance(task, false, value),
          (error: unknown) => this.#advance(task, true, error),
        );
        return;
      }
    }
    task.state = hasFailed ? 'failed' : 'done';
    task.outcome = input;
  }

  #end(task: Task): void {
    if (task.isTracked) {
      this.activity--;
      // While any storage is enabled, Node 20 runs hooks for every promise in the process.
      if (--this.#trackedTasks === 0) this.#storage?.disable();
    }
    task.onEnd?.();
  }
}
