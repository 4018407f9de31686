import type { AnnotationUse } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { checkKeys } from '../../metadata/description-checks.js';
import type { InPlace } from '../../metadata/mismatch.js';
import type { RecordedType } from '../../metadata/recorded/recorded-type.js';
import { recogniseInCopies } from '../../metadata/type-identity.js';
import { isType, notAType, type Class, type MemberName, type Type } from '../../metadata/types.js';

/** What a bean is asked for by: its name, or a class or interface that it has. */
export type BeanKey<T = unknown> = string | Type<T>;

export interface DependencyOptions {
  /** Picks among the beans of the type by name, alias or qualifier. */
  readonly qualifier?: string;
  /** Without such a bean, a parameter gets `undefined`, and a field or setter is left alone. */
  readonly optional?: boolean;
  /** Injects a stand-in that finds the bean at its first use. */
  readonly lazy?: boolean;
}

export interface DependencyTraits extends DependencyOptions {
  readonly shape?: 'array' | 'map' | 'set' | 'record' | 'provider';
}

// Keeps the two types below apart once their other members are stripped from the declarations.
declare const kind: unique symbol;

/** A bean, or several, to inject. Made by `ref`, `optional`, `allOf`, `mapOf`, `providerOf` and `lazy`. */
// oxlint-disable-next-line no-unused-vars -- With no member of these types, every dependency is assignable to every other.
export class Dependency<_Target = unknown, _Shape = unknown> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'Dependency');

  /** @internal Absent where design metadata is to supply it. */
  readonly target: BeanKey | (() => DependencyLike) | undefined;
  /** @internal */
  readonly traits: DependencyTraits;
  declare readonly [kind]: 'dependency';

  /** @internal */
  constructor(target: Dependency['target'], traits: DependencyTraits) {
    this.target = target;
    this.traits = traits;
  }
}

/** A name, a class, an interface token, a `Dependency`, or an arrow function that gives one once imports are done. */
export type DependencyLike = BeanKey | Dependency | (() => BeanKey | Dependency);

/** The place that a value is injected into. */
export interface InjectionPoint {
  /** Such as `constructor argument 1` or `field mailer`. */
  readonly label: string;
  /** The class and member, for a fault in the declaration itself. */
  readonly owner: string;
  /** The declared type, where design metadata or `describeClass` gives one. */
  readonly type?: Type;
  /** @internal The type that the source transform has recorded, where `describeClass` gives none. */
  readonly recorded?: RecordedType | undefined;
  /** The name of the field or property. */
  readonly name?: string;
  readonly annotations: readonly AnnotationUse[];
}

/** The part of a definition that says whose constructor or method takes the arguments. */
export interface Instantiation {
  readonly class?: Class;
  readonly factoryBean?: string;
  readonly factoryMethod?: MemberName;
}

/** A value that is worked out each time it is injected. Made by `computed`. */
// oxlint-disable-next-line no-unused-vars -- As for `Dependency`.
export class ComputedValue<_Value = unknown> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ComputedValue');

  /** @internal `bean` is the instance that gets the value, and is absent for an argument. */
  readonly compute: (point: InjectionPoint, definition: Instantiation, bean: unknown) => unknown;
  declare readonly [kind]: 'computed';

  /** @internal */
  constructor(compute: ComputedValue['compute']) {
    this.compute = compute;
  }
}

/** A dependency that the compiler checks where it is written in place. */
export type DependencyIn<Place, Target, Shape = unknown> = InPlace<Place, Dependency<Target, Shape>, Dependency>;

// A bare type parameter expects nothing of a call in its place, such as the inner one of `lazy(allOf(Rule))`.
type Expected<Target> = Target | '';

const NO_TRAITS: DependencyTraits = {};

export function toDependency(where: string, like: unknown, traits: DependencyTraits = NO_TRAITS): Dependency {
  if (like instanceof Dependency) {
    return traits === NO_TRAITS ? like : new Dependency(like.target, { ...like.traits, ...traits });
  }
  if (typeof like === 'function' || (typeof like === 'string' && like !== '') || isType(like)) {
    return new Dependency(like as Dependency['target'], traits);
  }
  throw notAType(where, like, 'a bean name, a class, an interface token or an arrow function such as () => Mailer');
}

/** Refers to a bean by name, class or interface, in `args`, `properties` or `deps`. */
export function ref<Target extends DependencyLike, Place = never>(
  target: Expected<Target>,
  options?: DependencyOptions,
): DependencyIn<Place, Target> {
  if (options !== undefined) checkKeys('The second argument of ref()', options, ['qualifier', 'optional', 'lazy']);
  return toDependency('The argument of ref()', target, options);
}

function withTraits(name: string, given: IArguments, target: DependencyLike, traits: DependencyTraits): Dependency {
  // Not for any second argument, since `map` passes an index.
  if (typeof given[1] === 'object' && given[1] !== null && Object.keys(given[1]).length > 0)
    throw new BeanweaveError('INVALID_OPTION', `${name}() takes no options. Write ${name}(ref(target, options)).`);
  return toDependency(`The argument of ${name}()`, target, traits);
}

/** A bean that need not exist. */
export function optional<Target extends DependencyLike, Place = never>(
  target: Expected<Target>,
): DependencyIn<Place, Target> {
  return withTraits('optional', arguments, target, { optional: true });
}

/** Every bean of a type, as an array in `@Order`. It may be empty. */
export function allOf<Target extends DependencyLike, Place = never>(
  type: Expected<Target>,
): DependencyIn<Place, Target, 'array'> {
  return withTraits('allOf', arguments, type, { shape: 'array' });
}

/** Every bean of a type, as a Map by name in `@Order`. It may be empty. */
export function mapOf<Target extends DependencyLike, Place = never>(
  type: Expected<Target>,
): DependencyIn<Place, Target, 'map'> {
  return withTraits('mapOf', arguments, type, { shape: 'map' });
}

/** An `ObjectProvider`, which looks the bean up each time it is asked. */
export function providerOf<Target extends DependencyLike, Place = never>(
  target: Expected<Target>,
): DependencyIn<Place, Target, 'provider'> {
  return withTraits('providerOf', arguments, target, { shape: 'provider' });
}

/** A stand-in that finds the bean at its first use. It breaks a cycle of constructors. */
export function lazy<Target extends DependencyLike, Place = never>(
  target: Expected<Target>,
): DependencyIn<Place, Target> {
  return withTraits('lazy', arguments, target, { lazy: true });
}

/** A value for `args`, `properties` or `deps` that is worked out at each injection. It is never awaited. */
export function computed(
  // With no one signature to go by, the compiler leaves the body for later, so it may use the context that it is part of.
  compute: ((point: InjectionPoint) => void) | (() => void),
): ComputedValue {
  if (typeof compute !== 'function') throw notAType('The argument of computed()', compute, 'a function');
  return new ComputedValue((point) => compute(point));
}
