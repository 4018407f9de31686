import { dependentsFirst } from '../../runtime/graph-order.js';
import { alreadyClosed, creationFailure } from '../errors.js';
import { underWay, type Creation, type Work } from '../instances/creation.js';
import { reconcile, release } from '../instances/cycles.js';
import { instancesOf } from '../instances/instances.js';
import { locationOf } from '../registry/bean-record.js';
import { homeOf } from './factory-state.js';
import { Interpreter } from './interpreter.js';
import { scopeOf } from './obtain-bean.js';

/** Runs one creation, and keeps the books whether it succeeds or fails. Gives the work that is left if it has to wait. */
export function buildBean(creation: Creation): Work<void> | undefined {
  instancesOf(creation.record).inCreation++;
  homeOf(creation.record).shutdown.creationBegan();
  try {
    const interpreter = new Interpreter(creation);
    const waiting = interpreter.proceed();
    if (waiting !== undefined) return goOn(creation, interpreter, waiting);
    complete(creation, interpreter.bean);
    return undefined;
  } catch (thrown) {
    return fail(creation, thrown);
  }
}

function* goOn(creation: Creation, interpreter: Interpreter, first: Work): Work<void> {
  try {
    for (let waiting: Work | undefined = first; waiting !== undefined; waiting = interpreter.proceed()) yield* waiting;
    complete(creation, interpreter.bean);
  } catch (thrown) {
    yield* fail(creation, thrown);
  }
}

function complete(creation: Creation, bean: unknown): void {
  creation.bean = reconcile(creation, bean);
  if (!homeOf(creation.record).shutdown.admits(ownerOf(creation).record.merged.scope === 'singleton', true)) {
    creation.failure ??= { error: alreadyClosed(locationOf(creation)) };
  }
  if (creation.failure !== undefined) throw creation.failure.error;
  scheduleDisposal(creation);
  release(creation).forEach(publish);
  end(creation);
}

function* fail(creation: Creation, thrown: unknown): Work<void> {
  try {
    // Working out the path takes time in a long chain, so it is done where the error arises and nowhere else.
    const error = creationFailure(() => locationOf(creation), creation.callback, thrown);
    yield* abandon(creation, error);
    throw error;
  } finally {
    end(creation);
  }
}

function end({ record }: Creation): void {
  instancesOf(record).inCreation--;
  homeOf(record).shutdown.creationEnded();
}

/** The creation whose scope decides how long a bean lives: for an inner bean, its holder's. */
function ownerOf(creation: Creation): Creation {
  let owner = creation;
  while (owner.record.isInner) owner = owner.requester!;
  return owner;
}

function scheduleDisposal(creation: Creation): void {
  const { record, disposal } = creation;
  if (disposal === undefined) return;
  const owner = ownerOf(creation).record;
  if (owner.merged.scope === 'singleton') homeOf(record).shutdown.register(record, disposal);
  else if (owner.merged.scope !== 'prototype') {
    scopeOf(owner, undefined).registerDestructionCallback?.(record.name, () => disposal.runOrThrow());
  }
}

function publish(creation: Creation): void {
  const instances = instancesOf(creation.record);
  if (instances.creation === creation) instances.publish(creation.bean, creation.raw);
}

/** Undoes a failed creation, along with every bean that was given it early. */
function* abandon(failed: Creation, error: unknown): Work<void> {
  const home = homeOf(failed.record);
  // A bean that was initialized and then refused by a post-processor is destroyed at shutdown.
  const keepsDisposal = failed.failure === undefined && home.shutdown.admits(true, true);
  if (keepsDisposal && failed.disposal !== undefined) home.shutdown.register(failed.record, failed.disposal);
  const spoilt = dependentsFirst([failed], (held) => held.holders?.filter(({ failure }) => !failure) ?? []);
  for (const creation of spoilt) creation.failure = { error };
  // A holder that is still under way comes here itself when it finishes.
  const over = spoilt.filter((creation) => creation.isOver || creation === failed);
  for (const creation of over) {
    const instances = instancesOf(creation.record);
    if (instances.creation === creation) instances.evict();
  }
  release(failed).forEach(publish);
  for (const creation of over) {
    const { disposal } = creation;
    if (disposal === undefined || (creation === failed && keepsDisposal)) continue;
    const pending = home.scheduler.track(underWay(failed), () => disposal.run(home.shutdown.failures));
    if (pending !== undefined) yield pending;
  }
}
