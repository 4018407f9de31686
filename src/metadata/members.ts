import type { AnnotationUse } from './annotation.js';
import { isBareClass } from './bare-class.js';
import { BeanweaveError } from './beanweave-error.js';
import { cachedPerClass } from './class-record.js';
import { annotationLabel } from './create-annotation.js';
import { descriptionOf } from './description.js';
import { isAsyncFunction, isMethod } from './function-kinds.js';
import { simpleName } from './lineage.js';
import { recordsInDoubt, recordsOf } from './member-records.js';
import { methodBehind } from './method-getters.js';
import { findProperty, prototypesFrom } from './prototype-chain.js';
import type { MemberNote } from './recorded/format.js';
import { recordedVisibility, parameterNamesOf, type MemberTypes } from './recorded/member-types.js';
import type { RecordedType } from './recorded/recorded-type.js';
import { typesOf } from './stated-types.js';
import { isClass, peek, type AnyFunction, type Class, type MemberName, type Type } from './types.js';

/** A method, getter or setter of a class: a place where advice can run. */
export interface Member {
  readonly kind: 'method' | 'get' | 'set';
  readonly name: MemberName;
  /** The nearest class that defines it. */
  readonly declaringType: Class;
  readonly isStatic: boolean;
  readonly isAsync: boolean;
  readonly fn: AnyFunction;
  /** Whether a getter gives the method, bound to its object, as under `@autobind`. */
  readonly isBound: boolean;
  /** Absent when unknown. A single type may be unknown too. */
  readonly params: readonly (Type | undefined)[] | undefined;
  readonly returns: Type | undefined;
  /** Set for a member whose class is only an image of the real one. `recordedVisibility` has that of any other. */
  readonly visibility?: MemberNote['visibility'];
  /** Set for a module's function, from `recordedFunction`. It says which parameters a call may leave out. */
  readonly recordedParams?: readonly RecordedType[] | undefined;
  /** Those on this very definition: an override does not inherit annotations. */
  readonly annotations: readonly AnnotationUse[];
}

const NO_ANNOTATIONS: readonly AnnotationUse[] = [];

/** The instance methods and accessors of a class, inherited ones included, but not those of `Object`. */
export const membersOf: (type: Class) => readonly Member[] = cachedPerClass((type: Class) =>
  membersFrom(type.prototype, type, false),
);

/** The static methods and accessors of a class, inherited ones included. */
export const staticMembersOf: (type: Class) => readonly Member[] = cachedPerClass((type: Class) =>
  membersFrom(type, type, true),
);

/** The methods and accessors that an object gets from `start` and the prototypes above it. */
export function membersFrom(start: object | null, type: Class, isStatic: boolean): Member[] {
  const members: Member[] = [];
  const seen = new Set<MemberName>(['constructor']);
  let declaringType = type;
  for (const holder of prototypesFrom(start)) {
    const owner: unknown = isStatic ? holder : Object.hasOwn(holder, 'constructor') && holder.constructor;
    // A class that a decorator returned under the same name is the one that the user can refer to.
    if (
      owner !== declaringType &&
      isClass(owner) &&
      !(descriptionOf(declaringType).original === owner && simpleName(declaringType) === simpleName(owner))
    )
      declaringType = owner;
    const names = Reflect.ownKeys(holder);
    if (!isStatic && isClass(owner) && Object.getPrototypeOf(owner) !== Function.prototype)
      names.push(...(descriptionOf(owner).unlisted ?? []));
    for (const name of names) {
      if (seen.has(name)) continue;
      seen.add(name);
      const { value, get, set } = Object.getOwnPropertyDescriptor(holder, name) ?? { value: peek(holder, name) };
      const bound = get && methodOfGetter(type, holder, { name, declaringType, isStatic }, get);
      const add = (kind: Member['kind'], fn: AnyFunction): void =>
        void members.push(createMember(type, { kind, name, declaringType, isStatic, fn }, fn === bound));
      if (bound) add('method', bound);
      else if (isMethod(value)) add('method', value);
      else {
        if (get) add('get', get);
        if (set) add('set', set);
      }
    }
  }
  return members;
}

