import { calleeOf, declaredArguments, setterOf, type Instantiation } from '../container/index.js';
import { isPlainObject } from '../environment/index.js';
import type { BeanFactory, Class, Type } from '../index.js';
import {
  classOf,
  inheritedDesignType,
  isClass,
  isObject,
  membersOf,
  parametersOf,
  recordedProperty,
} from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';

/** What shows the type that a parameter or a property wants. */
export interface Evidence {
  readonly declared?: Type | undefined;
  /** Its default. */
  readonly initial?: unknown;
  readonly hasSetter?: boolean;
}

export function ofParameter(index: number, definition: Instantiation, factory: BeanFactory): Evidence {
  const owner = definition.factoryBean === undefined ? definition.class : factory.getType(definition.factoryBean);
  if (!isClass(owner)) return {};
  const point = declaredArguments(owner, definition.factoryMethod)[index]?.point;
  const declared = point?.type ?? point?.recorded?.type;
  const callee = calleeOf(owner, definition);
  return { declared, initial: callee && parametersOf(callee)?.[index]?.literal };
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
  return { declared, initial, hasSetter: setter !== undefined };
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
