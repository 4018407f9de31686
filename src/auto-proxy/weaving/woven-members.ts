import { cachedPerClass } from '../../metadata/class-record.js';
import { isSubtype } from '../../metadata/lineage.js';
import { createMember, membersOf, staticMembersOf, type Member } from '../../metadata/members.js';
import type { Class, MemberName } from '../../metadata/types.js';
import { SITE } from '../../runtime/woven-format.js';
import { standInFor } from './stand-ins.js';
import { ownFunctionsOf, wovenFunctionOf, writtenIn, type WovenFunction } from './woven-functions.js';

/** A woven function as a member of the class, the module or the object that declares it. */
export interface Declaration {
  readonly fn: WovenFunction;
  readonly type: Class;
  readonly name: MemberName;
  readonly isStatic: boolean;
}

const functions = new WeakMap<Member, WovenFunction | undefined>();
const hidden = cachedPerClass((_type: Class) => new Map<string, Member>());

/** The woven function that a call of a member reaches. */
export function functionBehind(member: Member): WovenFunction | undefined {
  if (!functions.has(member))
    functions.set(member, writtenIn(member.declaringType, member) ?? wovenFunctionOf(member.fn));
  return functions.get(member);
}

/** The member that a function is to the instances of `receiver`, which is its class or any other. */
export function memberFor({ fn, type, name, isStatic }: Declaration, receiver: Class): Member {
  const isOwn = (member: Member): boolean =>
    member.name === name &&
    member.kind === fn.kind &&
    member.isAsync === Boolean(fn.flags & SITE.async) &&
    (member.declaringType === type || functionBehind(member) === fn);
  const membersIn = isStatic ? staticMembersOf : membersOf;
  const shown = membersIn(receiver).find(isOwn) ?? membersIn(type).find(isOwn);
  if (shown !== undefined) return shown;
  // It is #private or a constructor, or has been replaced.
  const members = hidden(type);
  const key = `${fn.module.id} ${fn.index} ${String(name)}`;
  if (!members.has(key)) {
    const member = createMember(type, { kind: fn.kind, name, declaringType: type, isStatic, fn: standInFor(fn) });
    members.set(key, member);
  }
  return members.get(key)!;
}

/** What a class has that only weaving reaches: its static and #private members, and its constructor. */
export function membersBeyondProxy(type: Class): Member[] {
  const unlisted = ownFunctionsOf(type).filter(({ flags }) => flags & (SITE.private | SITE.constructs));
  // One written as a function is a constructor when it is called with `new`.
  const itself = ownFunctionsOf(type).length === 0 ? wovenFunctionOf(type) : undefined;
  return [
    ...staticMembersOf(type).filter((member) => functionBehind(member) !== undefined),
    ...unlisted.map((fn) => memberFor({ fn, type, name: fn.name!, isStatic: Boolean(fn.flags & SITE.static) }, type)),
    ...(itself ? [memberFor({ fn: itself, type, name: 'constructor', isStatic: false }, type)] : []),
  ];
}

/** The class that pointcuts see for a call on an instance of `receiver`. A borrowed method keeps its own. */
export function subjectTypeOf(declaration: Declaration, receiver: Class): Class {
  if (isSubtype(receiver, declaration.type)) return receiver;
  const isMixedIn = membersOf(receiver).some((member) => functionBehind(member) === declaration.fn);
  return isMixedIn && declaration.fn.homeKind === 'class' ? receiver : declaration.type;
}