function methodOfGetter(
  type: Class,
  holder: object,
  { name, declaringType, isStatic }: Pick<Member, 'name' | 'declaringType' | 'isStatic'>,
  getter: AnyFunction,
): AnyFunction | undefined {
  const record = recordsOf(type, declaringType, name, isStatic).find(({ declared }) => declared !== undefined);
  const method = methodBehind(holder, name, getter, record?.declared);
  if (method !== 'none') return method;
  const use = record?.annotations.find(
    ({ annotation }) => annotation.definition.targets?.includes('accessor') === false,
  );
  if (use === undefined) return undefined;
  throw new BeanweaveError(
    'MISPLACED_ANNOTATION',
    `${annotationLabel(use.annotation)} on ${simpleName(declaringType)}.${String(name)} would do nothing: ` +
      'another decorator has replaced the method with a getter that gives no function. Remove one of the two.',
  );
}

/** A method of a class. Reading it from the prototype would run a binding getter there, and bind it for every instance. */
export function methodOf(type: Class, name: MemberName, isStatic: boolean = false): AnyFunction | undefined {
  const { value, get } = findProperty(isStatic ? type : type.prototype, name)?.descriptor ?? {};
  if (get === undefined) return typeof value === 'function' ? value : undefined;
  return (isStatic ? staticMembersOf : membersOf)(type).find((member) => member.name === name && member.isBound)?.fn;
}

/** The names of the parameters of one of a class's methods. */
export function methodParameterNames(type: Class, name: MemberName, isStatic: boolean): string[] {
  const member = (isStatic ? staticMembersOf : membersOf)(type).find((each) => each.name === name);
  return member === undefined ? [] : parameterNamesOf(member);
}

type Place = Pick<Member, 'kind' | 'name' | 'declaringType' | 'isStatic' | 'fn'>;

/** Completes a member of `type` with what annotations, descriptions and design metadata say about it. */
export function createMember(type: Class, place: Place, isBound: boolean = false): Member {
  return new ClassMember(type, place, isBound);
}

// Its types are looked up when they are first asked for, which most pointcuts never do.
class ClassMember implements Member {
  readonly kind: Member['kind'];
  readonly name: MemberName;
  readonly declaringType: Class;
  readonly isStatic: boolean;
  readonly fn: AnyFunction;
  readonly isBound: boolean;
  readonly annotations: readonly AnnotationUse[];
  readonly #type: Class;
  #types: MemberTypes | undefined;

  constructor(type: Class, { kind, name, declaringType, isStatic, fn }: Place, isBound: boolean) {
    this.kind = kind;
    this.name = name;
    this.declaringType = declaringType;
    this.isStatic = isStatic;
    this.fn = fn;
    this.isBound = isBound;
    this.annotations = isBareClass(type)
      ? NO_ANNOTATIONS
      : recordsOf(type, declaringType, name, isStatic).flatMap((record) => record.annotations);
    this.#type = type;
  }

  get isAsync(): boolean {
    return isAsyncFunction(this.fn);
  }

  get params(): MemberTypes['params'] {
    return (this.#types ??= typesOf(this.#type, this)).params;
  }

  get returns(): MemberTypes['returns'] {
    return (this.#types ??= typesOf(this.#type, this)).returns;
  }
}

/** The protecting annotations that the overrides in a class go without, where it may be a decorator's. */
export function droppedInDoubt(type: Class): { readonly name: MemberName; readonly use: AnnotationUse }[] {
  if (!descriptionOf(type).mayBeWrapper) return [];
  return membersOf(type).flatMap(({ name, annotations }) =>
    recordsInDoubt(type, Object.getPrototypeOf(type), name, false)
      .flatMap((record) => record.annotations)
      .filter(
        ({ annotation }) => annotation.definition.protects && !annotations.some((use) => use.annotation === annotation),
      )
      .map((use) => ({ name, use })),
  );
}

/** Only weaving reaches a constructor. It counts as a method of that name. */
export function isConstructor({ name, isStatic }: Pick<Member, 'name' | 'isStatic'>): boolean {
  return name === 'constructor' && !isStatic;
}

/** Whether it is a #private member, which only weaving reaches. */
export function isHidden({ name }: Pick<Member, 'name'>): boolean {
  return typeof name === 'string' && name[0] === '#';
}

/** Whether a person who types a name means the member: `new` is the constructor, and the `#` may be left out. */
export function answersTo(member: Member, name: MemberName): boolean {
  return member.name === name || (name === 'new' ? isConstructor(member) : member.name === `#${String(name)}`);
}

export function visibilityOf(member: Member): 'public' | 'protected' | 'private' {
  return isHidden(member) ? 'private' : (member.visibility ?? recordedVisibility(member) ?? 'public');
}
