import { simpleName } from '../../metadata/lineage.js';
import { compareRanks } from '../../metadata/ordering.js';
import { similarNames } from '../../metadata/similar-names.js';
import type { Type } from '../../metadata/types.js';
import { decapitalize } from '../definition/annotations.js';
import { NoSuchBeanError, NoUniqueBeanError, quoted } from '../errors.js';
import { locationOf, type BeanRecord, type Requester } from './bean-record.js';
import { BeanRegistry } from './bean-registry.js';
import type { DependencyDescriptor } from './dependency-descriptor.js';

/** The one bean that is wanted, from the nearest factory that has any. It makes nothing. */
export function selectOne(
  registry: BeanRegistry,
  dependency: DependencyDescriptor,
  from: Requester | undefined,
): BeanRecord | undefined {
  const { key, qualifier, holder } = dependency;
  if (typeof key === 'string') return registry.findByName(key);
  let itself: BeanRecord | undefined;
  for (let level: BeanRegistry | undefined = registry; level !== undefined; level = level.parent) {
    const all = level.findByType(key);
    const only = all.length === 1 && qualifier === undefined && level === registry ? all[0]! : undefined;
    if (only !== undefined && only !== holder && (only.merged.autowireCandidate !== false || !dependency.point))
      return only;
    const matches = all.filter((record) => qualifies(registry, record, dependency));
    // A decorator of a type wants another bean of it. Itself is the last resort.
    const others = matches.filter((record) => record !== holder);
    if (others.length < matches.length) itself = holder;
    if (others.length > 0) return others.length === 1 ? others[0] : breakTie(registry, others, dependency, from);
  }
  const named = qualifier === undefined ? undefined : registry.findByName(qualifier);
  // The qualifier is all there is to go by when a factory does not say what it makes.
  return named !== undefined && named.type === undefined ? named : itself;
}

/** Every bean that is wanted, in `@Order` and then as registered. */
export function selectAll(registry: BeanRegistry, dependency: DependencyDescriptor): BeanRecord[] {
  const { key, holder } = dependency;
  if (typeof key === 'string') return [registry.findByName(key) ?? []].flat();
  const found: BeanRecord[] = [];
  for (let level: BeanRegistry | undefined = registry; level !== undefined; level = level.parent) {
    for (const record of level.findByType(key)) {
      if (dependency.isLocal || (record !== holder && qualifies(registry, record, dependency))) found.push(record);
    }
    if (dependency.isLocal) break;
  }
  const ranked = found.map((record) => ({ record, rank: record.rank }));
  return ranked.toSorted((a, b) => compareRanks(a.rank, b.rank)).map(({ record }) => record);
}

function qualifies(registry: BeanRegistry, record: BeanRecord, { qualifier }: DependencyDescriptor): boolean {
  if (record.merged.autowireCandidate === false) return false;
  // A child's bean hides its parent's of the same name.
  if (record.home !== registry.home && registry.findByName(record.key) !== record) return false;
  return (
    qualifier === undefined ||
    isCalled(registry, record, qualifier) ||
    record.merged.qualifiers?.includes(qualifier) === true
  );
}

function isCalled(registry: BeanRegistry, record: BeanRecord, name: string): boolean {
  return registry.holderOf(record).canonicalName(name) === record.name;
}

function breakTie(
  registry: BeanRegistry,
  candidates: BeanRecord[],
  dependency: DependencyDescriptor,
  from: Requester | undefined,
): BeanRecord | undefined {
  const primaries = candidates.filter(({ merged }) => merged.primary);
  if (primaries.length === 1) return primaries[0];
  const name = primaries.length === 0 ? (dependency.qualifier ?? dependency.point?.name) : undefined;
  const named = name === undefined ? undefined : candidates.find((record) => isCalled(registry, record, name));
  if (named !== undefined || dependency.toleratesSeveral) return named;
  const names = (primaries.length > 0 ? primaries : candidates).map(({ key }) => key);
  const explanation = {
    problem: `${names.length}${primaries.length > 0 ? ' primary' : ''} beans ${describe(dependency)}: ${quoted(names)}.`,
    dependency: describeStep(dependency),
    remedy:
      primaries.length > 0
        ? 'Leave only one of them primary, or pick one by name.'
        : `Mark one @Primary, or pick one ${dependency.point ? 'with @Qualifier' : 'by its name'}.`,
  };
  throw new NoUniqueBeanError(locationOf(from), explanation, names);
}

/** The error for a bean that is not there, with whatever might have been meant. */
export function noSuchBean(
  registry: BeanRegistry,
  dependency: DependencyDescriptor,
  from: Requester | undefined,
): NoSuchBeanError {
  const { key, point } = dependency;
  const records: BeanRecord[] = [];
  for (let level: BeanRegistry | undefined = registry; level !== undefined; level = level.parent) {
    for (const record of level.all()) records.push(record.product ?? record);
  }
  const remedy = [point ? 'Register one, or mark the dependency optional.' : 'Register one.'];
  const similar = similarBeans(records, dependency).map(
    ({ name, type }) => `'${name}'${type ? ` (${simpleName(type)})` : ''}`,
  );
  if (similar.length > 0) remedy.push(`Similar: ${similar.join(', ')}.`);
  if (typeof key !== 'string') remedy.push(...typeHints(registry, key, records));
  const explanation = {
    problem: `no bean ${describe(dependency)}.`,
    dependency: describeStep(dependency),
    remedy: remedy.join(' '),
  };
  return new NoSuchBeanError('NO_SUCH_BEAN', locationOf(from), explanation);
}

function similarBeans(records: readonly BeanRecord[], { key, qualifier }: DependencyDescriptor): BeanRecord[] {
  const sought = typeof key === 'string' ? key : (qualifier ?? decapitalize(simpleName(key)));
  const spellings = (record: BeanRecord): string[] =>
    record.type === undefined ? [record.name] : [record.name, decapitalize(simpleName(record.type))];
  const near = [sought, ...similarNames(sought, records.flatMap(spellings))];
  const found = near.flatMap((name) => records.filter((record) => spellings(record).includes(name)));
  return [...new Set(found)].slice(0, 3);
}

function typeHints(registry: BeanRegistry, type: Type, records: readonly BeanRecord[]): string[] {
  const hints: string[] = [];
  const passedOver = type === Object ? [] : registry.findByType(type).map(({ key }) => key);
  if (passedOver.length > 0) hints.push(`Of that type, but not qualified for it: ${quoted(passedOver)}.`);
  if (records.some((record) => record.type && record.type !== type && simpleName(record.type) === simpleName(type))) {
    hints.push(`A bean has another type that is also called ${simpleName(type)}: is its module loaded twice?`);
  }
  const untyped = [...registry.index.untyped].map(({ key }) => key);
  if (untyped.length > 0) hints.push(`The type of ${quoted(untyped)} is not known: give the definition a 'type'.`);
  if (typeof type !== 'function') hints.push('A class has an interface only if it says so with @Implements.');
  return hints;
}

function describe({ key, qualifier }: DependencyDescriptor): string {
  if (typeof key === 'string') return `named '${key}'`;
  const qualified = qualifier === undefined ? [] : [`qualified '${qualifier}'`];
  return [
    ...(key === Object && qualifier !== undefined ? [] : [`of type ${simpleName(key) || '(anonymous)'}`]),
    ...qualified,
  ].join(' ');
}

function describeStep({ key, qualifier, point }: DependencyDescriptor): string {
  const name = typeof key === 'string' ? key : key === Object && qualifier !== undefined ? qualifier : simpleName(key);
  return point === undefined ? name : `${name} (${point.label})`;
}
