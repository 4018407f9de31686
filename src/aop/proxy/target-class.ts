import { checkAnnotations } from '../../metadata/annotation-checks.js';
import { cachedPerClass } from '../../metadata/class-record.js';
import { isSubtype } from '../../metadata/lineage.js';
import { membersFrom, membersOf, staticMembersOf, type Member } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isClass, peek, type Class, type MemberName, type Type } from '../../metadata/types.js';
import { inThisRealm } from '../../runtime/realms.js';
import type { Introduction } from '../introduction.js';

/** The members that go by one name: a method, or a getter and a setter. */
export interface Slot {
  readonly method?: Member;
  readonly get?: Member;
  readonly set?: Member;
  readonly introduction?: Introduction;
}

export type Slots = ReadonlyMap<MemberName, Slot>;

/** What all targets with one prototype have in common. */
export interface TargetClass {
  /** The types that they are declared to have, and that their class lacks. */
  readonly declared?: readonly Type[];
  /** The class that pointcuts see. */
  readonly type: Class;
  readonly prototype: object | null;
  readonly slots: Slots;
}

export function slotsOf(members: Iterable<Member>, introduction?: Introduction): Map<MemberName, Slot> {
  const slots = new Map<MemberName, Slot>();
  for (const member of members) {
    const { kind, name } = member;
    const other = slots.get(name);
    slots.set(name, {
      method: kind === 'method' ? member : other?.method,
      get: kind === 'get' ? member : other?.get,
      set: kind === 'set' ? member : other?.set,
      introduction,
    });
  }
  return slots;
}

/** The members in some slots, with those in `own` in place of any of the same name. */
export function membersIn(slots: Slots, own?: Slots): Member[] {
  const members: Member[] = [];
  for (const { method, get, set } of (own === undefined ? slots : new Map([...slots, ...own])).values()) {
    if (method) members.push(method);
    if (get) members.push(get);
    if (set) members.push(set);
  }
  return members;
}

function createTargetClass(type: Class, prototype: object | null, members: readonly Member[]): TargetClass {
  checkAnnotations(type);
  return { type, prototype, slots: slotsOf(members) };
}

/** What a class's instances have. */
export const targetClassFor: (type: Class) => TargetClass = cachedPerClass((type: Class) =>
  createTargetClass(type, peek(type, 'prototype') as object, membersOf(type)),
);

const ofPrototype = cachedPerClass((prototype: object): TargetClass => {
  const type = classOf(Object.create(prototype));
  return createTargetClass(type, prototype, membersFrom(prototype, type, false));
});

const ofStatics = cachedPerClass((type: Class): TargetClass =>
  createTargetClass(type, Object.getPrototypeOf(type), staticMembersOf(type)),
);

const CLASSLESS: TargetClass = { type: Object, prototype: null, slots: new Map() };

/** What any object has. For a class, that is its static side. */
export function targetClassOf(target: object): TargetClass {
  if (isClass(target)) return ofStatics(target);
  const prototype: object | null = Object.getPrototypeOf(target);
  if (prototype === null || typeof target === 'function') return CLASSLESS;
  const type = Object.hasOwn(prototype, 'constructor') && peek(prototype, 'constructor');
  if (!isClass(type) || peek(type, 'prototype') !== prototype) return ofPrototype(prototype);
  // A plain object is one in every realm. Any other keeps its class, whose methods it has.
  return targetClassFor(inThisRealm(type) === Object ? Object : type);
}

const variantsOf = cachedPerClass((_own: TargetClass) => new WeakMap<object, TargetClass>());

function withDeclared(own: TargetClass, type: Exclude<Type, 'void'>): TargetClass {
  const variants = variantsOf(own);
  if (!variants.has(type)) variants.set(type, { ...own, declared: [...(own.declared ?? []), type] });
  return variants.get(type)!;
}

/** That of the targets which are declared to have some types, whether or not their class has them. */
export function targetClassDeclaredAs(own: TargetClass, declared: readonly Type[] | undefined): TargetClass {
  let found = own;
  for (const type of declared ?? [])
    if (type !== 'void' && !isSubtype(own.type, type)) found = withDeclared(found, type);
  return found;
}
