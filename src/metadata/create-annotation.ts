import type {
  Annotation,
  AnnotationDefinition,
  AnnotationLike,
  AnnotationTarget,
  AnnotationUse,
  AnyAnnotation,
  OptionsArgument,
} from './annotation.js';
import { BeanweaveError, describeValue } from './beanweave-error.js';
import { editRecord, throwMisplaced, type Fault, type MemberRecord } from './class-record.js';
import { checkDottedName, checkKeys } from './description-checks.js';
import { countsInMixin } from './description.js';
import { noteClass, noteFunction } from './mixins.js';
import { sameInEveryCopy } from './other-copies.js';
import { placementOf, type Placement } from './placement.js';
import { classOf } from './prototype-chain.js';
import { annotationNames } from './qualified-names.js';
import { expectationOf, isClass, isObject, type Class } from './types.js';
import { noteCarrier } from './weaving-state.js';

const KEYS = ['targets', 'options', 'takesClass', 'composedOf', 'check', 'requires', 'repeatable', 'protects'];
const OWN_KEYS = [
  ...KEYS,
  'maxArguments',
  'insteadOfArguments',
  'resolvesPlaceholders',
  'givesNoRole',
  'enables',
  'whyIdle',
  'onClass',
];

/**
 * Makes an annotation: a decorator that records its options and wraps nothing. It works as a standard decorator, as
 * a legacy one and in `describeClass`.
 */
export function createAnnotation<Options = Record<string, unknown>, Args extends unknown[] = OptionsArgument<Options>>(
  name: string,
  definition: AnnotationDefinition<Options, Args> = {},
): Annotation<Options, Args> {
  checkDottedName('The name of an annotation', name);
  checkKeys(`The definition of @${name}`, definition, name.startsWith('beanweave.') ? OWN_KEYS : KEYS);
  annotationNames.add(name);
  const { maxArguments = definition.options === undefined ? 1 : Infinity } = definition;
  const toOptions = definition.options ?? ((...args: unknown[]) => (args[0] ?? {}) as Options);
  const use = (args: unknown[]): AnnotationUse<Options> => {
    const decorator = (...decorated: unknown[]): void =>
      place(decorator, placementOf(decorated) ?? notADecoration(annotation, decorated[0]));
    decorator.annotation = annotation;
    try {
      decorator.options = toOptions(...(args as Args));
    } catch (error) {
      throw args.length === 0 ? forMissingArgument(annotation, error) : error;
    }
    const surplusArgument =
      args.length > maxArguments ? args.findIndex((arg, at) => at >= maxArguments && saysSomething(arg)) : -1;
    return surplusArgument < 0 ? decorator : Object.assign(decorator, { surplusArgument });
  };
  const call = (...args: unknown[]): AnnotationUse<Options> | void => {
    const placement = placementOf(args);
    // A bare legacy class decorator gets one class, just as `@Import(Config)` does.
    const isArgument = args.length === 1 && (definition.takesClass || !isClass(args[0]));
    return placement === undefined || isArgument ? use(args) : place(use([]), placement);
  };
  const annotation: AnyAnnotation<Options> = Object.assign(call, { annotationName: name, definition });
  return sameInEveryCopy('annotation', name, annotation) as Annotation<Options, Args>;
}

// An argument that was left out is undefined too, but no circular import is to blame.
function forMissingArgument(annotation: AnyAnnotation, error: unknown): unknown {
  const expected = expectationOf(error);
  if (expected === undefined) return error;
  return new BeanweaveError('INVALID_TYPE', `${annotationLabel(annotation)} needs an argument: ${expected}.`);
}

function saysSomething(argument: unknown): boolean {
  const isEmpty = isObject(argument) && classOf(argument) === Object && Object.keys(argument).length === 0;
  return argument !== undefined && !isEmpty;
}

export function isAnnotation(value: unknown): value is AnyAnnotation {
  return typeof value === 'function' && 'annotationName' in value;
}

/** `@Name`, without the package, for messages. */
export function annotationLabel({ annotationName }: AnyAnnotation): string {
  return `@${annotationName.slice(annotationName.lastIndexOf('.') + 1)}`;
}

