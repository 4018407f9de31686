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
import { placementOf, type Placement } from './placement.js';
import { isClass } from './types.js';

/**
 * Makes an annotation: a decorator that records its options and wraps nothing. It works as a standard decorator, as
 * a legacy one and in `describeClass`.
 */
export function createAnnotation<Options = Record<string, unknown>, Args extends unknown[] = OptionsArgument<Options>>(
  name: string,
  definition: AnnotationDefinition<Options, Args> = {},
): Annotation<Options, Args> {
  checkDottedName('The name of an annotation', name);
  checkKeys(`The definition of @${name}`, definition, [
    'targets',
    'options',
    'takesClass',
    'composedOf',
    'check',
    'requires',
  ]);
  const toOptions = definition.options ?? ((...args: unknown[]) => (args[0] ?? {}) as Options);
  const use = (args: unknown[]): AnnotationUse<Options> => {
    const decorator = (...decorated: unknown[]): void =>
      place(decorator, placementOf(decorated) ?? notADecoration(annotation, decorated[0]));
    decorator.annotation = annotation;
    decorator.options = toOptions(...(args as Args));
    return decorator;
  };
  const call = (...args: unknown[]): AnnotationUse<Options> | void => {
    const placement = placementOf(args);
    // A bare legacy class decorator gets one class, just as `@Import(Config)` does.
    const isArgument = args.length === 1 && (definition.takesClass || !isClass(args[0]));
    return placement === undefined || isArgument ? use(args) : place(use([]), placement);
  };
  const annotation: AnyAnnotation<Options> = Object.assign(call, { annotationName: name, definition });
  return annotation as Annotation<Options, Args>;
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
  const uses = index === undefined ? holder.annotations : (holder.parameters[index] ??= []);
  // Decorators apply from the bottom up. What is written directly goes ahead of what it is composed of.
  uses.unshift(use);
  if ('composedOf' in use.annotation.definition) uses.push(...componentsOf(use));
  // Only a class decorator learns the name of the class that a standard member decorator belongs to.
  if (target === 'class') throwMisplaced(record, placement.className);
}

function memberKind(target: AnnotationTarget): MemberRecord['kind'] {
  return target === 'field' || target === 'accessor' ? target : 'method';
}

function componentsOf(use: AnnotationUse): AnnotationUse[] {
  const { composedOf = [] } = use.annotation.definition as AnnotationDefinition<unknown, never>;
  const parts = typeof composedOf === 'function' ? composedOf(use.options) : composedOf;
  const uses = parts.map((part) => toUse(`The composedOf of ${annotationLabel(use.annotation)}`, part));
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
