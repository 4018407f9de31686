import { identityOf } from '../../metadata/type-identity.js';
import { isObject } from '../../metadata/types.js';
import { BeanResolutionError, CircularDependencyError, NoSuchBeanError } from '../errors.js';
import type { Creation, Work } from '../instances/creation.js';
import { instancesOf } from '../instances/instances.js';
import { createStandIn } from '../instances/stand-in.js';
import type { ValueSource } from '../plan/plan.js';
import { locationOf, type BeanRecord } from '../registry/bean-record.js';
import { noSuchBean, selectAll, selectOne } from '../registry/candidates.js';
import type { DependencyDescriptor } from '../registry/dependency-descriptor.js';
import { ObjectProvider } from '../registry/object-provider.js';
import { asStated } from '../registry/type-arguments.js';
import { homeOf, type FactoryState } from './factory-state.js';
import { instanceOf, noteDependency, obtainBean, obtainInstance } from './obtain-bean.js';

const COLLECTIONS = { array: Array, map: Map, set: Set, record: Object, provider: undefined };

/** The values of as many of the first sources as need no bean to be made. */
export function valuesAtHand(sources: readonly ValueSource[], from: Creation): unknown[] {
  const values: unknown[] = [];
  for (let at = 0; at < sources.length; at++) {
    const source = sources[at]!;
    if (source.kind === 'constant') values.push(source.value);
    else if (source.kind === 'computed') values.push(source.compute(from.raw));
    else {
      const record = source.kind === 'bean' ? readySingleton(source.dependency, from) : undefined;
      if (record === undefined) break;
      noteDependency(from, record);
      values.push(instancesOf(record).bean);
    }
  }
  return values;
}

/** A plain component's arguments, if each is a plain component that is ready. It then needs no sources at all. */
export function plainValuesAtHand(holder: BeanRecord): unknown[] | undefined {
  const types = holder.plainDependencies;
  if (types === undefined) return undefined;
  const { registry, resolvables } = homeOf(holder);
  const values = types.slice();
  registry.update();
  for (let at = 0; at < types.length; at++) {
    const record = registry.index.findPlain(types[at]);
    const instances = record && instancesOf(record);
    if (record === undefined || !instances?.isReady || resolvables.has(record.type!)) return undefined;
    instancesOf(holder).dependOn(record);
    values[at] = instances.bean;
  }
  return values;
}

function readySingleton(dependency: DependencyDescriptor, from: Creation): BeanRecord | undefined {
  const home = homeOf(from.record);
  if (
    dependency.shape !== undefined ||
    dependency.lazy ||
    asksForProducer(dependency) ||
    isResolvable(home, dependency)
  )
    return undefined;
  const record = selectOne(home.registry, beforeDiscovery(home, dependency), from);
  return record !== undefined && instancesOf(record).isReady ? record : undefined;
}

/** The values of some sources, in order, of which those in `values` are known already. */
export function* resolveSources(
  sources: readonly ValueSource[],
  from: Creation,
  values: unknown[] = [],
): Work<unknown[]> {
  for (let at = values.length; at < sources.length; at++) {
    const source = sources[at]!;
    if (source.kind === 'bean') values.push(yield* resolveDependency(homeOf(from.record), source.dependency, from));
    else if (source.kind === 'inner') values.push(yield* obtainBean(source.record.product ?? source.record, from));
    else if (source.kind === 'producer') values.push(yield* obtainInstance(source.record, from));
    else if (source.kind === 'collection') values.push(source.assemble(yield* resolveSources(source.items, from)));
    else values.push(...valuesAtHand([source], from));
  }
  return values;
}

/** The bean, the beans, or the thing that finds them later. */
export function* resolveDependency(
  home: FactoryState,
  dependency: DependencyDescriptor,
  from: Creation | undefined,
  args?: readonly unknown[],
): Work {
  const { key, shape } = dependency;
  if (shape === 'provider') return new ObjectProvider(home.finder, dependency);
  if (shape !== undefined) {
    if (dependency.lazy) return standInFor(home, dependency, undefined);
    return yield* resolveAll(home, dependency, from);
  }
  if (isResolvable(home, dependency)) return home.resolvables.get(identityOf(key as never));
  const first = beforeDiscovery(home, dependency);
  const record =
    selectOne(home.registry, first, from) ??
    (yield* discoverOne(home, first, from)) ??
    (first === dependency ? undefined : selectOne(home.registry, dependency, from));
  if (record === undefined) {
    if (hasOtherwise(home, dependency, from)) return yield* resolveDependency(home, dependency.otherwise!, from);
    if (dependency.optional) return dependency.absent;
    throw noSuchBean(home.registry, dependency, from);
  }
  if (dependency.lazy) return standInFor(home, dependency, record);
  if (asksForProducer(dependency)) return yield* obtainProducer(record, from);
  const { isReady, bean } = instancesOf(record);
  if (!isReady) return yield* obtainBean(record, from, args);
  noteDependency(from, record);
  return bean;
}

