import { CircularDependencyError, quoted } from '../errors.js';
import { locationOf } from '../registry/bean-record.js';
import { underWay, Waiter, type Creation, type Cycle, type Work } from './creation.js';

/** One step of the answer to "who cannot go on until this one does?". */
interface Blocked {
  readonly creation: Creation;
  readonly by: Blocked | undefined;
  /** Present when it waits for `by` from another request. */
  readonly waiter?: Waiter;
}

/**
 * Gives `from` the bean of a creation that is under way or just over. It waits until the bean is ready, unless the
 * bean is waiting for `from`: then it gives the early reference.
 */
export function* takeBean(creation: Creation, from: Creation | undefined): Work {
  for (;;) {
    if (creation.failure !== undefined) throw creation.failure.error;
    const asker = underWay(from);
    if (creation.isOver) {
      const { cycle } = creation;
      if (cycle === undefined || cycle.open.size === 0) return creation.bean;
      if (asker !== undefined && isInside(cycle, asker)) return hold(asker, creation, creation.bean);
      yield new Waiter(cycle.open.values().next().value!, creation, asker);
    } else if (asker === undefined || !waitsFor(creation, asker)) {
      yield new Waiter(creation, creation, asker);
    } else if (creation.expose !== undefined) {
      const early = yield* creation.expose();
      if (!creation.isOver) return hold(asker, creation, early);
    } else {
      giveWay(creation, asker);
      yield new Waiter(creation, creation, asker);
    }
  }
}

/** Makes sure that the finished bean is the one that its cycle was given. */
export function reconcile(creation: Creation, bean: unknown): unknown {
  const { early, raw, record } = creation;
  if (early === undefined) return bean;
  const { holders = [] } = creation;
  if (bean === raw || bean === early.bean) return early.bean;
  const names = [...new Set(holders.map((holder) => holder.record.key))];
  const explanation = {
    problem: `'${record.key}' was injected into ${quoted(names)} through a cycle, and a post-processor then wrapped it.`,
    remedy: 'Have the post-processor give the same wrapper from getEarlyBeanReference, or break the cycle with @Lazy.',
  };
  const { path } = locationOf(holders[0]);
  const cycle = [record.key, ...path.slice(path.indexOf(record.key) + 1), record.key];
  throw new CircularDependencyError('WRAPPED_AFTER_INJECTION', locationOf(creation), explanation, cycle);
}

/** Refuses a second instance of a bean inside the creation of a first, which would never end. */
export function refuseRecursion(creation: Creation): void {
  const { record, requester } = creation;
  const blocked = requester && findBlocked(requester, (other) => other.record === record, false);
  if (blocked !== undefined) throw unresolvable(blocked, requester!);
}

/** Tells those who wait for a creation that it is over, and gives the beans of its cycle if it was the last. */
export function release(creation: Creation): readonly Creation[] {
  creation.isOver = true;
  creation.expose = undefined;
  if (creation.waiters !== undefined) for (const waiter of creation.waiters) waiter.wake();
  const { cycle } = creation;
  if (cycle === undefined) return [creation];
  cycle.open.delete(creation);
  return cycle.open.size === 0 ? cycle.members : [];
}

function isAbove(creation: Creation, asker: Creation): boolean {
  return creation.task === asker.task && creation.depth <= asker.depth;
}

function waitsFor(creation: Creation, asker: Creation): boolean {
  return isAbove(creation, asker) || findBlocked(asker, (other) => other === creation, true) !== undefined;
}

function isInside(cycle: Cycle, asker: Creation): boolean {
  if (asker.cycle === cycle) return true;
  for (const member of cycle.open) if (isAbove(member, asker)) return true;
  return findBlocked(asker, (other) => other.cycle === cycle, true) !== undefined;
}

/** Searches the creations under way that cannot go on until `start` does, which include `start`. */
function findBlocked(
  start: Creation,
  isWanted: (creation: Creation) => boolean,
  acrossRequests: boolean,
): Blocked | undefined {
  const found = new Map<Creation, Blocked>([[start, { creation: start, by: undefined }]]);
  const visit = (creation: Creation | undefined, by: Blocked, waiter?: Waiter): void => {
    if (creation !== undefined && !found.has(creation)) found.set(creation, { creation, by, waiter });
  };
  for (const blocked of found.values()) {
    const { creation } = blocked;
    if (!creation.isOver && isWanted(creation)) return blocked;
    visit(creation.requester, blocked);
    if (acrossRequests) for (const waiter of creation.waiters ?? []) visit(waiter.from, blocked, waiter);
  }
  return undefined;
}

/**
 * Two requests have entered one cycle from opposite ends, and `creation` has no instance to show yet. Wakes the other
 * request if it can make do with an early reference; it then finds that it has to.
 */
function giveWay(creation: Creation, asker: Creation): void {
  for (let blocked; (blocked = findBlocked(asker, (other) => other === creation, true));) {
    const yielding = stepsOf(blocked).find(({ waiter }) => waiter?.awaited.isOver || waiter?.awaited.expose);
    if (yielding === undefined) throw unresolvable(blocked, asker);
    yielding.waiter!.wake();
  }
}

function stepsOf(blocked: Blocked): Blocked[] {
  const steps: Blocked[] = [];
  for (let step: Blocked | undefined = blocked; step !== undefined; step = step.by) steps.push(step);
  return steps;
}

function unresolvable(blocked: Blocked, asker: Creation): CircularDependencyError {
  const { record } = blocked.creation;
  const members = stepsOf(blocked).map(({ creation }) => creation.record);
  const cycle = [...members.map(({ key }) => key), record.key];
  const entry = locationOf(blocked.creation.requester).path;
  const location = { path: [...entry, ...cycle.slice(0, -1)], source: asker.record.merged.source };
  const explain = (problem: string, remedy: string): CircularDependencyError =>
    new CircularDependencyError('CIRCULAR_DEPENDENCY', location, { problem, dependency: record.key, remedy }, cycle);
  const lazily = 'with @Lazy, lazy(...) or an ObjectProvider';
  if (members.every(({ merged }, at) => merged.dependsOn.includes(cycle[at + 1]!))) {
    return explain('beans name each other in dependsOn, so none can start first.', 'Remove one of the dependsOn.');
  }
  if (record.merged.scope !== 'singleton') {
    return explain(
      `'${record.key}' needs itself through a cycle, and only a singleton can be injected before it is finished.`,
      `Make it a singleton, or inject one bean of the cycle ${lazily}.`,
    );
  }
  if (!blocked.creation.allowsCycles) {
    return explain(
      `'${record.key}' needs itself through a cycle, and allowCircularReferences is off.`,
      `Remove the cycle, or inject one of its beans ${lazily}.`,
    );
  }
  return explain(
    `'${record.key}' is needed through a cycle before there is an instance of it.`,
    `Give '${record.key}' its dependency through a field or a setter, or inject one bean of the cycle ${lazily}.`,
  );
}

function hold(holder: Creation, held: Creation, bean: unknown): unknown {
  (held.holders ??= []).push(holder);
  const [ours, theirs] = [cycleOf(holder), cycleOf(held)];
  if (ours === theirs) return bean;
  const [small, large] = ours.members.length < theirs.members.length ? [ours, theirs] : [theirs, ours];
  for (const member of small.members) {
    member.cycle = large;
    large.members.push(member);
    if (!member.isOver) large.open.add(member);
  }
  return bean;
}

function cycleOf(creation: Creation): Cycle {
  return (creation.cycle ??= { members: [creation], open: new Set(creation.isOver ? [] : [creation]) });
}
