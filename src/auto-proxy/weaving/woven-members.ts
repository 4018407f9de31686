import { cachedPerClass } from '../../metadata/class-record.js';
import { designParams } from '../../metadata/design-types.js';
import { parametersOf } from '../../metadata/function-source.js';
import { isSubtype } from '../../metadata/lineage.js';
import { createMember, isConstructor, membersOf, staticMembersOf, type Member } from '../../metadata/members.js';
import { recordedFunction } from '../../metadata/recorded/member-types.js';
import { recordedConstructor } from '../../metadata/recorded/recorded-type.js';
import type { Class, MemberName } from '../../metadata/types.js';
import { SITE } from '../../runtime/woven-format.js';
import { ownerOf, standInFor } from './stand-ins.js';
import { ownFunctionsOf, wovenFunctionOf, wrappedBy, writtenIn, type WovenFunction } from './woven-functions.js';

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
  if (!functions.has(member)) {
    const own = wovenFunctionOf(member.fn);
    // A decorator makes a wrapper for each method. A function that is made once has taken the method's place.
    const isMadeOnce = own !== undefined && !(own.flags & SITE.repeated);
    functions.set(member, isMadeOnce ? own : (writtenIn(member.declaringType, member) ?? own ?? wrappedBy(member)));
  }
  return functions.get(member);
}

/** How a member's function was written, where that is under another name or outside its class: an alias or a mixin. */
export function borrowedFrom(member: Member): Declaration | undefined {
  const fn = functionBehind(member);
  if (fn === undefined || isConstructor(member)) return undefined;
  const { declaringType } = member;
  const isInBody = ownFunctionsOf(declaringType).includes(fn);
  const holder = isInBody ? declaringType : fn.module.held[fn.home];
  const { type, isStatic } = ownerOf(fn, holder);
  const name = fn.name ?? member.name;
  // Of the classes that one factory makes, a module holds only the last.
  const isOfFactory = fn.homeKind === 'class' && fn.flags & SITE.repeated && type.name === declaringType.name;
  const isOwn = (type === declaringType || isOfFactory) && name === member.name && isStatic === member.isStatic;
  return isOwn ? undefined : { fn, type, name, isStatic };
}

/** Whether a woven member is the function itself, and not a wrapper that somebody has put around it. */
export function isUnwrapped(member: Member): boolean {
  return wovenFunctionOf(member.fn) === functionBehind(member);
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
  if (shown !== undefined && fn.homeKind !== 'module') return shown;
  const members = hidden(type);
  const key = `${fn.module.id} ${fn.index} ${String(name)}`;
  if (!members.has(key)) {
    // One that is not shown is #private or a constructor, or has been replaced.
    const member =
      shown ?? createMember(type, { kind: fn.kind, name, declaringType: type, isStatic, fn: standInFor(fn) });
    members.set(key, withTypes(member, fn));
  }
  return members.get(key)!;
}

/** The types of a constructor and of a module's function are recorded apart from those of methods. */
function withTypes(member: Member, { module, homeKind }: WovenFunction): Member {
  const { declaringType: type, name, isAsync, params, returns } = member;
  if (isConstructor(member)) {
    const recordedParams = recordedConstructor(type);
    const isWhole = recordedParams?.length === parametersOf(member.fn)!.length;
    const types = isWhole ? recordedParams!.map((each) => each.type) : designParams(type);
    return { ...member, isAsync, params: types, returns: type, recordedParams: isWhole ? recordedParams : undefined };
  }
  const recorded = homeKind === 'module' ? recordedFunction(module.owner, module.path, String(name)) : undefined;
  if (recorded === undefined) return member;
  return {
    ...member,
    isAsync,
    ...recorded,
    ...(params && { params, recordedParams: undefined }),
    returns: returns ?? recorded.returns,
  };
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
