import type { AnnotationUse } from './annotation.js';
import type { MemberRecord } from './class-record.js';
import { descriptionOf } from './description.js';
import { isAsyncFunction, isMethod } from './function-kinds.js';
import { classChain } from './prototype-chain.js';
import type { Class, MemberName } from './types.js';
import { isHarmless, onlyPassesOn, passesOn } from './wrapper-classes.js';

/** What was said about one definition of a member. */
export function recordsOf(type: Class, declaringType: Class, name: MemberName, isStatic: boolean): MemberRecord[] {
  // `describeClass` may describe a method that a class only inherits.
  const chain = classChain(type);
  let last = chain.indexOf(declaringType);
  // An override in a decorator's subclass is a wrapper of the method that was annotated.
  while (last >= 0 && last + 1 < chain.length && descriptionOf(chain[last]!).original === chain[last + 1])
    last = definerFrom(chain, last + 1, name, isStatic);
  const records: MemberRecord[] = [];
  for (let at = 0; at <= last; at++) {
    const record = recordOf(chain[at]!, name, isStatic);
    if (record && !records.some(({ annotations }) => annotations === record.annotations)) records.push(record);
  }
  if (last >= 0 && last + 1 < chain.length && descriptionOf(chain[last]!).mayBeWrapper)
    records.push(...keptInDoubt(chain[last]!, chain[last + 1]!, name, isStatic, records));
  return records;
}

/** The place in a chain, from `start` on, of the class that defines a member. It is `start` where none does. */
function definerFrom(chain: readonly Class[], start: number, name: MemberName, isStatic: boolean): number {
  const found = chain.findIndex((owner, at) => at >= start && Object.hasOwn(isStatic ? owner : owner.prototype, name));
  return Math.max(start, found);
}

/** What was said about the method that an override calls, where its class may be a decorator's. */
export function recordsInDoubt(type: Class, parent: Class, name: MemberName, isStatic: boolean): MemberRecord[] {
  const chain = classChain(parent);
  const inherited = recordsOf(parent, chain[definerFrom(chain, 0, name, isStatic)]!, name, isStatic);
  return inherited.length > 0 && passesOn(isStatic ? type : type.prototype, name) ? inherited : [];
}

/**
 * What such an override keeps: what protects or, if its class has taken its parent's name, all. But the class may be an
 * ordinary one, so advice must not repeat or skip any code of the override's own. What it says itself goes first.
 */
function keptInDoubt(
  type: Class,
  parent: Class,
  name: MemberName,
  isStatic: boolean,
  own: readonly MemberRecord[],
): MemberRecord[] {
  const inherited = recordsInDoubt(type, parent, name, isStatic);
  if (inherited.length === 0) return [];
  const fn: unknown = Object.getOwnPropertyDescriptor(isStatic ? type : type.prototype, name)?.value;
  const isEmpty = isMethod(fn) && onlyPassesOn(fn, name);
  const said = own.flatMap(({ annotations }) => annotations.map(({ annotation }) => annotation));
  const isKept = (use: AnnotationUse): boolean =>
    !said.includes(use.annotation) &&
    (type.name === parent.name || use.annotation.definition.protects === true) &&
    (isEmpty || isHarmless(use, isMethod(fn) && isAsyncFunction(fn)));
  return inherited.map((record) => ({ ...record, annotations: record.annotations.filter(isKept) }));
}

export function recordOf(owner: Class, name: MemberName, isStatic: boolean): MemberRecord | undefined {
  const { members, statics } = descriptionOf(owner);
  return (isStatic ? statics : members)?.get(name);
}
