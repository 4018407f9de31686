import type { Annotation, AnyAnnotation } from '../../metadata/annotation.js';
import { createAnnotation } from '../../metadata/create-annotation.js';
import type { Class, InterfaceToken } from '../../metadata/types.js';
import type { PointcutSource } from '../../pointcut/source.js';
import type { AdviceKind } from '../advice.js';
import type { Implementation } from '../introduction.js';

/** One instance of the aspect for each proxy, or for each target, made when a call first matches the pointcut. */
export type AspectOptions = { readonly perThis?: PointcutSource } | { readonly perTarget?: PointcutSource };

/** Marks a class whose methods are advice. Spring's `'perthis(...)'` and `'pertarget(...)'` are accepted as text too. */
export const Aspect: Annotation<{ per?: string | AspectOptions }, [per?: string | AspectOptions]> = createAnnotation(
  'beanweave.Aspect',
  { targets: ['class'], repeatable: false, maxArguments: 1, options: (per?: string | AspectOptions) => ({ per }) },
);

export interface AdviceOptions {
  /** The names of the advice's parameters, for code whose own names are lost to a minifier. */
  readonly argNames?: readonly string[];
  /** For a parameter that is named in `@annotation(...)` or its like, the annotation whose options it takes. */
  readonly argTypes?: Readonly<Record<string, AnyAnnotation>>;
}

export interface AfterOptions extends AdviceOptions {
  /** Wait for the end of a thenable, a generator, a stream or an Observable, as for a promise. */
  readonly waitForEnd?: boolean;
}

export interface AfterThrowingOptions extends AfterOptions {
  /** Run only for an error of this class, or of one of these. */
  readonly errorType?: Class | readonly Class[];
}

export interface AdviceArguments {
  readonly pointcut: PointcutSource;
  readonly options: AfterThrowingOptions;
}

type AdviceAnnotation<Options = AdviceOptions> = Annotation<
  AdviceArguments,
  [pointcut: PointcutSource, options?: Options]
>;

function adviceAnnotation(name: string): AdviceAnnotation<AfterThrowingOptions> {
  return createAnnotation(`beanweave.${name}`, {
    targets: ['method'],
    maxArguments: 2,
    options: (pointcut: PointcutSource, options: AfterThrowingOptions = {}) => ({ pointcut, options }),
  });
}

/** Advice that runs in place of the method, and calls `jp.proceed()` to go on. */
export const Around: AdviceAnnotation = adviceAnnotation('Around');

/** Advice that runs before the method. It can stop the call by throwing. */
export const Before: AdviceAnnotation = adviceAnnotation('Before');

/** Advice that runs after the method, however that ended. */
export const After: AdviceAnnotation<AfterOptions> = adviceAnnotation('After');

/** Advice that runs after the method has returned, and gets the result. */
export const AfterReturning: AdviceAnnotation<AfterOptions> = adviceAnnotation('AfterReturning');

/** Advice that runs after the method has thrown, and gets the error. */
export const AfterThrowing: AdviceAnnotation<AfterThrowingOptions> = adviceAnnotation('AfterThrowing');

export const ADVICE_ANNOTATIONS: Readonly<Record<AdviceKind, AdviceAnnotation>> = {
  around: Around,
  before: Before,
  after: After,
  afterReturning: AfterReturning,
  afterThrowing: AfterThrowing,
};

export interface ParentsDeclaration {
  /** A type pattern, as in `within(...)`, or a class, which stands for itself and its subclasses. */
  readonly types: string | Class;
  readonly token: InterfaceToken;
  readonly implementation: Implementation<unknown>;
}

type ParentsArguments = [types: string | Class, token: InterfaceToken, implementation: Implementation<unknown>];

/** On an aspect or one of its fields: gives the proxies of matching classes a further interface. */
export const DeclareParents: Annotation<ParentsDeclaration, ParentsArguments> = createAnnotation(
  'beanweave.DeclareParents',
  {
    targets: ['class', 'field'],
    maxArguments: 3,
    options: (...[types, token, implementation]: ParentsArguments) => ({ types, token, implementation }),
  },
);
