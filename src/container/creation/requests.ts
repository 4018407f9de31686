import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { isSubtype, simpleName } from '../../metadata/lineage.js';
import { isAsyncFunction, methodOf } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isObject, isType, notAType, type Type } from '../../metadata/types.js';
import type { BeanKey } from '../bean-definition.js';
import { alreadyClosed, BeanResolutionError, creationFailure, needsAsyncStart } from '../errors.js';
import type { FactoryState } from '../factory-state.js';
import { selectOne } from '../injection/candidates.js';
import { isResolvable, resolveWanted } from '../injection/resolve.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { isPending, workOf } from './callbacks.js';
import { compilePrototype } from './compile-prototype.js';
import { locationOf, type Creation, type Steps } from './creation.js';
import { instanceOf, scopeOf } from './obtain-bean.js';
import { planOf } from './plan.js';
import { argumentsOf, recipeOf } from './recipe.js';

// Compiling costs as much as several creations, which a prototype that is asked for once would never repay.
const COMPILED_AT_REQUEST = 2;

export function checkKey(key: unknown): BeanKey {
  if (typeof key === 'string' || isType(key)) return key;
  throw notAType('What was asked for', key, 'a bean name, a class or an interface token');
}

/** One `getBean` or `getBeanAsync`. */
export function* requestBean(
  home: FactoryState,
  key: BeanKey,
  requiredType: Type | undefined,
  from: Creation | undefined,
): Steps {
  if (requiredType !== undefined && !isType(requiredType)) {
    throw new BeanweaveError(
      'INVALID_TYPE',
      `The second argument of getBean() is ${describeValue(requiredType)}, but must be the type that the bean has. ` +
        'For constructor arguments, use getBeanProvider(key).getObject(...args).',
    );
  }
  const bean = yield* resolveWanted(home, { key }, from);
  if (requiredType === undefined) return bean;
  const record = selectOne(home, { key }, from);
  const actual = bean == null ? undefined : classOf(bean);
  if (record?.indexedAs?.includes(requiredType) || (actual !== undefined && isSubtype(actual, requiredType)))
    return bean;
  throw new BeanResolutionError('WRONG_BEAN_TYPE', locationOf(from), {
    problem: `the bean '${record?.key}' is ${actual ? `of type ${actual.name}` : describeValue(bean)}, not ${simpleName(requiredType) || '(anonymous)'}.`,
    remedy: 'Ask for the type that it has, or for another bean.',
  });
}

/** A `getBean` that had no shortcut. It leaves one for the next where it can. */
export function requestBeanNow(home: FactoryState, key: BeanKey, requiredType: Type | undefined): unknown {
  const { scheduler, shortcuts, requestCounts } = home;
  const wanted = { key: checkKey(key) };
  const from = scheduler.caller();
  const record = isResolvable(home, wanted) ? undefined : selectOne(home, wanted, from);
  // A singleton that gets under way is kept for the next request, but a prototype would be opened and then lost.
  if (record?.merged.scope === 'prototype' && isDeclaredAsync(record, from))
    throw needsAsyncStart(locationOf(from, record));
  const bean = scheduler.runNow((caller) => requestBean(home, key, requiredType, caller));
  // The request may have changed what the key means, by showing that a factory makes a FactoryBean, say.
  if (record?.home !== home || home.shutdown.phase !== 'open' || shortcuts.has(key)) return bean;
  if (record.isReady && record.bean === bean) shortcuts.set(key, { bean, create: undefined });
  else if (record.merged.scope === 'prototype') {
    const count = (requestCounts.get(key) ?? 0) + 1;
    requestCounts.set(key, count);
    const create = count === COMPILED_AT_REQUEST ? compilePrototype(record) : undefined;
    if (create !== undefined) shortcuts.set(key, { bean: undefined, create });
  }
  return bean;
}

function isDeclaredAsync(record: BeanRecord, from: Creation | undefined): boolean {
  const { factory, initMethod, class: type, factoryMethod } = record.merged;
  if (factory !== undefined) return isAsyncFunction(factory);
  if (type === undefined || factoryMethod !== undefined) return false;
  const { initMethods } = inSetUp(record, from, () => planOf(record, type));
  return [...initMethods, 'afterPropertiesSet', initMethod].some((name) => {
    const method = name === undefined ? undefined : methodOf(type, name);
    return method !== undefined && isAsyncFunction(method);
  });
}

function inSetUp<Result>(record: BeanRecord, from: Creation | undefined, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw creationFailure(() => locationOf(from, record), undefined, error);
  }
}

/** Checks the definitions, makes the eager singletons, and then tells each singleton that all are there. */
export function* startSingletons(home: FactoryState, from: Creation | undefined): Steps<void> {
  home.registry.rereadHandedOut();
  const records = home.registry.all().filter(({ merged }) => !merged.abstract);
  const isEager = ({ merged }: BeanRecord): boolean => merged.scope === 'singleton' && !merged.lazy;
  for (const record of records) if (!isEager(record)) inSetUp(record, from, () => checkAhead(record));
  for (const record of records) {
    // A bean may remove or replace a later definition while it starts.
    if (!record.isReady && isEager(record) && home.registry.get(record.name) === record)
      yield* instanceOf(record, from);
  }
  for (const record of records) {
    const { raw } = record;
    if (!isObject(raw) || !callbackOf(raw, 'afterSingletonsInstantiated')) continue;
    if (home.shutdown.phase !== 'open') throw alreadyClosed(locationOf(from, record));
    try {
      const result = workOf((raw as { afterSingletonsInstantiated(): unknown }).afterSingletonsInstantiated(), raw);
      if (isPending(result, raw)) yield result;
    } catch (error) {
      throw creationFailure(() => locationOf(from, record), 'method afterSingletonsInstantiated()', error);
    }
  }
}

/** Finds at refresh what is wrong with the definition of a bean that is made later. */
function checkAhead(record: BeanRecord): void {
  const { scope, class: type } = record.merged;
  if (scope !== 'singleton' && scope !== 'prototype') scopeOf(record, undefined);
  if (recipeOf(record).kind !== 'class') return;
  planOf(record, type!);
  argumentsOf(record, type);
}
