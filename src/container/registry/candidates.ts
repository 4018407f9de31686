import { simpleName } from '../../metadata/lineage.js';
import { compareRanks } from '../../metadata/ordering.js';
import { USE_THE_TRANSFORM } from '../../metadata/recorded/modules.js';
import { genericName } from '../../metadata/recorded/recorded-type.js';
import { similarNames } from '../../metadata/similar-names.js';
import type { Type } from '../../metadata/types.js';
import { decapitalize } from '../definition/annotations.js';
import { NoSuchBeanError, NoUniqueBeanError, quoted } from '../errors.js';
import { locationOf, type BeanRecord, type Requester } from './bean-record.js';
import { BeanRegistry } from './bean-registry.js';
import type { DependencyDescriptor } from './dependency-descriptor.js';
import { bestFitting, genericHints, genericOf, ofType, statesType } from './type-arguments.js';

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
    const all = ofType(level, dependency);
    const only = all.length === 1 && qualifier === undefined && level === registry ? all[0]! : undefined;
    if (only !== undefined && only !== holder && (only.merged.autowireCandidate !== false || !dependency.point))
      return only;
    const matches = all.filter((record) => qualifies(registry, record, dependency));
    // A decorator of a type wants another bean of it. Itself is the last resort.
    const others = matches.filter((record) => record !== holder);
    if (others.length < matches.length && !dependency.keepsDefault && !isSpareArgument(dependency)) itself = holder;
    const best = bestFitting(others, dependency);
    if (best.length > 0) return best.length === 1 ? best[0] : breakTie(registry, best, dependency, from);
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
    for (const record of ofType(level, dependency)) {
      if (dependency.isLocal || (record !== holder && qualifies(registry, record, dependency))) found.push(record);
    }
    if (dependency.isLocal) break;
  }
  const ranked = bestFitting(found, dependency).map((record) => ({ record, rank: record.rank }));
  return ranked.toSorted((a, b) => compareRanks(a.rank, b.rank)).map(({ record }) => record);
}

// No constructor can be given its own bean.
function isSpareArgument({ optional, point }: DependencyDescriptor): boolean {
  return optional === true && point?.recorded !== undefined && point.label.startsWith('constructor');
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
  if (named !== undefined) return named;
  // A class that merely says `implements` does not take the place of one that was declared to be the type.
  const stated =
    primaries.length === 0 ? candidates.filter((record) => statesType(record, dependency.key as Type)) : [];
  if (stated.length === 1) return stated[0];
  if (dependency.toleratesSeveral || dependency.keepsDefault) return undefined;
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
  if (typeof key !== 'string') remedy.push(...typeHints(registry, dependency, records));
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

function typeHints(registry: BeanRegistry, dependency: DependencyDescriptor, records: readonly BeanRecord[]): string[] {
  const type = dependency.key as Type;
  const hints = genericHints(registry, dependency);
  const passedOver = type === Object ? [] : ofType(registry, dependency).map(({ key }) => key);
  if (passedOver.length > 0) hints.push(`Of that type, but not qualified for it: ${quoted(passedOver)}.`);
  if (records.some((record) => record.type && record.type !== type && simpleName(record.type) === simpleName(type))) {
    hints.push(`A bean has another type that is also called ${simpleName(type)}: is its module loaded twice?`);
  }
  const untyped = [...registry.index.untyped].filter(({ recorded }) => recorded === undefined).map(({ key }) => key);
  if (untyped.length > 0) hints.push(`The type of ${quoted(untyped)} is not known: give the definition a 'type'.`);
  if (typeof type === 'object' && type.standsFor === undefined) {
    const isRecorded = type.origin !== undefined;
    hints.push(
      isRecorded
        ? "A class has an interface only if it says so, with 'implements' in a file that is transformed or with @Implements."
        : `A class has an interface only if it says so with @Implements. For 'implements' to be enough, ${USE_THE_TRANSFORM}.`,
    );
  }
  return hints;
}

function describe(dependency: DependencyDescriptor): string {
  const { key, qualifier } = dependency;
  const generic = genericOf(dependency);
  if (typeof key === 'string') return `named '${key}'`;
  const qualified = qualifier === undefined ? [] : [`qualified '${qualifier}'`];
  return [
    ...(key === Object && qualifier !== undefined
      ? []
      : [`of type ${(generic ? genericName(generic) : simpleName(key)) || '(anonymous)'}`]),
    ...qualified,
  ].join(' ');
}

function describeStep({ key, qualifier, point }: DependencyDescriptor): string {
  const name = typeof key === 'string' ? key : key === Object && qualifier !== undefined ? qualifier : simpleName(key);
  return point === undefined ? name : `${name} (${point.label})`;
}
