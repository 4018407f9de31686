import { didYouMean } from '../../metadata/similar-names.js';
import type { Scope } from '../bean-interfaces.js';
import { alreadyClosed, BeanCreationError, creationFailure } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { Creation, locationOf, type Steps } from './creation.js';
import { refuseRecursion, takeBean } from './cycles.js';

// A scope's `get` calls back, so scoped beans that need each other do nest on the JavaScript stack, up to here.
const DEEPEST_NESTING = 32;

/** The bean that users of a record get: for one that turns out to be a `FactoryBean`, what that makes. */
export function* obtainBean(record: BeanRecord, from: Creation | undefined, args?: readonly unknown[]): Steps {
  const wasKnown = record.product !== undefined;
  const bean = yield* obtainInstance(record, from, args);
  return wasKnown || record.product === undefined ? bean : yield* obtainInstance(record.product, from);
}

/** A record's own instance, which `from` then depends on. */
export function* obtainInstance(record: BeanRecord, from: Creation | undefined, args?: readonly unknown[]): Steps {
  const bean = yield* instanceOf(record, from, args);
  from?.record.dependOn(record);
  return bean;
}

/** A record's own instance, from its scope or newly made. */
export function* instanceOf(record: BeanRecord, from: Creation | undefined, args?: readonly unknown[]): Steps {
  const { producer } = record;
  // Only the finished factory can say whether what it makes is a singleton.
  if (producer?.merged.scope === 'singleton' && !producer.isReady) yield* instanceOf(producer, from);
  if (record.isReady) return record.bean;
  if (record.creation !== undefined) return yield* takeBean(record.creation, from);
  const { scope } = record.merged;
  if (scope !== 'singleton' && scope !== 'prototype') return yield* obtainScoped(record, from, args);
  const creation = begin(record, from, args);
  yield creation;
  return creation.cycle === undefined ? creation.bean : yield* takeBean(creation, from);
}

/** The custom scope that a bean lives in. */
export function scopeOf(record: BeanRecord, from: Creation | undefined): Scope {
  const { scope } = record.merged;
  const found = record.home.scopes.get(scope);
  if (found !== undefined) return found;
  throw new BeanCreationError('UNKNOWN_SCOPE', locationOf(from, record), {
    problem: `'${record.key}' has the scope '${scope}', which is not registered.`,
    remedy: `Add it with registerScope().${didYouMean(scope, ['singleton', 'prototype', ...record.home.scopes.keys()])}`,
  });
}

function begin(record: BeanRecord, from: Creation | undefined, args: readonly unknown[] | undefined): Creation {
  const isSingleton = record.merged.scope === 'singleton';
  if (!record.home.shutdown.admits(isSingleton, from !== undefined)) throw alreadyClosed(locationOf(from, record));
  const creation = new Creation(record, from);
  creation.args = args;
  if (isSingleton) record.creation = creation;
  else if (record.inCreation > 0) refuseRecursion(creation);
  return creation;
}

function* obtainScoped(record: BeanRecord, from: Creation | undefined, args: readonly unknown[] | undefined): Steps {
  const scope = scopeOf(record, from);
  const { scheduler } = record.home;
  let own: Creation | undefined;
  // While a bean is unfinished, its scope keeps the creation, which other requests in that scope then wait for.
  const create = (): unknown => {
    const creation = (own = begin(record, from, args));
    if (scheduler.nesting > DEEPEST_NESTING) return creation;
    const task = scheduler.start(only(creation), from);
    if (task.state === 'failed') throw task.outcome;
    return task.state === 'done' && creation.cycle === undefined ? creation.bean : creation;
  };
  const ask = (): unknown => {
    try {
      return scope.get(record.name, create);
    } catch (error) {
      throw creationFailure(() => locationOf(from, record), undefined, error);
    }
  };
  let kept = ask();
  // An earlier request left a start that failed.
  if (kept instanceof Creation && kept.failure !== undefined && kept !== own) {
    scope.remove(record.name);
    kept = ask();
  }
  if (!(kept instanceof Creation)) return kept;
  if (kept === own && kept.task === undefined) yield kept;
  return yield* takeBean(kept, from);
}

function* only(creation: Creation): Steps<void> {
  yield creation;
}
