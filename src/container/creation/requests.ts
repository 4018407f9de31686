import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { isSubtype, simpleName } from '../../metadata/lineage.js';
import { isAsyncFunction } from '../../metadata/function-kinds.js';
import { methodOf } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isObject, isType, notAType, type Type } from '../../metadata/types.js';
import { isConstructed } from '../definition/bean-definition.js';
import type { BeanKey } from '../definition/dependency.js';
import { alreadyClosed, BeanResolutionError, creationFailure, needsAsyncStart } from '../errors.js';
import { isPending, workOf } from '../instances/callbacks.js';
import type { Creation, Work } from '../instances/creation.js';
import { takeBean } from '../instances/cycles.js';
import { instancesOf } from '../instances/instances.js';
import { checkInstantiable } from '../plan/instantiable.js';
import type { Plan } from '../plan/plan.js';
import { locationOf, type BeanRecord } from '../registry/bean-record.js';
import { selectOne } from '../registry/candidates.js';
import { compilePrototype } from './compile-prototype.js';
import { homeOf, type FactoryState } from './factory-state.js';
import { begin, scopeOf } from './obtain-bean.js';
import { isEager, isResolvable, resolveDependency } from './resolve.js';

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
): Work {
  if (requiredType !== undefined && !isType(requiredType)) {
    throw new BeanweaveError(
      'INVALID_TYPE',
      `The second argument of getBean() is ${describeValue(requiredType)}, but must be the type that the bean has. ` +
        'For constructor arguments, use getBeanProvider(key).getObject(...args).',
    );
  }
  const bean = yield* resolveDependency(home, { key }, from);
  if (requiredType === undefined) return bean;
  const record = selectOne(home.registry, { key }, from);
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
  const dependency = { key: checkKey(key) };
  const from = scheduler.caller();
  const record = isResolvable(home, dependency) ? undefined : selectOne(home.registry, dependency, from);
  // A singleton that gets under way is kept for the next request, but a prototype would be opened and then lost.
  if (record?.merged.scope === 'prototype' && isDeclaredAsync(record, from))
    throw needsAsyncStart(locationOf(from, record));
  const bean = scheduler.runNow((caller) => requestBean(home, key, requiredType, caller));
  // The request may have changed what the key means, by showing that a factory makes a FactoryBean, say.
  if (record?.home !== home || home.shutdown.phase !== 'open' || shortcuts.has(key)) return bean;
  const instances = instancesOf(record);
  if (instances.isReady && instances.bean === bean) shortcuts.set(key, { bean, create: undefined });
  else if (record.merged.scope === 'prototype') {
    const count = (requestCounts.get(key) ?? 0) + 1;
    requestCounts.set(key, count);
    const create = count === COMPILED_AT_REQUEST ? compilePrototype(record) : undefined;
    if (create !== undefined) shortcuts.set(key, { bean: undefined, create });
  }
  return bean;
}

function isDeclaredAsync(record: BeanRecord, from: Creation | undefined): boolean {
  const { merged } = record;
  if (merged.factory !== undefined) return isAsyncFunction(merged.factory);
  if (!isConstructed(merged)) return false;
  return inSetUp(record, from, () => foreseenActions(homeOf(record).planner.ownPlanOf(record))).some((action) => {
    const method = action.kind === 'init' ? methodOf(merged.class!, action.callback.method) : undefined;
    return method !== undefined && isAsyncFunction(method);
  });
}

/** The actions of a constructed bean, if nothing changes its properties. */
function foreseenActions(plan: Plan): Plan {
  const last = plan.at(-1);
  return last?.kind === 'continue' ? [...plan, ...last.plan({ instance: undefined, properties: {} })] : plan;
}

function inSetUp<Result>(record: BeanRecord, from: Creation | undefined, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw creationFailure(() => locationOf(from, record), undefined, error);
  }
}

/** Checks the definitions, makes the eager singletons, and then tells each singleton that all are there. */
export function* startSingletons(home: FactoryState, from: Creation | undefined): Work<void> {
  home.registry.rereadHandedOut();
  const records = home.registry.all().filter(({ merged }) => !merged.abstract);
  for (const record of records.filter((each) => !isEager(each))) inSetUp(record, from, () => checkAhead(record));
  for (let at = 0; at < records.length; at++) {
    const record = records[at]!;
    const instances = instancesOf(record);
    // A bean may change, remove or replace a later definition while it starts.
    home.registry.update();
    if (instances.isReady || record.isRemoved || !isEager(record)) continue;
    const creation = instances.creation ?? begin(record, from);
    if (creation.task === undefined) yield creation;
    // Another request may be making it, or a bean that it is in a cycle with.
    if (!instances.isReady) yield* takeBean(creation, from);
  }
  yield* tellSingletons(home, records, from);
}

function* tellSingletons(home: FactoryState, records: readonly BeanRecord[], from: Creation | undefined): Work<void> {
  for (let at = 0; at < records.length; at++) {
    const record = records[at]!;
    const { raw } = instancesOf(record);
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
  const { scope } = record.merged;
  if (scope !== 'singleton' && scope !== 'prototype') scopeOf(record, undefined);
  checkInstantiable(record);
  if (!isConstructed(record.merged)) return;
  for (const action of homeOf(record).planner.ownPlanOf(record))
    if (action.kind === 'resolveArguments') action.sources(record, undefined);
}
