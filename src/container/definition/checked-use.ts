import type { Annotation, AnnotationUse, OptionsArgument } from '../../metadata/annotation.js';
import type { DecoratorVerdict, InPlace, MemberType } from '../../metadata/mismatch.js';
import type { MemberName } from '../../metadata/types.js';
import type { DepsList, FirstMisfit, Misfit, ParameterAt, WithDeps } from './checked-deps.js';
import type { DependencyLike } from './dependency.js';
import type { Injects, OfferOf, ValueOf } from './injected-types.js';

/** A use of an annotation that injects `Entries`. The compiler refuses it on a place that cannot take them. */
export interface InjectingUse<Options, Entries> extends AnnotationUse<Options>, Injects<Entries> {
  <Value, Context extends DecoratorContext, Now>(
    value: Value,
    context: Context,
  ): DecoratorVerdict<Now, OnStandard<Entries, Value, Context>>;
  <
    Target extends object,
    Key extends MemberName | undefined,
    Now,
    Third extends PropertyDescriptor | number | undefined = undefined,
  >(
    target: Target,
    key: Key,
    descriptorOrIndex?: Third,
  ): DecoratorVerdict<
    Now,
    UnlessSet<
      Entries,
      Target,
      Key & MemberName,
      Third,
      OnLegacy<Entries, [Key] extends [undefined] ? Target : MemberType<Target, Key & MemberName>, Third>
    >
  >;
  <Target extends object, Now>(target: Target): DecoratorVerdict<Now, FirstMisfit<Entries, Target, true>>;
}

/** A use that the compiler checks where it is written in place. */
export type UseIn<Place, Options, Entries> = InPlace<Place, InjectingUse<Options, Entries>, AnnotationUse<Options>>;

/** An annotation whose options may have `deps`. */
export type AnnotationWithDeps<Options, Args extends unknown[] = OptionsArgument<Options>> = (<
  Deps extends DepsList,
  Place = never,
>(
  options: WithDeps<Options, Deps>,
) => UseIn<Place, Options, Deps>) &
  Annotation<Options, Args>;

/** The type of `@Autowired`, which takes `Given` and records `Options`. */
export type AutowiredAnnotation<Given, Options> = {
  (value: unknown, context: DecoratorContext): void;
  // Nothing has the second type. A call inside the argument is typed once, here, and must find that it is in place.
  <What extends DependencyLike, Place = never>(what: What | (Given & { absent: never })): UseIn<Place, Options, [What]>;
  <Deps extends DepsList, Place = never>(options: WithDeps<Given, Deps>): UseIn<Place, Options, Deps>;
  <What extends DependencyLike, Place = never>(options: Given & { type: What }): UseIn<Place, Options, [What]>;
} & Annotation<Options, [what?: DependencyLike | Given]>;

type OnStandard<Entries, Value, Context> = Context extends { kind: 'class' | 'method' }
  ? FirstMisfit<Entries, Value, false>
  : Context extends {
        name: infer Key extends MemberName;
        access: { set(object: infer Owner, value: infer Wanted): void };
      }
    ? UnlessSet<
        Entries,
        Owner,
        Key,
        Context extends { kind: 'setter' } ? object : undefined,
        OnPlace<Entries, Wanted, false, 'field'>
      >
    : never;

// A decorator is told the getter's type, and the setter may take more. The compiler uses the setter's type only for an
// assignment by a key that is still generic.
type UnlessSet<Entries, Owner, Key extends MemberName, Descriptor, Found> = [Found] extends [never]
  ? never
  : [Descriptor] extends [number | undefined]
    ? Found
    : Entries extends readonly [infer Entry]
      ? (<K extends Key>(key: K) => ValueOf<OfferOf<Entry>>) extends <K extends Key>(key: K) => MemberType<Owner, K>
        ? never
        : Found
      : Found;

// `undefined` is asked for first: without `strictNullChecks` it is a number too.
type OnLegacy<Entries, Member, Third> = [Third] extends [undefined]
  ? OnPlace<Entries, Member, true, 'field'>
  : Third extends number
    ? OnPlace<Entries, ParameterAt<Member, Third>, true, 'parameter'>
    : [NonNullable<Member>] extends [(...args: never) => void]
      ? OnLegacyFunction<Entries, NonNullable<Member>>
      : OnPlace<Entries, Member, true, 'field'>;

// A method looks the same as an accessor that holds a function.
type OnLegacyFunction<Entries, Member> = Entries extends readonly [infer Entry]
  ? [Extract<ValueOf<OfferOf<Entry>>, (...args: never) => void>] extends [never]
    ? FirstMisfit<Entries, Member, true>
    : never
  : FirstMisfit<Entries, Member, true>;

type OnPlace<Entries, Wanted, MayCollect, Place extends string> = Entries extends readonly [infer Entry]
  ? Misfit<Entry, Wanted, MayCollect, `the ${Place} cannot take what is injected`>
  : never;