/** A bean whose type only making it can tell goes ahead of one that has the type by a recorded `implements` alone. */
function beforeDiscovery(home: FactoryState, dependency: DependencyDescriptor): DependencyDescriptor {
  const stated = asStated(dependency);
  return stated !== undefined && !untypedBeans(home).next().done ? stated : dependency;
}

function hasOtherwise(home: FactoryState, { otherwise }: DependencyDescriptor, from: Creation | undefined): boolean {
  return otherwise !== undefined && selectOne(home.registry, otherwise, from) !== undefined;
}

function asksForProducer({ key }: DependencyDescriptor): boolean {
  return typeof key === 'string' && key.startsWith('&');
}

/** Whether what is wanted is one of the objects that can be injected without being beans. */
export function isResolvable(home: FactoryState, { key, qualifier }: DependencyDescriptor): boolean {
  return typeof key !== 'string' && qualifier === undefined && home.resolvables.has(identityOf(key));
}

/** For `@Lazy`. It keeps a singleton or a prototype once it has it, and asks any other scope at each use. */
export function standInFor(
  home: FactoryState,
  dependency: DependencyDescriptor,
  record: BeanRecord | undefined,
): object {
  const now = { ...dependency, lazy: false };
  let kept: object | undefined;
  const type = dependency.shape === undefined ? record?.type : COLLECTIONS[dependency.shape];
  return createStandIn(type, () => {
    if (kept !== undefined) return kept;
    const bean = home.finder.find(now);
    const target: object = isObject(bean) ? bean : Object(bean);
    if (record !== undefined && dependency.holder !== undefined) instancesOf(dependency.holder).dependOn(record);
    const records = record === undefined ? selectAll(home.registry, dependency) : [record];
    if (records.every((each) => instancesOf(each).isReady || each.merged.scope === 'prototype')) kept = target;
    return target;
  });
}

function* obtainProducer(record: BeanRecord, from: Creation | undefined): Work {
  const bean = yield* obtainInstance(record, from);
  if (record.product !== undefined) return bean;
  throw new BeanResolutionError('NOT_A_FACTORY_BEAN', locationOf(from), {
    problem: `'&${record.name}' asks for a FactoryBean, and '${record.name}' is not one.`,
    remedy: "Leave out the '&', or mark its class @Implements(FactoryBean).",
  });
}

function* resolveAll(home: FactoryState, dependency: DependencyDescriptor, from: Creation | undefined): Work {
  for (const record of untypedBeans(home)) yield* discover(record, from);
  const beans = new Map<string, unknown>();
  for (const record of selectAll(home.registry, dependency, from))
    beans.set(record.key, yield* obtainBean(record, from));
  if (beans.size === 0 && hasOtherwise(home, dependency, from))
    return yield* resolveDependency(home, dependency.otherwise!, from);
  const { shape, keepsDefault } = dependency;
  if (beans.size === 0 && keepsDefault) return undefined;
  if (shape === 'record') return Object.fromEntries(beans);
  return shape === 'map' ? beans : shape === 'set' ? new Set(beans.values()) : [...beans.values()];
}

function* discoverOne(
  home: FactoryState,
  dependency: DependencyDescriptor,
  from: Creation | undefined,
): Work<BeanRecord | undefined> {
  if (typeof dependency.key === 'string') return undefined;
  for (const record of untypedBeans(home)) {
    yield* discover(record, from);
    const found = selectOne(home.registry, dependency, from);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The eager singletons whose type only making them can tell. The list is live, as the set that it reads is. */
function* untypedBeans(home: FactoryState): Generator<BeanRecord> {
  home.registry.update();
  for (const record of home.registry.index.untyped) {
    if (isEager(record) && !instancesOf(record).isReady) yield record;
  }
}

/** Makes a bean ahead of its turn, to learn its type. */
function* discover(record: BeanRecord, from: Creation | undefined): Work<void> {
  const { index } = homeOf(record).registry;
  const instances = instancesOf(record);
  if (instances.probedAt === index.revision) return;
  try {
    if (record.producer !== undefined) yield* instanceOf(record.producer, from);
    if ((record.type === undefined || record.isGuessed) && record.merged.scope === 'singleton')
      yield* instanceOf(record, from);
  } catch (error) {
    // It may need a bean that is waiting for this search. It gets its turn later, and reports a real fault then.
    if (!(error instanceof CircularDependencyError || error instanceof NoSuchBeanError)) throw error;
    instances.probedAt = index.revision;
  }
}

export function isEager({ merged }: BeanRecord): boolean {
  return merged.scope === 'singleton' && !merged.lazy;
}
