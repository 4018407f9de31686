import type { AnnotationUse } from '../metadata/annotation.js';
import { qualifiedName } from '../metadata/lineage.js';
import type { Member } from '../metadata/members.js';
import type { Type } from '../metadata/types.js';
import type { Call } from './matcher.js';
import type { Subject } from './subject.js';

export type CallTest = (call: Call) => boolean;

/** The answer of a pattern that needs a type which nobody has declared. Negating it does not make it a match. */
export const UNKNOWN_TYPE = 'unknown type';

export type Outcome = boolean | CallTest | typeof UNKNOWN_TYPE;

/** One designator, compiled. Only `describe` builds text, and only an explanation calls it. */
export interface Condition {
  /** Its part in the bean test. Absent or undefined where the class alone does not tell. */
  matchBean?(subject: Subject): boolean | undefined;
  match(subject: Subject, member: Member): Outcome;
  /** What it found, as a clause: the facts from which `match` got its answer. */
  describe(subject: Subject, member: Member): string;
  /** Whether it singles the member out, as opposed to sweeping it up with others. */
  names?(member: Member): boolean;
}

export function typeLabel(type: Type): string {
  return qualifiedName(type) || 'an anonymous class';
}

export function memberLabel({ declaringType, name }: Member): string {
  return `${typeLabel(declaringType)}.${String(name)}`;
}

export function describeAnnotations(holder: string, uses: readonly AnnotationUse[]): string {
  const names = new Set(uses.map(({ annotation }) => `@${annotation.annotationName}`));
  // These two only state the class's name and lineage.
  for (const name of ['@beanweave.Package', '@beanweave.Implements']) names.delete(name);
  return `${holder} carries ${[...names].join(', ') || 'no annotation'}`;
}

export function describeParams(params: readonly (Type | undefined)[]): string {
  return `(${params.map((type) => (type === undefined ? '?' : typeLabel(type))).join(', ')})`;
}
