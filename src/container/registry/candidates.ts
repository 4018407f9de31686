import { simpleName } from '../../metadata/lineage.js';
import { compareRanks } from '../../metadata/ordering.js';
import { hasRecords, USE_THE_TRANSFORM } from '../../metadata/recorded/modules.js';
import { FIT, genericName } from '../../metadata/recorded/type-fit.js';
import { similarNames } from '../../metadata/similar-names.js';
import type { Type } from '../../metadata/types.js';
import { decapitalize } from '../definition/annotations.js';
import { BeanResolutionError, NoSuchBeanError, NoUniqueBeanError, quoted } from '../errors.js';
import { locationOf, type BeanRecord, type Requester } from './bean-record.js';
import { BeanRegistry } from './bean-registry.js';
import type { DependencyDescriptor } from './dependency-descriptor.js';
import {
  asStated,
  bestFitting,
  declaresType,
  doubtAbout,
  fitsExactly,
  genericHints,
  genericOf,
  ofType,
  passesFor,
  statesType,
} from './type-arguments.js';

/** The one bean that is wanted, from the nearest factory that has any. It makes nothing. */
export function selectOne(
  registry: BeanRegistry,
  dependency: DependencyDescriptor,
  from: Requester | undefined,
): BeanRecord | undefined {
  const generic = dependency.leastFit === FIT.none ? genericOf(dependency) : undefined;
  if (generic === undefined) return statedOrNearest(registry, dependency, from);
  // A bean with other type arguments is the last resort, after all that fit in any factory.
  const first = statedOrNearest(registry, { ...dependency, toleratesSeveral: true }, from);
  const passes = first !== undefined && passesFor(first, generic);
  const leastFit = passes === undefined ? FIT.exact : FIT.open;
  const fitting = passes ? undefined : statedOrNearest(registry, { ...dependency, leastFit }, from);
  return fitting !== undefined && fitting !== dependency.holder ? fitting : statedOrNearest(registry, dependency, from);
}

function statedOrNearest(
  registry: BeanRegistry,
  dependency: DependencyDescriptor,
  from: Requester | undefined,
): BeanRecord | undefined {
  const stated = asStated(dependency);
  const declared = stated && nearest(registry, stated, from);
  if (declared !== undefined) return declared;
  const found = nearest(registry, dependency, from);
  if (found === undefined || !fitsExactly(found, dependency)) refuseDoubts(registry, dependency, from);
  return found;
}

function nearest(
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
export function selectAll(registry: BeanRegistry, dependency: DependencyDescriptor, from?: Requester): BeanRecord[] {
  const { key, holder } = dependency;
  if (typeof key === 'string') return [registry.findByName(key) ?? []].flat();
  const found: BeanRecord[] = [];
  for (let level: BeanRegistry | undefined = registry; level !== undefined; level = level.parent) {
    for (const record of ofType(level, dependency)) {
      if (dependency.isLocal || (record !== holder && qualifies(registry, record, dependency))) found.push(record);
    }
    if (dependency.isLocal) break;
  }
  refuseDoubts(registry, dependency, from);
  // Whoever names a class by hand wants its instances, not what imitates it. An interface has all who implement it.
  const prefersStated = !dependency.isLocal && asStated(dependency) !== undefined && typeof key === 'function';
  const stated = prefersStated ? found.filter((record) => declaresType(record, key)) : [];
  const ranked = bestFitting(stated.length > 0 ? stated : found, dependency, FIT.wildcard).map((record) => ({
    record,
    rank: record.rank,
  }));
  return ranked.toSorted((a, b) => compareRanks(a.rank, b.rank)).map(({ record }) => record);
}

/** Fails if a type that cannot be followed would decide about a bean. What works without the records is left alone. */
function refuseDoubts(registry: BeanRegistry, dependency: DependencyDescriptor, from: Requester | undefined): void {
  const { key, isRecorded, keepsDefault, qualifier, holder, point } = dependency;
  if (!(isRecorded ?? (typeof key === 'object' && key.isRecorded)) || keepsDefault || qualifier !== undefined) return;
  for (let level: BeanRegistry | undefined = registry; level; level = dependency.isLocal ? undefined : level.parent) {
    for (const record of level.all().map((each) => each.product ?? each)) {
      const doubt = record === holder ? undefined : doubtAbout(record, dependency);
      if (doubt === undefined || !qualifies(registry, record, dependency)) continue;
      const { text, place } = point?.recorded?.written ?? {};
      throw new BeanResolutionError('UNKNOWN_DEPENDENCY', locationOf(from), {
        problem: `cannot tell whether '${record.key}' is a bean ${describe(dependency)}: ${doubt}.`,
        dependency: describeStep(dependency),
        remedy: `${text ? `It is wanted as ${text} at ${place}. ` : ''}Give the type a name with an interface, or pick by @Qualifier.`,
      });
    }
  }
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
  // A bean that has the type by its record alone does not take the place of one that was declared to be the type.
  const stated = candidates.filter((record) => statesType(record, dependency.key as Type));
  const name = dependency.qualifier ?? dependency.point?.name;
  const byName = dependency.isStatedOnly && stated.length > 0 ? stated : candidates;
  const named = name === undefined ? undefined : byName.find((record) => isCalled(registry, record, name));
  if (primaries.length === 0 && (named !== undefined || stated.length === 1)) return named ?? stated[0];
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
  if (untyped.length > 0 && !hasRecords())
    hints.push(`For a @Bean method's return type to count, ${USE_THE_TRANSFORM}.`);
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
