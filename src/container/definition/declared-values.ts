import { describedMembers } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { descriptionOf, originalOf } from '../../metadata/description.js';
import { designParams } from '../../metadata/design-types.js';
import { parametersOf, parseFunction } from '../../metadata/function-source.js';
import { simpleName } from '../../metadata/lineage.js';
import { membersOf, methodOf, staticMembersOf } from '../../metadata/members.js';
import { statedTypesOf } from '../../metadata/stated-types.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { recordedConstructor, recordedMember, type RecordedType } from '../../metadata/recorded/recorded-type.js';
import {
  isClass,
  isWrittenAsClass,
  peek,
  type AnyFunction,
  type Class,
  type GenericType,
  type MemberName,
  type Type,
} from '../../metadata/types.js';
import { componentSetting } from './annotations.js';
import type { BeanOptions } from './bean-definition.js';
import type { InjectionPoint, Instantiation } from './dependency.js';

const NONE: readonly never[] = [];

/** Stands for a missing entry of `deps`, since one that is undefined points to a circular import. */
export const NOT_GIVEN: unique symbol = Symbol('not given');

/** An injection point with what its declaration says. It can stand in `args`, and is checked only when it is used. */
export class DeclaredValue {
  readonly point: InjectionPoint;
  /** Its entry in `deps`. */
  readonly given: unknown;
  /** Design metadata has an entry for it, but that is undefined. */
  hasLostType: boolean = false;
  /** A parameter that a caller may leave out. */
  hasDefault: boolean = false;

  constructor(point: InjectionPoint, given: unknown) {
    this.point = point;
    this.given = given;
  }
}

/** A parameter as an injection point. Its texts are made on demand: few are ever needed, and a name takes parsing. */
export class ParameterPoint implements InjectionPoint {
  readonly #fn: AnyFunction | Class | undefined;
  readonly #owner: { readonly name: string };
  readonly #callee: MemberName;
  readonly index: number;
  type: Type | undefined;
  /** @internal */
  recorded: RecordedType | undefined;
  annotations: readonly AnnotationUse[] = NONE;

  constructor(
    fn: AnyFunction | Class | undefined,
    owner: { readonly name: string },
    callee: MemberName,
    index: number,
  ) {
    this.#fn = fn;
    this.#owner = owner;
    this.#callee = callee;
    this.index = index;
  }

  get label(): string {
    return `${String(this.#callee)} argument ${this.index + 1}`;
  }

  get owner(): string {
    return `${this.label} of ${isClass(this.#owner) ? simpleName(this.#owner) : this.#owner.name}`;
  }

