import type { Log } from '../runtime/logger.js';
import { classAnnotations, describedMembers } from './annotation-lookup.js';
import type { AnnotationUse } from './annotation.js';
import { BeanweaveError, describeValue } from './beanweave-error.js';
import { annotationLabel } from './create-annotation.js';
import { descriptionOf } from './description.js';
import { classChain, classOf } from './prototype-chain.js';
import { isObject, type Class } from './types.js';

/** Told of a use that does not do all that it says. `problem` is the rest of a sentence that starts with its place. */
export type Doubter = (use: AnnotationUse, place: string, problem: string) => void;

/** Fails over an annotation that protects, and makes a finding of any other. Without a log, it only does the first. */
export function doubter(log: Log | undefined): Doubter {
  return (use, place, problem) => {
    const message = `${annotationLabel((use.origin ?? use).annotation)} on ${place} ${problem}`;
    if (use.annotation.definition.protects || use.origin?.annotation.definition.protects)
      throw new BeanweaveError('INVALID_ANNOTATION', message);
    log?.finding('no-effect', message);
  };
}

export function isOurs({ annotation }: AnnotationUse): boolean {
  return annotation.annotationName.startsWith('beanweave.');
}

/** Finds what a class's annotations lose wherever it is used: repeats, surplus arguments and expressions. */
export function reviewAnnotations(type: Class, doubt: Doubter): void {
  for (const owner of classChain(type)) {
    const { parameters } = descriptionOf(owner);
    if (classAnnotations(owner).length > 0) reviewUses(classAnnotations(owner), () => owner.name, doubt);
    if (parameters.length > 0) reviewParameters(parameters, `the constructor of ${owner.name}`, doubt);
  }
  for (const { annotations, parameters, declaringType, name } of describedMembers(type)) {
    const place = `${declaringType.name}.${String(name)}`;
    reviewUses(annotations, () => place, doubt);
    reviewParameters(parameters, place, doubt);
  }
}

function reviewParameters(parameters: readonly (readonly AnnotationUse[])[], callee: string, doubt: Doubter): void {
  parameters.forEach((uses, index) => reviewUses(uses, () => `parameter ${index + 1} of ${callee}`, doubt));
}

/** The same for the annotations of one place. */
export function reviewUses(uses: readonly AnnotationUse[], place: () => string, doubt: Doubter): void {
  for (const use of uses) {
    const problem = repetition(use, uses) ?? surplus(use) ?? expression(use);
    if (problem !== undefined) doubt(use, place(), problem);
  }
}

function repetition(use: AnnotationUse, uses: readonly AnnotationUse[]): string | undefined {
  if (use.annotation.definition.repeatable !== false) return undefined;
  const first = uses.find(({ annotation }) => annotation === use.annotation)!;
  // Writing an annotation beside one that is composed of it is the way to override that part.
  const isOverridden = first.origin === undefined && use.origin !== undefined;
  if (first === use || isOverridden || saysNoMore(use.options, first.options)) return undefined;
  const label = annotationLabel(use.annotation);
  return `repeats ${label} with other options, and only the first would count. Keep one ${label}, with all that is meant.`;
}

/** Whether all that `later` holds is in `first` too. */
export function saysNoMore(later: unknown, first: unknown, depth: number = 0): boolean {
  if (later === undefined || Object.is(later, first)) return true;
  if (typeof later !== 'object' || later === null || !isObject(first) || depth > DEEPEST_OPTION) return false;
  if (classOf(later) !== classOf(first)) return false;
  return Object.entries(later).every(([key, value]) => saysNoMore(value, Reflect.get(first, key), depth + 1));
}

const DEEPEST_OPTION = 4;

function surplus({ annotation, surplusArgument: index }: AnnotationUse): string | undefined {
  if (index === undefined) return undefined;
  const { maxArguments = 1, insteadOfArguments } = annotation.definition;
  const takes = ['no argument', 'one argument'][maxArguments] ?? `${maxArguments} arguments`;
  const remedy =
    insteadOfArguments ?? (maxArguments === 0 ? 'Remove it.' : 'Move what it says into the options, or remove it.');
  return `takes ${takes}, so argument ${index + 1} is passed over. ${remedy}`;
}

/** Whether text has what Spring would evaluate. */
export function hasExpression(text: string): boolean {
  return text.includes('#{') && /#\{[^]*\}/.test(text);
}

// The options of other people's annotations may be in any language.
function expression(use: AnnotationUse): string | undefined {
  return use.origin === undefined || !isOurs(use.origin) ? expressionIn(use, undefined, 0) : undefined;
}

function expressionIn(value: unknown, within: AnnotationUse | undefined, depth: number): string | undefined {
  if (typeof value === 'string') return expressionInText(value, within!);
  // An entry of `deps` may be a use itself.
  if (typeof value === 'function') {
    const use = value as AnnotationUse;
    return Object.hasOwn(use, 'annotation') && isOurs(use) ? expressionIn(use.options, use, depth + 1) : undefined;
  }
  if (typeof value !== 'object' || value === null || depth > DEEPEST_OPTION) return undefined;
  if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) return undefined;
  for (const key in value) {
    // A schema is another library's.
    const problem = '~standard' in value ? undefined : expressionIn(Reflect.get(value, key), within, depth + 1);
    if (problem !== undefined) return problem;
  }
  return undefined;
}

function expressionInText(text: string, { annotation }: AnnotationUse): string | undefined {
  if (!text.includes('{')) return undefined;
  const { resolvesPlaceholders } = annotation.definition;
  const has = `has ${describeValue(text)}, which stays text:`;
  if (hasExpression(text)) {
    return `${has} there is no SpEL. ${resolvesPlaceholders ? 'Use ${...} for a property, or work' : 'Work'} the value out in code.`;
  }
  if (!resolvesPlaceholders)
    return /\$\{[^]*\}/.test(text) ? `${has} placeholders are not resolved there. Write the value itself.` : undefined;
  return /(?<!\\)\$\{[^}]*$/.test(text) ? `${has} a placeholder is not closed. Add the '}'.` : undefined;
}
