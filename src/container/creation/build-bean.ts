import { alreadyClosed, creationFailure } from '../errors.js';
import { locationOf, underWay, type Creation, type Steps } from './creation.js';
import { release } from './cycles.js';
import { dependentsFirst } from './destruction.js';
import { makeBean } from './make-bean.js';
import { scopeOf } from './obtain-bean.js';

/** Runs one creation, and keeps the books whether it succeeds or fails. */
export function* buildBean(creation: Creation): Steps<void> {
  const { record } = creation;
  const { shutdown } = record.home;
  record.inCreation++;
  shutdown.creationBegan();
  try {
    creation.bean = yield* makeBean(creation);
    if (!shutdown.admits(ownerOf(creation).record.merged.scope === 'singleton', true)) {
      creation.failure ??= { error: alreadyClosed(locationOf(creation)) };
    }
    if (creation.failure !== undefined) throw creation.failure.error;
    scheduleDisposal(creation);
    publish(release(creation));
  } catch (thrown) {
    // Working out the path takes time in a long chain, so it is done where the error arises and nowhere else.
    const error = creationFailure(() => locationOf(creation), creation.callback, thrown);
    yield* abandon(creation, error);
    throw error;
  } finally {
    record.inCreation--;
    shutdown.creationEnded();
  }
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
  if (owner.merged.scope === 'singleton') record.home.shutdown.register(record, disposal);
  else if (owner.merged.scope !== 'prototype') {
    scopeOf(owner, undefined).registerDestructionCallback?.(record.name, () => disposal.runOrThrow());
  }
}

function publish(creations: readonly Creation[]): void {
  for (const creation of creations) {
    const { record } = creation;
    if (record.creation !== creation) continue;
    record.creation = undefined;
    record.bean = creation.bean;
    record.raw = creation.raw;
    record.isReady = true;
  }
}

/** Undoes a failed creation, along with every bean that was given it early. */
function* abandon(failed: Creation, error: unknown): Steps<void> {
  const { home } = failed.record;
  // A bean that was initialized and then refused by a post-processor is destroyed at shutdown.
  const keepsDisposal = failed.failure === undefined && home.shutdown.admits(true, true);
  if (keepsDisposal && failed.disposal !== undefined) home.shutdown.register(failed.record, failed.disposal);
  const spoilt = dependentsFirst([failed], (held) => held.holders?.filter(({ failure }) => !failure) ?? []);
  for (const creation of spoilt) creation.failure = { error };
  // A holder that is still under way comes here itself when it finishes.
  const over = spoilt.filter((creation) => creation.isOver || creation === failed);
  for (const creation of over) if (creation.record.creation === creation) creation.record.evict();
  publish(release(failed));
  for (const creation of over) {
    const { disposal } = creation;
    if (disposal === undefined || (creation === failed && keepsDisposal)) continue;
    const pending = home.scheduler.track(underWay(failed), () => disposal.run(home.shutdown.failures));
    if (pending !== undefined) yield pending;
  }
}
