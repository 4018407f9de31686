import type { AnnotationUse } from '../../metadata/annotation.js';
import { bareRecordOf } from '../../metadata/bare-class.js';
import { findRecord } from '../../metadata/class-record.js';
import { designParams } from '../../metadata/design-types.js';
import { sourceNameOf } from '../../metadata/recorded/modules.js';
import { recordedConstructor, type RecordedType } from '../../metadata/recorded/recorded-type.js';
import { isObject, peek, type Class } from '../../metadata/types.js';
import { Component, decapitalize, type ComponentOptions } from '../definition/annotations.js';
import { identifiesBean } from './declared-types.js';

const NONE: readonly never[] = [];

/**
 * The bean name of a class that may turn out to be a plain component. It does not look at the prototype, which may
 * still gain methods or a mixin before the class is first needed.
 */
export function nameIfLikelyPlain(type: Class): string | undefined {
  if (typeof type !== 'function' || Object.getPrototypeOf(type) !== Function.prototype) return undefined;
  // Of all functions, only a class has a read-only `prototype`.
  if (Object.getOwnPropertyDescriptor(type, 'prototype')?.writable !== false) return undefined;
  const { annotations, wrapped, fault } = findRecord(type);
  if ((wrapped ?? fault) !== undefined || !saysOnlyNameAndDeps(annotations)) return undefined;
  const name = (annotations[0]?.options as ComponentOptions | undefined)?.name;
  const own = name === undefined && peek(type, 'name');
  const className = own && (sourceNameOf(type, own) ?? own);
  return typeof className === 'string' && className !== '' ? decapitalize(className) : name;
}

/**
 * What a plain component's constructor takes, and nothing for any other class. A plain component is a bare class that
 * says at most its name, and a dependency for each parameter. So it needs no checking, merging or planning of its
 * own, and nothing that it says can be in vain.
 */
export function plainDependenciesOf(type: Class): readonly unknown[] | undefined {
  const record = bareRecordOf(type);
  if (record === undefined || record.wrapped !== undefined) return undefined;
  const { annotations } = record;
  if (!saysOnlyNameAndDeps(annotations)) return undefined;
  const given = (annotations[0]?.options as ComponentOptions | undefined)?.deps;
  const designed = designParams(type);
  if (given !== undefined && designed !== undefined) return undefined;
  const recorded = recordedConstructor(type) ?? NONE;
  if (
    !recorded.every(isPlainType) ||
    (designed !== undefined && recorded.some(({ type }, at) => type !== designed[at]))
  )
    return undefined;
  const deps = given ?? designed ?? recorded.map((each) => each.type);
  if (deps.length !== peek(type, 'length')) return undefined;
  const areUsable = designed === undefined ? deps.every(isPlainEntry) : designed.every(identifiesBean);
  return areUsable ? deps : undefined;
}

function isPlainType({ type, args, absent, takes }: RecordedType): boolean {
  return identifiesBean(type) && args.length === 0 && (absent ?? takes) === undefined;
}

// Text may hold an expression, and an annotation may be misused.
function isPlainEntry(entry: unknown): boolean {
  return isObject(entry) && !Object.hasOwn(entry, 'annotation');
}

function saysOnlyNameAndDeps(annotations: readonly AnnotationUse[]): boolean {
  if (annotations.length === 0) return true;
  const { annotation, options, surplusArgument } = annotations[0]!;
  if (!annotation.definition.givesNoRole) return false;
  // A stereotype brings a `@Component` with the same options.
  if (annotations.length > (annotation === Component ? 1 : 2) || surplusArgument !== undefined) return false;
  for (const key in options as object) {
    const value: unknown = (options as Record<string, unknown>)[key];
    if (value === undefined || key === 'deps' || (key === 'scope' && value === 'singleton')) continue;
    // A brace may begin an expression, which is reported.
    if (key !== 'name' || (value as string).includes('{')) return false;
  }
  return true;
}
