import { cachedPerClass } from '../../metadata/class-record.js';
import { designParams } from '../../metadata/design-types.js';
import { parametersOf } from '../../metadata/function-source.js';
import { isSubtype } from '../../metadata/lineage.js';
import { createMember, isConstructor, membersOf, staticMembersOf, type Member } from '../../metadata/members.js';
import { recordedFunction } from '../../metadata/recorded/member-types.js';
import { recordedConstructor } from '../../metadata/recorded/recorded-type.js';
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