  get name(): string | undefined {
    return this.recorded?.name ?? (this.#fn && parametersOf(this.#fn)?.[this.index]?.name);
  }
}

/** What to inject into each parameter of a class's constructor or, given its name, of one of its methods. */
export function declaredArguments(
  type: Class,
  method?: MemberName,
  deps?: BeanOptions['deps'],
  args?: readonly GenericType[],
): DeclaredValue[] {
  if (method === undefined) {
    const described = constructorOwner(type);
    const owner = parameterOwner(described);
    const given = deps ?? componentSetting(described, 'deps');
    const types = { stated: designParams(owner), recorded: recordedConstructor(type, owner) };
    return parameters(owner, owner, 'constructor', given, types, descriptionOf(described).parameters);
  }
  const member = [...membersOf(type), ...staticMembersOf(type)].find(({ name }) => name === method);
  const described = describedMembers(type).findLast(({ name }) => name === method);
  const stated = member && statedTypesOf(type, member);
  const recorded =
    member && !stated!.byHand.params
      ? recordedMember(type, member.kind, method, member.isStatic, false, args)
      : undefined;
  const types = { stated: stated?.params, recorded: recorded?.params?.filter(({ takes }) => takes !== 'rest') };
  return parameters(member?.fn, type, method, deps, types, described?.parameters ?? NONE);
}

interface ParameterTypes {
  readonly stated: readonly (Type | undefined)[] | undefined;
  readonly recorded: readonly RecordedType[] | undefined;
}

function parameters(
  fn: AnyFunction | Class | undefined,
  owner: Class,
  callee: MemberName,
  deps: BeanOptions['deps'],
  { stated: types, recorded }: ParameterTypes,
  annotations: readonly (readonly AnnotationUse[] | undefined)[],
): DeclaredValue[] {
  const required = fn === undefined ? 0 : (peek(fn, 'length') as number);
  const count = Math.max(
    annotations.length,
    deps?.length ?? Math.max(required, types?.length ?? 0, recorded?.length ?? 0),
  );
  const values: DeclaredValue[] = [];
  for (let index = 0; index < count; index++) {
    const point = new ParameterPoint(fn, owner, callee, index);
    point.type = types?.[index];
    point.recorded = recorded?.[index];
    point.annotations = annotations[index] ?? NONE;
    const value = new DeclaredValue(point, deps !== undefined && index in deps ? deps[index] : NOT_GIVEN);
    value.hasLostType = types !== undefined && index < types.length && point.type === undefined;
    // A decorator's wrapper has no `length`, and a record knows better.
    const mayBeLeftOut = types !== undefined || (recorded?.slice(0, index + 1).some(({ takes }) => takes) ?? true);
    value.hasDefault = index >= required && mayBeLeftOut;
    values.push(value);
  }
  return values;
}

function describesConstructor(type: Class): boolean {
  return (
    componentSetting(type, 'deps') !== undefined ||
    descriptionOf(type).parameters.length > 0 ||
    (designParams(type) !== undefined && !takesOnlyRest(type)) ||
    (recordedConstructor(type)?.length ?? 0) > 0
  );
}

// The compiler gives `...args` one design type, which for a constructor that only forwards them says nothing.
function takesOnlyRest(type: Class): boolean {
  const [first, ...others] = designParams(type)!;
  if (type.length > 0 || others.length > 0 || (first !== Object && first !== Array && first !== undefined))
    return false;
  return parametersOf(type)?.[0]?.isRest === true;
}

/** What takes a definition's arguments: the constructor of `owner`, or its factory method. */
export function calleeOf(owner: Class, { factoryMethod, factoryBean }: Instantiation): AnyFunction | Class | undefined {
  if (factoryMethod === undefined) return parameterOwner(constructorOwner(owner));
  return methodOf(owner, factoryMethod, factoryBean === undefined);
}

/** The class whose constructor takes the arguments: a subclass without one of its own passes them up. */
function constructorOwner(type: Class): Class {
  if (type.length > 0 || Object.getPrototypeOf(type) === Function.prototype || describesConstructor(type)) return type;
  const chain = classChain(type);
  // The parameters of an old-style or built-in base, such as EventEmitter or Error, are not ours to fill.
  const at = chain.findIndex(
    (owner) =>
      describesConstructor(owner) ||
      (owner.length > 0 && isWrittenAsClass(owner)) ||
      originalOf(owner).length > owner.length,
  );
  return at > 0 && chain.slice(0, at).every(passesArgumentsUp) ? chain[at]! : type;
}

/** The class whose source and design types show the parameters: what a decorator puts in its place passes them on. */
function parameterOwner(type: Class): Class {
  const original = originalOf(type);
  return original === type || (isWrittenAsClass(type) && !passesArgumentsUp(type)) ? type : constructorOwner(original);
}

// Compilers write `super(...arguments)` into a class that has fields and no constructor.
function passesArgumentsUp(type: Class): boolean {
  if (!/constructor['"]?\s*\(/.test(Function.prototype.toString.call(type))) return true;
  const parsed = parseFunction(type);
  return parsed === undefined || /super\(\s*\.\.\./.test(parsed.text.slice(parsed.node.start, parsed.node.end));
}