export function toUse(what: string, like: AnnotationLike): AnnotationUse {
  if (isAnnotation(like)) return (like as () => AnnotationUse)();
  if (typeof like === 'function' && isAnnotation(like.annotation)) return like;
  throw new BeanweaveError('INVALID_ANNOTATION', `${what} holds ${describeValue(like)}, which is not an annotation.`);
}

/** Records one use of an annotation, with those that it is composed of. */
export function place(use: AnnotationUse, placement: Placement): void {
  const { owner, target, member, isStatic = false, index } = placement;
  const fault = faultOf(use.annotation, placement);
  if (fault !== undefined) return reportMisplaced(placement, fault);
  const record = editRecord(owner);
  const holder = member === undefined ? record : record.member(member, memberKind(target), isStatic);
  const added = 'composedOf' in use.annotation.definition ? [use, ...componentsOf(use)] : [use];
  const uses = index === undefined ? holder.annotations : (holder.parameters[index] ??= []);
  // An array that is grown keeps room for sixteen more, and most classes never get a second annotation.
  if (uses === record.annotations && uses.length === 0 && !record.wasRead) record.annotations = added;
  else {
    // Decorators apply from the bottom up. What is written directly goes ahead of what it is composed of.
    uses.unshift(use);
    uses.push(...added.slice(1));
  }
  const { fn, type = typeof owner === 'function' ? (owner as Class) : undefined } = placement;
  if (fn !== undefined) (holder as MemberRecord).declared ??= fn;
  if (type !== undefined) noteClass(record, type, record.members !== undefined || countsInMixin(use));
  else if (fn !== undefined && !isStatic) noteFunction(record, member!, fn);
  // Only a class decorator learns the name of the class that a standard member decorator belongs to.
  if (target !== 'class') return;
  if (type !== undefined && added.some((each) => each.annotation.definition.requires)) noteCarrier(type);
  added.forEach((each) => each.annotation.definition.onClass?.(each.options, placement.className ?? ''));
  throwMisplaced(record, placement.className);
}

function memberKind(target: AnnotationTarget): MemberRecord['kind'] {
  return target === 'field' || target === 'accessor' ? target : 'method';
}

function componentsOf(use: AnnotationUse): AnnotationUse[] {
  const { composedOf = [] } = use.annotation.definition as AnnotationDefinition<unknown, never>;
  const parts = typeof composedOf === 'function' ? composedOf(use.options) : composedOf;
  const origin = use.origin ?? use;
  // A copy, since several annotations may be composed of one use.
  const uses = parts.map((like) => {
    const part = toUse(`The composedOf of ${annotationLabel(use.annotation)}`, like);
    const copy = (...decorated: unknown[]): void => Reflect.apply(part, undefined, decorated);
    copy.annotation = part.annotation;
    copy.options = part.options;
    copy.origin = origin;
    return copy;
  });
  return [...uses, ...uses.flatMap(componentsOf)];
}

function faultOf(annotation: AnyAnnotation, { target, member, isPrivate }: Placement): Fault | undefined {
  const { targets } = annotation.definition;
  if (!isPrivate && (targets === undefined || targets.includes(target))) return undefined;
  const remedy = isPrivate
    ? 'A #private member is out of reach of proxies and the container: make it an ordinary member.'
    : `Put it on ${targets!.map((allowed) => `${allowed === 'accessor' ? 'an' : 'a'} ${allowed}`).join(' or ')}.`;
  return (className) => {
    const place = member === undefined ? className : `${className}.${String(member)}`;
    const where = target === 'parameter' ? `a parameter of ${place}` : `the ${target} ${place}`;
    return new BeanweaveError(
      'MISPLACED_ANNOTATION',
      `${annotationLabel(annotation)} cannot stand on ${where}. ${remedy}`,
    );
  };
}

function reportMisplaced({ owner, className }: Placement, fault: Fault): void {
  if (className !== undefined) throw fault(className);
  editRecord(owner).fault ??= fault;
}

function notADecoration(annotation: AnyAnnotation, given: unknown): never {
  throw new BeanweaveError(
    'MISPLACED_ANNOTATION',
    `${annotationLabel(annotation)} was applied to ${describeValue(given)}. Use it as a decorator, or in describeClass().`,
  );
}
