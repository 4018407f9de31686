import { calleeOf, declaredArguments, setterOf, type Instantiation } from '../container/index.js';
import { isPlainObject, withoutDigitGroups } from '../environment/index.js';
import type { BeanFactory, Class, Type } from '../index.js';
import {
  classOf,
  inheritedDesignType,
  isClass,
  isObject,
  membersOf,
  parametersOf,
  recordedMember,
  recordedProperty,
  type RecordedType,
} from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import { isPlainType, memberOf } from './object-types.js';

/** What shows the type that a parameter or a property wants. */
export interface Evidence {
  readonly declared?: Type | undefined;
  readonly recorded?: RecordedType | undefined;
  /** Its default. */
  readonly initial?: unknown;
  readonly hasSetter?: boolean;
  /** Nothing declares its type, and `initial` is only the default of its neighbours in a collection. */
  readonly isGuess?: boolean;
}

export function ofParameter(index: number, definition: Instantiation, factory: BeanFactory): Evidence {
  const owner = definition.factoryBean === undefined ? definition.class : factory.getType(definition.factoryBean);
  if (!isClass(owner)) return {};
  const point = declaredArguments(owner, definition.factoryMethod)[index]?.point;
  const declared = point?.type ?? point?.recorded?.type;
  const callee = calleeOf(owner, definition);
  return { declared, recorded: point?.recorded, initial: callee && parametersOf(callee)?.[index]?.literal };
}

export function ofProperty(bean: unknown, name: string | undefined): Evidence {
  if (!isObject(bean) || name === undefined) return {};
  const type = classOf(bean);
  const setter = membersOf(type).find((member) => member.name === (member.kind === 'set' ? name : setterOf(name)));
  const declared = setter?.params?.[0] ?? inheritedDesignType(type, name) ?? recordedProperty(type, name)?.type;
  let initial: unknown;
  try {
    initial = Reflect.get(bean, name) ?? Reflect.get(bean, `_${name}`);
  } catch {
    // A getter may not be ready before its property is set.
  }
  initial ??= setter && parametersOf(setter.fn)?.[0]?.literal;
  const recorded = setter ? recordedMember(type, setter.kind, setter.name)?.params?.[0] : recordedProperty(type, name);
  return { declared, recorded, initial, hasSetter: setter !== undefined };
}

/** The recorded type of a collection's items, keys or values. A tuple has none for all its items. */
export function recordedPart({ recorded }: Evidence, part: 'item' | 'key' | 'value'): RecordedType | undefined {
  const { type, args = [], isRecord, exact } = recorded ?? {};
  if (part === 'item') return (type === Array || type === Set) && exact === undefined ? args[0] : undefined;
  return type === Map || (isRecord && part === 'value') ? args[part === 'key' ? 0 : 1] : undefined;
}

/** For a part of a collection, where `sample` stands for those of the default. */
export function ofPart(whole: Evidence, part: 'item' | 'key' | 'value', sample: unknown): Evidence {
  return ofRecorded(recordedPart(whole, part), sample);
}

/** For one key of a plain object. A bare `Record` has its values in `ofPart`. */
export function ofMember(whole: Evidence, key: unknown): Evidence | undefined {
  const member = whole.recorded && !whole.recorded.isRecord && typeof key === 'string' && memberOf(whole.recorded, key);
  return member ? ofRecorded(member, undefined) : undefined;
}

function ofRecorded(recorded: RecordedType | undefined, sample: unknown): Evidence {
  const declared = [Array, Set, Map].find((kind) => kind === recorded?.type);
  return {
    declared,
    recorded,
    initial: sample,
    isGuess: (recorded?.type ?? Object) === Object && !isPlainType(recorded),
  };
}

/** Whether a converted value reads otherwise than its text, as `1.10`, `007` and `NO` do. */
export function isAltered(text: string, value: unknown): boolean {
  if (Array.isArray(value) || isInstance(value, Set)) {
    const items = [...value];
    return text.split(',').some((part, at) => isAltered(part, items[at]));
  }
  if (typeof value === 'boolean') return String(value) !== text.trim().toLowerCase();
  return (typeof value === 'number' || typeof value === 'bigint') && String(value) !== withoutDigitGroups(text.trim());
}

export function typeOf(value: unknown): Class | undefined {
  return value == null ? undefined : classOf(value);
}

/** An item of an array or a Set, or a value of a Map, that stands for all of them. Mixed ones say nothing about another. */
export function sampleOf(collection: unknown, depth: number = 0): unknown {
  if (!isCollection(collection)) return undefined;
  const [first, ...others] = [...collection.values()].filter((item) => item != null);
  return others.every((other) => areAlike(first, other, depth)) ? first : undefined;
}

function isCollection(value: unknown): value is { values(): Iterable<unknown> } {
  return Array.isArray(value) || isInstance(value, Set) || isInstance(value, Map);
}

/** A default may contain itself. */
const DEEPEST = 4;

function areAlike(a: unknown, b: unknown, depth: number): boolean {
  if (typeOf(a) !== typeOf(b)) return false;
  if (depth >= DEEPEST) return true;
  if (isCollection(a)) return areAlike(sampleOf(a, depth + 1), sampleOf(b, depth + 1), depth + 1);
  if (!isPlainObject(a) || !isPlainObject(b)) return true;
  return Object.keys(a).every((key) => b[key] == null || areAlike(a[key], b[key], depth + 1));
}
