import type { Annotation, AnnotationUse, OptionsArgument } from '../../metadata/annotation.js';
import type { DecoratorVerdict, MemberType } from '../../metadata/mismatch.js';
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
    OnLegacy<Entries, [Key] extends [undefined] ? Target : MemberType<Target, Key & MemberName>, Third>
  >;
  <Target extends object, Now>(target: Target): DecoratorVerdict<Now, FirstMisfit<Entries, Target, true>>;
}

/** An annotation whose options may have `deps`. */
export type AnnotationWithDeps<Options, Args extends unknown[] = OptionsArgument<Options>> = (<Deps extends DepsList>(
  options: WithDeps<Options, Deps>,
) => InjectingUse<Options, Deps>) &
  Annotation<Options, Args>;

/** The type of `@Autowired`, which takes `Given` and records `Options`. */
export type AutowiredAnnotation<Given, Options> = {
  (value: unknown, context: DecoratorContext): void;
  <What extends DependencyLike>(what: What): InjectingUse<Options, [What]>;
  <Deps extends DepsList>(options: WithDeps<Given, Deps>): InjectingUse<Options, Deps>;
  <What extends DependencyLike>(options: Given & { type: What }): InjectingUse<Options, [What]>;
} & Annotation<Options, [what?: DependencyLike | Given]>;

type OnStandard<Entries, Value, Context> = Context extends { kind: 'class' | 'method' }
  ? FirstMisfit<Entries, Value, false>
  : Context extends { access: { set(object: never, value: infer Wanted): void } }
    ? OnPlace<Entries, Wanted, false, 'field'>
    : never;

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
