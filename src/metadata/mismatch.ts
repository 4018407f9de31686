// What the compiler's checks of annotations have in common. Each check is a type that gives a mismatch, or `never`.

/** It has no name of its own once it is made, so that the compiler's error shows all three parts. */
export type Mismatch<Text extends string, Given, Wanted> = Text extends unknown
  ? { error: Text; given: Given; wanted: Wanted }
  : never;

/**
 * `Refusal` if a check has found something, and `Otherwise` if it has not, or cannot tell. In generic code a check stays
 * open, and an open type would refuse everything. The compiler does settle a test that fails for every type argument,
 * as this one then does. `Now` is a type parameter that nothing infers: it holds the test back until the call.
 */
export type Verdict<Now, Found, Refusal, Otherwise> = Now & {
  isFound: [Found] extends [never] ? false : true;
} extends { isFound: true }
  ? Refusal
  : Otherwise;

/** What a checking decorator returns. The compiler refuses a decorator that returns a mismatch, and prints it. */
export type DecoratorVerdict<Now, Found> = Verdict<Now, Found, Found, void>;

/**
 * `Checked` for a call that is written where its result is used, and `Plain` for one that is kept in a variable, a list
 * or a function's result. There the compiler would give many values the type of one, and write it into declarations.
 * `Place` is inferred from the type that is expected of the call, if one is.
 */
export type InPlace<Place, Checked, Plain> = [Place] extends [never] ? Plain | Place : Checked;

/** A function type whose parameters are compared as a method's are, in either direction. */
export type AsMethod<Args extends unknown[], Result> = { method(...args: Args): Result }['method'];

/** The type of a member, be it private or protected. `unknown` if there is none. */
export type MemberType<Owner, Key extends PropertyKey> = (Owner & Record<PropertyKey, unknown>)[Key];

/**
 * The instances of a class, or `never` for a mere constructor type. A `prototype` leaves the arguments of a generic
 * class open, as the run time does.
 */
export type Instances<Type> = Type extends { prototype: infer Instance }
  ? IsAny<Type | Instance> extends true
    ? never
    : Instance
  : never;

type IsAny<Type> = 0 extends 1 & Type ? true : false;
