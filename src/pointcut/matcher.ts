import type { AnnotationUse } from '../metadata/annotation.js';
import type { Member } from '../metadata/members.js';
import type { Class } from '../metadata/types.js';
import type { CallValues, Subject } from './subject.js';
import type { AnnotationName, Expression } from './syntax-tree.js';

/** What a test that runs at each call may look at. */
export interface Call extends CallValues {
  /** Whether the call is inside a join point that the flow's matcher picked. */
  inFlow(flow: Flow): boolean;
}

/** A `cflow` or `cflowbelow` in a pointcut. Proxies keep track of the calls that its matcher picks. */
export interface Flow {
  readonly below: boolean;
  readonly matcher: Matcher;
}

/** Where a value bound by name comes from. A negative index counts from the last argument. */
export type Binding =
  | { readonly from: 'argument'; readonly index: number; readonly optionsIn?: OptionsFinder }
  | { readonly from: 'target' }
  | { readonly from: 'proxy' }
  | { readonly from: 'annotation'; readonly options: unknown };

/** Picks the options of one annotation from a list. With it, an argument gives those on its class. */
export type OptionsFinder = (uses: readonly AnnotationUse[]) => unknown;

export interface Match {
  /** Present when the match depends on the call. */
  readonly test?: (call: Call) => boolean;
  /** One entry for each of the matcher's `boundNames`. */
  readonly bindings: ReadonlyMap<string, Binding>;
}

/** A pointcut whose named pointcuts and bound names are resolved, ready to be held against members. */
export interface Matcher {
  /** The expression as its author wrote it. */
  readonly text: string;
  /** Its syntax tree, with the named pointcuts written out. */
  readonly expression: Expression;
  /** When false, two beans of one class always match alike. */
  readonly usesBeanName: boolean;
  readonly boundNames: readonly string[];
  /** Every flow that its tests may ask about, nested ones included. */
  readonly flows: readonly Flow[];
  /** Whether it can match a constructor. */
  readonly namesConstructors: boolean;
  /** Whether a member could match on one object and not on another, which may be of a subclass. */
  dependsOnReceiver(subject: Subject, member: Member): boolean;
  /** Spring's bean test: when false, no member of the subject gets advice from this pointcut. */
  couldMatch(subject: Subject): boolean;
  /** Matches one member of a subject that passed `couldMatch`. */
  match(subject: Subject, member: Member): Match | undefined;
  /** Says which part of the expression fails and what was found instead, the bean test included. */
  whyNot(subject: Subject, member: Member): string | undefined;
  /** The reason, with its remedy, when nothing but an undeclared type keeps the member from matching. */
  missingType(subject: Subject, member: Member): string | undefined;
  /** Whether it picks the member on purpose: by its exact name, by an annotation on it, or with a predicate. */
  namesMember(member: Member): boolean;
}

/** What the names in an expression can refer to. */
export interface PointcutScope {
  /** Names the expression's owner in errors, such as `@Before on Timing.check`. */
  readonly label?: string;
  /** The aspect whose named pointcuts, inherited and overridden ones included, need no qualifier. */
  readonly aspect?: Class;
  /** The classes that a qualified name, such as `Pointcuts.services()`, can refer to. */
  readonly classes?: () => Iterable<Class>;
  /** The parameters that can be bound. Asked for only when the expression has a name that could be one. */
  readonly parameterNames?: () => readonly string[];
  /** The annotation that a parameter is declared to take, if that is known. */
  readonly annotationOf?: (parameter: string) => AnnotationName | undefined;
}
