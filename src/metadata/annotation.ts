import type { Class, MemberName, Type } from './types.js';

/** The kinds of place that can carry an annotation. Only legacy decorators and `describeClass` reach a parameter. */
export type AnnotationTarget = 'class' | 'method' | 'accessor' | 'field' | 'parameter';

/** A decorator in both dialects, on any kind of member. */
export interface Decorator {
  (value: unknown, context: DecoratorContext): void;
  (target: object, key: MemberName | undefined, descriptorOrIndex?: PropertyDescriptor | number): void;
  (target: Class): void;
}

/** One use of an annotation, such as `Audited({ level: 'high' })`: a decorator, and a value for `describeClass`. */
export interface AnnotationUse<Options = unknown> extends Decorator {
  readonly annotation: AnyAnnotation<Options>;
  readonly options: Options;
  /** @internal The use that was written, where this one is a part of it. */
  readonly origin?: AnnotationUse;
  /** @internal The position of an argument that it was given and does not take. */
  readonly surplusArgument?: number;
}

/** An annotation, whatever arguments it takes. */
export interface AnyAnnotation<Options = unknown> {
  (...args: never): unknown;
  /** The full dotted name, as pointcuts spell it. */
  readonly annotationName: string;
  readonly definition: AnnotationRules<Options>;
}

/** An annotation. Call it to use it; one that needs no arguments also works without parentheses. */
export type Annotation<Options = unknown, Args extends unknown[] = OptionsArgument<Options>> = ([] extends Args
  ? {
      // First, or the `undefined` that a field's decorator is given would be read as an argument that is left out.
      (value: undefined, context: ClassFieldDecoratorContext): void;
      (...args: Args): AnnotationUse<Options>;
    } & Decorator
  : { (...args: Args): AnnotationUse<Options> }) &
  AnyAnnotation<Options>;

export type OptionsArgument<Options> = Partial<Options> extends Options ? [options?: Options] : [options: Options];

/** Where an annotation stands. */
export interface AnnotationSite {
  readonly type: Class;
  /** Absent on the class itself. */
  readonly member?: MemberName;
  /** `Class` or `Class.member`, for messages. */
  readonly label: string;
}

/** @internal What an annotation may ask of the context that its bean is in. */
export interface AnnotationHost {
  hasBean(name: string): boolean;
  /** Whether only an ancestor has a bean of the class. */
  inherits(type: Class): boolean;
  property(key: string): string | undefined;
}

export interface AnnotationRules<Options> {
  /** Where it may stand. Anywhere by default. */
  readonly targets?: readonly AnnotationTarget[];
  /** Throws when the options are wrong. It runs when a class that uses the annotation is proxied or refreshed. */
  check?(options: Options, site: AnnotationSite): void;
  /** A bean without which the annotation would do nothing. A context that lacks it fails to refresh. */
  readonly requires?: { readonly bean: () => Type; readonly remedy: string };
  /** `false` where only the first use in one place counts. A second with other options is then reported. */
  readonly repeatable?: boolean;
  /** Going on without it would skip a guard or lose data. A use that would have no effect then fails, and does not just warn. */
  readonly protects?: boolean;
  /** @internal How many arguments it takes. One without `options`, and any number with it, unless this says otherwise. */
  readonly maxArguments?: number;
  /** @internal The remedy for an argument too many. */
  readonly insteadOfArguments?: string;
  /** @internal Whether `${...}` in its options is resolved. */
  readonly resolvesPlaceholders?: boolean;
  /** @internal It says how to make a bean of the class, and gives the bean no further role. */
  readonly givesNoRole?: boolean;
  /** @internal The class that it registers, for a host that reads no configuration classes. */
  readonly enables?: Class;
  /** @internal Why it does nothing on a member of this bean class, if it does. */
  whyIdle?(type: Class, member: MemberName, host: AnnotationHost): string | undefined;
  /** @internal Told of each class that it is put on. */
  onClass?(options: Options, className: string): void;
}

export interface AnnotationDefinition<Options, Args extends unknown[]> extends AnnotationRules<Options> {
  /** Turns the arguments into the options, for an annotation that takes something other than one object. */
  readonly options?: (...args: Args) => Options;
  /** Its first argument may be a class. It then needs its parentheses as a legacy class decorator. */
  readonly takesClass?: boolean;
  /** Annotations that each use also stands for. */
  readonly composedOf?: readonly AnnotationLike[] | ((options: Options) => readonly AnnotationLike[]);
}

/** A use of an annotation, or the bare annotation where it needs no arguments. */
export type AnnotationLike = AnnotationUse | (AnyAnnotation & (() => AnnotationUse));
