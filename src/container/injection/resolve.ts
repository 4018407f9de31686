import { identityOf } from '../../metadata/type-identity.js';
import { isObject } from '../../metadata/types.js';
import { locationOf, type Creation, type Steps } from '../creation/creation.js';
import { instanceOf, obtainBean, obtainInstance } from '../creation/obtain-bean.js';
import { BeanResolutionError, CircularDependencyError, NoSuchBeanError } from '../errors.js';
import type { FactoryState } from '../factory-state.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { noSuchBean, selectAll, selectOne } from './candidates.js';
import { ObjectProvider } from './object-provider.js';
import type { Source } from './sources.js';
import { createStandIn } from './stand-in.js';
import type { Wanted } from './wanted.js';

/** The values of some sources, in order. */
export function* resolveSources(sources: readonly Source[], from: Creation): Steps<unknown[]> {
  const { home } = from.record;
  const values: unknown[] = [];
  for (const source of sources) {
    if (source.kind === 'constant') values.push(source.value);
    else if (source.kind === 'computed') values.push(source.compute(from.raw));
    else if (source.kind === 'bean') values.push(yield* resolveWanted(home, source.wanted, from));
    else if (source.kind === 'inner') values.push(yield* obtainBean(source.record.product ?? source.record, from));
    else values.push(source.assemble(yield* resolveSources(source.items, from)));
  }
  return values;
}

/** The bean, the beans, or the thing that finds them later. */
export function* resolveWanted(
  home: FactoryState,
  wanted: Wanted,
  from: Creation | undefined,
  args?: readonly unknown[],
): Steps {
  const { key, shape } = wanted;
  if (shape === 'provider') return providerFor(home, wanted);
  if (shape !== undefined) {
    if (wanted.lazy) return standInFor(home, wanted, undefined);
    return yield* resolveAll(home, wanted, from);
  }
  if (isResolvable(home, wanted)) return home.resolvables.get(identityOf(key as never));
  const record = selectOne(home, wanted, from) ?? (yield* discoverOne(home, wanted, from));
  if (record === undefined) {
    if (wanted.optional) return undefined;
    throw noSuchBean(home, wanted, from);
  }
  if (wanted.lazy) return standInFor(home, wanted, record);
  if (typeof key === 'string' && key.startsWith('&')) return yield* obtainProducer(record, from);
  if (!record.isReady) return yield* obtainBean(record, from, args);
  from?.record.dependOn(record);
  return record.bean;
}

/** Whether what is wanted is one of the objects that can be injected without being beans. */
export function isResolvable(home: FactoryState, { key, qualifier }: Wanted): boolean {
  return typeof key !== 'string' && qualifier === undefined && home.resolvables.has(identityOf(key));
}

export function providerFor<T>(home: FactoryState, wanted: Wanted): ObjectProvider<T> {
  return new ObjectProvider(home, wanted, (what, from, args) => resolveWanted(home, what, from, args));
}

/** For `@Lazy`. It keeps a singleton or a prototype once it has it, and asks any other scope at each use. */
export function standInFor(home: FactoryState, wanted: Wanted, record: BeanRecord | undefined): object {
  const now = { ...wanted, lazy: false };
  let kept: object | undefined;
  const type = wanted.shape === undefined ? record?.type : wanted.shape === 'map' ? Map : Array;
  return createStandIn(type, () => {
    if (kept !== undefined) return kept;
    const bean = home.scheduler.runNow((from) => resolveWanted(home, now, from));
    const target: object = isObject(bean) ? bean : Object(bean);
    if (record !== undefined) wanted.holder?.dependOn(record);
    const records = record === undefined ? selectAll(home, wanted) : [record];
    if (records.every(({ isReady, merged }) => isReady || merged.scope === 'prototype')) kept = target;
    return target;
  });
}

function* obtainProducer(record: BeanRecord, from: Creation | undefined): Steps {
  const bean = yield* obtainInstance(record, from);
  if (record.product !== undefined) return bean;
  throw new BeanResolutionError('NOT_A_FACTORY_BEAN', locationOf(from), {
    problem: `'&${record.name}' asks for a FactoryBean, and '${record.name}' is not one.`,
    remedy: "Leave out the '&', or mark its class @Implements(FactoryBean).",
  });
}

function* resolveAll(home: FactoryState, wanted: Wanted, from: Creation | undefined): Steps {
  for (const record of untypedBeans(home)) yield* discover(record, from);
  const beans = new Map<string, unknown>();
  for (const record of selectAll(home, wanted)) beans.set(record.key, yield* obtainBean(record, from));
  return wanted.shape === 'map' ? beans : [...beans.values()];
}

function* discoverOne(home: FactoryState, wanted: Wanted, from: Creation | undefined): Steps<BeanRecord | undefined> {
  if (typeof wanted.key === 'string') return undefined;
  for (const record of untypedBeans(home)) {
    yield* discover(record, from);
    const found = selectOne(home, wanted, from);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The eager singletons whose type only making them can tell. The list is live, as the set that it reads is. */
function* untypedBeans(home: FactoryState): Generator<BeanRecord> {
  home.registry.update();
  for (const record of home.index.untyped) {
    if (record.merged.scope === 'singleton' && !record.merged.lazy && !record.isReady) yield record;
  }
}

/** Makes a bean ahead of its turn, to learn its type. */
function* discover(record: BeanRecord, from: Creation | undefined): Steps<void> {
  const { index } = record.home;
  if (record.probedAt === index.revision) return;
  try {
    if (record.producer !== undefined) yield* instanceOf(record.producer, from);
    if (record.type === undefined && record.merged.scope === 'singleton') yield* instanceOf(record, from);
  } catch (error) {
    // It may need a bean that is waiting for this search. It gets its turn later, and reports a real fault then.
    if (!(error instanceof CircularDependencyError || error instanceof NoSuchBeanError)) throw error;
    record.probedAt = index.revision;
  }
}
