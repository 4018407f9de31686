import { BeanweaveError } from '../../index.js';
import { canShare, inherited, type Inherited, type Witness } from '../inheritance/inherited.js';
import type { Frame } from '../transaction/frame.js';

/** One call of a cached method after a miss. */
export class Load implements Witness {
  readonly method: object;
  readonly context: Pick<Inherited, 'frame' | 'deadline'>;
  isOver: boolean = false;
  readonly version: unknown;
  /** The loads that cannot end before this one does. */
  readonly awaitedBy: Set<Load>;
  /** Present once the method has given a promise. */
  result: Promise<unknown> | undefined;
  /** Its result may tell of work that is gone. */
  isUnreliable: boolean = false;
  /** Its result is for its own caller alone. */
  isPrivate: boolean = false;

  readonly startedAt: number = performance.now();

  constructor(method: object, { frame, deadline, loads }: Inherited, version: unknown) {
    this.method = method;
    this.context = { frame, deadline };
    this.version = version;
    this.awaitedBy = new Set((loads as Load[]).filter(({ isOver }) => !isOver));
  }

  end(): void {
    this.isOver = true;
    this.awaitedBy.clear();
  }

  ended(frame: Frame): void {
    this.isUnreliable ||= frame.mayMislead;
    if (frame.unit?.root.hasOldCopies) this.isUnreliable = this.isPrivate = true;
  }

  borrowed(): void {
    this.isUnreliable = this.isPrivate = true;
  }

  misled(): void {
    this.isUnreliable = true;
  }

  /** Its outcome for a caller that joins now, who falls back on `loadAlone` or on `readAgain`. */
  share(loadAlone: () => unknown, readAgain: () => unknown): Promise<unknown> {
    const headStart = performance.now() - this.startedAt;
    return this.result!.then(
      (value) => {
        if (this.isPrivate) return loadAlone();
        if (this.isUnreliable) for (const witness of inherited().witnesses) witness.misled?.();
        return value;
      },
      (error: unknown) => {
        if (this.isPrivate) return loadAlone();
        // The method's own timeout was counted from before this caller came.
        const timedOut = error instanceof BeanweaveError && error.code.endsWith('TIMED_OUT');
        if (timedOut && headStart > (performance.now() - this.startedAt) / 10) return readAgain();
        throw error;
      },
    );
  }

  /** Whether this load is one of some others, or cannot end before one of them does. */
  awaitsAnyOf(loads: readonly object[]): boolean {
    const waiting = new Set(loads as Load[]);
    for (const load of waiting) for (const other of load.awaitedBy) waiting.add(other);
    return waiting.has(this);
  }
}

/** A caller that is looking in the store, and the loads that it could join should it find nothing. */
export interface Seeker {
  readonly id: string;
  /** Those under way when it came. They are fresh enough only if nothing has been evicted since they began. */
  readonly earlier: readonly Load[];
  readonly later: Load[];
}

/** The loads under way, by entry. */
export class Loads {
  readonly #running: Map<string, Set<Load>> = new Map();
  readonly #seeking: Map<string, Set<Seeker>> = new Map();

  seek(id: string): Seeker {
    const seeker = { id, earlier: [...(this.#running.get(id) ?? [])], later: [] };
    add(this.#seeking, id, seeker);
    return seeker;
  }

  leave(seeker: Seeker): void {
    remove(this.#seeking, seeker.id, seeker);
  }

  /** A load that a caller may share, if there is one. */
  join({ earlier, later }: Seeker, caller: Inherited, version: unknown): Load | undefined {
    const fresh = [...earlier.filter((load) => version !== undefined && load.version === version), ...later];
    const load = fresh.find((each) => canShare(each.context, caller) && !each.awaitsAnyOf(caller.loads));
    for (const own of caller.loads) load?.awaitedBy.add(own as Load);
    return load;
  }

  /** Offers a load to others until it ends. */
  offer(id: string, load: Load, pending: Promise<unknown>): Promise<unknown> {
    add(this.#running, id, load);
    for (const seeker of this.#seeking.get(id) ?? []) seeker.later.push(load);
    return (load.result = pending.finally(() => {
      remove(this.#running, id, load);
      load.end();
    }));
  }
}

function add<T>(sets: Map<string, Set<T>>, id: string, item: T): void {
  sets.set(id, (sets.get(id) ?? new Set<T>()).add(item));
}

function remove<T>(sets: Map<string, Set<T>>, id: string, item: T): void {
  const set = sets.get(id);
  if (set?.delete(item) && set.size === 0) sets.delete(id);
}
