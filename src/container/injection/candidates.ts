import { simpleName } from '../../metadata/lineage.js';
import { compareRanks } from '../../metadata/ordering.js';
import { similarNames } from '../../metadata/similar-names.js';
import type { Type } from '../../metadata/types.js';
import { decapitalize } from '../annotations.js';
import { locationOf, type Creation } from '../creation/creation.js';
import { NoSuchBeanError, NoUniqueBeanError, quoted } from '../errors.js';
import type { FactoryState } from '../factory-state.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { Wanted } from './wanted.js';

/** The one bean that is wanted, from the nearest factory that has any. It makes nothing. */
export function selectOne(home: FactoryState, wanted: Wanted, from: Creation | undefined): BeanRecord | undefined {
  const { key, qualifier, holder } = wanted;
  if (typeof key === 'string') return home.findByName(key);
  let itself: BeanRecord | undefined;
  for (let state: FactoryState | undefined = home; state !== undefined; state = state.parent) {
    const all = state.findByType(key);
    const only = all.length === 1 && qualifier === undefined && state === home ? all[0]! : undefined;
    if (only !== undefined && only !== holder && (only.merged.autowireCandidate !== false || !wanted.point))
      return only;
    const matches = all.filter((record) => qualifies(home, record, wanted));
    // A decorator of a type wants another bean of it. Itself is the last resort.
    const others = matches.filter((record) => record !== holder);
    if (others.length < matches.length) itself = holder;
    if (others.length > 0) return others.length === 1 ? others[0] : breakTie(others, wanted, from);
  }
  const named = qualifier === undefined ? undefined : home.findByName(qualifier);
  // The qualifier is all there is to go by when a factory does not say what it makes.
  return named !== undefined && named.type === undefined ? named : itself;
}

/** Every bean that is wanted, in `@Order` and then as registered. */
export function selectAll(home: FactoryState, wanted: Wanted): BeanRecord[] {
  const { key, holder } = wanted;
  if (typeof key === 'string') return [home.findByName(key) ?? []].flat();
  const found: BeanRecord[] = [];
  for (let state: FactoryState | undefined = home; state !== undefined; state = state.parent) {
    for (const record of state.findByType(key)) {
      if (wanted.isLocal || (record !== holder && qualifies(home, record, wanted))) found.push(record);
    }
    if (wanted.isLocal) break;
  }
  const ranked = found.map((record) => ({ record, rank: record.rank }));
  return ranked.toSorted((a, b) => compareRanks(a.rank, b.rank)).map(({ record }) => record);
}

function qualifies(home: FactoryState, record: BeanRecord, { qualifier }: Wanted): boolean {
  if (record.merged.autowireCandidate === false) return false;
  // A child's bean hides its parent's of the same name.
  if (record.home !== home && home.findByName(record.key) !== record) return false;
  return (
    qualifier === undefined || isCalled(record, qualifier) || record.merged.qualifiers?.includes(qualifier) === true
  );
}

function isCalled(record: BeanRecord, name: string): boolean {
  return record.home.registry.canonicalName(name) === record.name;
}

function breakTie(candidates: BeanRecord[], wanted: Wanted, from: Creation | undefined): BeanRecord | undefined {
  const primaries = candidates.filter(({ merged }) => merged.primary);
  if (primaries.length === 1) return primaries[0];
  const name = primaries.length === 0 ? (wanted.qualifier ?? wanted.point?.name) : undefined;
  const named = name === undefined ? undefined : candidates.find((record) => isCalled(record, name));
  if (named !== undefined || wanted.toleratesSeveral) return named;
  const names = (primaries.length > 0 ? primaries : candidates).map(({ key }) => key);
  const explanation = {
    problem: `${names.length}${primaries.length > 0 ? ' primary' : ''} beans ${describe(wanted)}: ${quoted(names)}.`,
    wanted: describeStep(wanted),
    remedy:
      primaries.length > 0
        ? 'Leave only one of them primary, or pick one by name.'
        : `Mark one @Primary, or pick one ${wanted.point ? 'with @Qualifier' : 'by its name'}.`,
  };
  throw new NoUniqueBeanError(locationOf(from), explanation, names);
}

/** The error for a bean that is not there, with whatever might have been meant. */
export function noSuchBean(home: FactoryState, wanted: Wanted, from: Creation | undefined): NoSuchBeanError {
  const { key, point } = wanted;
  const records: BeanRecord[] = [];
  for (let state: FactoryState | undefined = home; state !== undefined; state = state.parent) {
    for (const record of state.registry.all()) records.push(record.product ?? record);
  }
  const remedy = [point ? 'Register one, or mark the dependency optional.' : 'Register one.'];
  const similar = similarBeans(records, wanted).map(
    ({ name, type }) => `'${name}'${type ? ` (${simpleName(type)})` : ''}`,
  );
  if (similar.length > 0) remedy.push(`Similar: ${similar.join(', ')}.`);
  if (typeof key !== 'string') remedy.push(...typeHints(home, key, records));
  const explanation = {
    problem: `no bean ${describe(wanted)}.`,
    wanted: describeStep(wanted),
    remedy: remedy.join(' '),
  };
  return new NoSuchBeanError('NO_SUCH_BEAN', locationOf(from), explanation);
}

function similarBeans(records: readonly BeanRecord[], { key, qualifier }: Wanted): BeanRecord[] {
  const sought = typeof key === 'string' ? key : (qualifier ?? decapitalize(simpleName(key)));
  const spellings = (record: BeanRecord): string[] =>
    record.type === undefined ? [record.name] : [record.name, decapitalize(simpleName(record.type))];
  const near = [sought, ...similarNames(sought, records.flatMap(spellings))];
  const found = near.flatMap((name) => records.filter((record) => spellings(record).includes(name)));
  return [...new Set(found)].slice(0, 3);
}

function typeHints(home: FactoryState, type: Type, records: readonly BeanRecord[]): string[] {
  const hints: string[] = [];
  const passedOver = type === Object ? [] : home.findByType(type).map(({ key }) => key);
  if (passedOver.length > 0) hints.push(`Of that type, but not qualified for it: ${quoted(passedOver)}.`);
  if (records.some((record) => record.type && record.type !== type && simpleName(record.type) === simpleName(type))) {
    hints.push(`A bean has another type that is also called ${simpleName(type)}: is its module loaded twice?`);
  }
  const untyped = [...home.index.untyped].map(({ key }) => key);
  if (untyped.length > 0) hints.push(`The type of ${quoted(untyped)} is not known: give the definition a 'type'.`);
  if (typeof type !== 'function') hints.push('A class has an interface only if it says so with @Implements.');
  return hints;
}

function describe({ key, qualifier }: Wanted): string {
  if (typeof key === 'string') return `named '${key}'`;
  const qualified = qualifier === undefined ? [] : [`qualified '${qualifier}'`];
  return [
    ...(key === Object && qualifier !== undefined ? [] : [`of type ${simpleName(key) || '(anonymous)'}`]),
    ...qualified,
  ].join(' ');
}

function describeStep({ key, qualifier, point }: Wanted): string {
  const name = typeof key === 'string' ? key : key === Object && qualifier !== undefined ? qualifier : simpleName(key);
  return point === undefined ? name : `${name} (${point.label})`;
}
