import { didYouMean } from '../../metadata/similar-names.js';
import type { Scope } from '../bean-interfaces.js';
import { alreadyClosed, BeanCreationError, creationFailure } from '../errors.js';
import { Creation, type Work } from '../instances/creation.js';
import { refuseRecursion, takeBean } from '../instances/cycles.js';
import { instancesOf } from '../instances/instances.js';
import { locationOf, type BeanRecord } from '../registry/bean-record.js';
import { homeOf } from './factory-state.js';

// A scope's `get` calls back, so scoped beans that need each other do nest on the JavaScript stack, up to here.
const DEEPEST_NESTING = 32;

/** The bean that users of a record get: for one that turns out to be a `FactoryBean`, what that makes. */
export function* obtainBean(record: BeanRecord, from: Creation | undefined, args?: readonly unknown[]): Work {
  const wasKnown = record.product !== undefined;
  const bean = yield* obtainInstance(record, from, args);
  return wasKnown || record.product === undefined ? bean : yield* obtainInstance(record.product, from);
}

/** A record's own instance, which `from` then depends on. */
export function* obtainInstance(record: BeanRecord, from: Creation | undefined, args?: readonly unknown[]): Work {
  const bean = yield* instanceOf(record, from, args);
  noteDependency(from, record);
  return bean;
}

/** A record's own instance, from its scope or newly made. */
export function* instanceOf(record: BeanRecord, from: Creation | undefined, args?: readonly unknown[]): Work {
  const { producer } = record;
  // Only the finished factory can say whether what it makes is a singleton.
  if (producer?.merged.scope === 'singleton' && !instancesOf(producer).isReady) yield* instanceOf(producer, from);
  const instances = instancesOf(record);
  if (instances.isReady) return instances.bean;
  if (instances.creation !== undefined) return yield* takeBean(instances.creation, from);
  const { scope } = record.merged;
  if (scope !== 'singleton' && scope !== 'prototype') return yield* obtainScoped(record, from, args);
  const creation = begin(record, from, args);
  yield creation;
  return creation.cycle === undefined ? creation.bean : yield* takeBean(creation, from);
}

export function noteDependency(from: Creation | undefined, record: BeanRecord): void {
  if (from !== undefined) instancesOf(from.record).dependOn(record);
}

/** The custom scope that a bean lives in. */
export function scopeOf(record: BeanRecord, from: Creation | undefined): Scope {
  const { scope } = record.merged;
  const found = homeOf(record).scopes.get(scope);
  if (found !== undefined) return found;
  throw new BeanCreationError('UNKNOWN_SCOPE', locationOf(from, record), {
    problem: `'${record.key}' has the scope '${scope}', which is not registered.`,
    remedy: `Add it with registerScope().${didYouMean(scope, ['singleton', 'prototype', ...homeOf(record).scopes.keys()])}`,
  });
}

/** A creation for the scheduler to run. */
export function begin(record: BeanRecord, from: Creation | undefined, args?: readonly unknown[]): Creation {
  const { shutdown, allowsCycles } = homeOf(record);
  const instances = instancesOf(record);
  const isSingleton = record.merged.scope === 'singleton';
  if (!shutdown.admits(isSingleton, from !== undefined)) throw alreadyClosed(locationOf(from, record));
  const creation = new Creation(record, from, allowsCycles);
  creation.args = args;
  if (isSingleton) {
    instances.creation = creation;
    record.isFrozen = true;
  } else if (instances.inCreation > 0 && !record.isUnmanaged) {
    // An unmanaged record stands for objects that exist already, so meeting it again is no cycle.
    refuseRecursion(creation);
  }
  return creation;
}

function* obtainScoped(record: BeanRecord, from: Creation | undefined, args: readonly unknown[] | undefined): Work {
  const scope = scopeOf(record, from);
  const { scheduler } = homeOf(record);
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

function* only(creation: Creation): Work<void> {
  yield creation;
}
