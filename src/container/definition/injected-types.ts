// What an entry of `deps` injects, and whether a place of some type can take it. When in doubt, it can.
import type { AsMethod, Instances } from '../../metadata/mismatch.js';
import type { Class, InterfaceToken } from '../../metadata/types.js';
import type { ComputedValue, Dependency } from './dependency.js';

/** What is injected: one `Bean`, or several in the `Shape` of an array, a Map or a provider. */
interface Offer<Bean = unknown, Shape = unknown> {
  bean: Bean;
  shape: Shape;
}

declare const entries: unique symbol;

/** Lets a use of an annotation stand in `deps` for what it injects. */
export interface Injects<Entries> {
  readonly [entries]?: Dependency<Entries>;
}

export type OfferOf<Entry, Shape = unknown> = unknown extends Entry
  ? Offer<unknown, Shape>
  : Entry extends Dependency<infer Target, infer Own>
    ? OfferOf<Target, unknown extends Shape ? Own : Shape>
    : Entry extends ComputedValue<infer Value>
      ? Offer<Value>
      : Entry extends InterfaceToken<infer Bean>
        ? Offer<WithProduct<Bean>, Shape>
        : Entry extends ObjectConstructor
          ? Offer<unknown, Shape>
          : Entry extends Class<infer Made>
            ? Offer<WithProduct<Made | Instances<Entry>>, Shape>
            : Entry extends { annotation: unknown }
              ? OfferOf<FirstOf<Entry>, Shape>
              : Entry extends () => infer Later
                ? OfferOf<Later, Shape>
                : Offer<unknown, Shape>;

type FirstOf<Use> = Use extends { readonly [entries]?: Dependency<infer Entries> }
  ? Entries extends readonly [infer Entry]
    ? Entry
    : unknown
  : unknown;

// A `FactoryBean` stands for what it makes.
type WithProduct<Bean> = Bean extends { getObject(): infer Product } ? Bean | Awaited<Product> : Bean;

// The shape of `ObjectProvider`, which this folder cannot import.
interface Provider<Bean> extends Iterable<Bean> {
  getObject(...args: unknown[]): Bean;
  getObjectAsync(...args: unknown[]): Promise<Bean>;
  getIfAvailable(): Bean | undefined;
  getIfUnique(): Bean | undefined;
}

interface Shaped<Bean> {
  array: Bean[];
  map: Map<string, Bean>;
  provider: Provider<Bean>;
}

interface AnyOfShape {
  array: readonly unknown[];
  map: ReadonlyMap<string, unknown>;
  provider: Provider<unknown>;
}

type Shape = keyof AnyOfShape;

/** The type of the value that is injected. */
export type ValueOf<Offered> =
  Offered extends Offer<infer Bean, infer Kind> ? (Kind extends Shape ? Shaped<Bean>[Kind] : Bean) : never;

/**
 * Includes `true` if a place of type `Wanted` can take the offer. `MayCollect` says that design metadata may be there,
 * with which a place of type `Plugin[]` that asks for `Plugin` gets all of them.
 */
export type Fits<Offered, Wanted, MayCollect> = unknown extends Wanted
  ? true
  : [NonNullable<Wanted>] extends [never]
    ? true
    : Offered extends Offer<infer Bean, infer Kind>
      ? Kind extends Shape
        ? Related<Shaped<Bean>[Kind], Wanted> | FitsEach<Bean, Kind, NonNullable<Wanted>>
        : Related<Bean, Wanted> | (MayCollect extends true ? Collects<Bean, Wanted> : false)
      : true;

type FitsEach<Bean, Kind extends Shape, Wanted> = Wanted extends unknown
  ? true extends (Shaped<never>[Kind] extends Wanted ? true : Wanted extends AnyOfShape[Kind] ? true : false)
    ? Related<Bean, ElementOf<Wanted>>
    : false
  : never;

type Collects<Bean, Wanted> = Wanted extends AnyOfShape[Shape] ? Related<Bean, ElementOf<Wanted>> : false;

type ElementOf<Many> =
  Many extends ReadonlyMap<unknown, infer Element> ? Element : Many extends Iterable<infer Element> ? Element : unknown;

// The bean that a superclass finds may well be of the subclass that the place declares.
type Related<Given, Wanted> = unknown extends Given
  ? true
  : [NonNullable<Given>] extends [never]
    ? true
    : true extends Widens<NonNullable<Given>, Wanted> | Narrows<NonNullable<Given>, NonNullable<Wanted>>
      ? true
      : Narrows<Loose<NonNullable<Given>>, NonNullable<Wanted>>;

// One token serves every `Handler<T>`, so its functions may take narrower parameters, and its arrays may be readonly.
// A type with private members is left as it is, since a mapped type would lose them.
type Loose<Type, Depth extends never[] = []> = Depth['length'] extends 4
  ? Type
  : Type extends (...args: infer Args) => infer Result
    ? AsMethod<Args, Loose<Result, [...Depth, never]>>
    : Type extends readonly (infer Element)[]
      ? readonly Loose<Element, [...Depth, never]>[]
      : Type extends Promise<infer Value>
        ? Promise<Loose<Value, [...Depth, never]>>
        : Pick<Type, keyof Type> extends Type & object
          ? { [Key in keyof Type]: Loose<Type[Key], [...Depth, never]> }
          : Type;

type Widens<Given, Wanted> = Given extends Wanted ? true : false;

// Every value has the members of a class that has none, yet no text or number is an instance of it.
type Narrows<Given, Wanted> = Wanted extends Given
  ? Wanted extends object
    ? true
    : object extends Given
      ? false
      : true
  : false;
