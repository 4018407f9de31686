import { checkAnnotations } from '../../metadata/annotation-checks.js';
import { cachedPerClass } from '../../metadata/class-record.js';
import { membersFrom, membersOf, staticMembersOf, type Member } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isClass, type Class, type MemberName } from '../../metadata/types.js';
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
export interface Layout {
  /** The class that pointcuts see. */
  readonly type: Class;
  readonly prototype: object | null;
  readonly slots: Slots;
}

export function slotsOf(members: Iterable<Member>, introduction?: Introduction): Map<MemberName, Slot> {
  const slots = new Map<MemberName, Slot>();
  for (const member of members)
    slots.set(member.name, { introduction, ...slots.get(member.name), [member.kind]: member });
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

function createLayout(type: Class, prototype: object | null, members: readonly Member[]): Layout {
  checkAnnotations(type);
  return { type, prototype, slots: slotsOf(members) };
}

/** The layout of a class's instances. */
export const layoutOfClass: (type: Class) => Layout = cachedPerClass((type: Class) =>
  createLayout(type, type.prototype, membersOf(type)),
);

const layoutOfPrototype = cachedPerClass((prototype: object): Layout => {
  const type = classOf(Object.create(prototype));
  return type.prototype === prototype
    ? layoutOfClass(type)
    : createLayout(type, prototype, membersFrom(prototype, type, false));
});

const layoutOfStatics = cachedPerClass((type: Class): Layout =>
  createLayout(type, Object.getPrototypeOf(type), staticMembersOf(type)),
);

const BARE: Layout = { type: Object, prototype: null, slots: new Map() };

/** The layout of any object. For a class, that is its static side. */
export function layoutOf(target: object): Layout {
  if (isClass(target)) return layoutOfStatics(target);
  const prototype: object | null = Object.getPrototypeOf(target);
  return prototype === null || typeof target === 'function' ? BARE : layoutOfPrototype(prototype);
}
