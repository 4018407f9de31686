import { isHandedBack } from '../aop/index.js';
import {
  BeanweaveError,
  type AnnotationSite,
  type AnyAnnotation,
  type ProceedingJoinPoint,
  type Signature,
} from '../index.js';
import { annotationLabel, membersOf, messageOf, type Member } from '../metadata/index.js';
import {
  aOrAn,
  covered,
  coveredFromFirstStep,
  declaredKindOf,
  discard,
  leaveUnstarted,
  type Cover,
  type LazyKind,
} from '../runtime/index.js';
import { inherited } from './inheritance/inherited.js';
import { perMethod } from './stock-aspect.js';
import type { Voice } from './voice.js';

/** How long advice that has begun waits for its result to be read, in milliseconds. */
const PATIENCE = 500;

/** What one stock aspect does about results whose work is not done when the method returns. */
export interface LazyRules {
  readonly annotation: () => AnyAnnotation;
  readonly covers: readonly LazyKind[];
  /** What to do instead, for the kinds that it does not cover. */
  readonly remedy?: string;
  /** Going on would lose data, so it refuses even where the annotation is the whole class's. */
  readonly isStrict?: boolean;
  readonly holdsLast?: boolean;
}

const memberOf: (signature: Signature) => Member | undefined = perMethod(({ targetType, name }) =>
  membersOf(targetType).find((member) => member.name === name && member.kind === 'method'),
);
const declaredKind: (signature: Signature) => LazyKind | undefined = perMethod((signature) =>
  declaredKindOf(memberOf(signature)?.fn),
);

/** Fails the start over a generator method that an annotation cannot cover. */
export function checkGenerators({ covers, remedy, isStrict }: LazyRules, { type, member }: AnnotationSite): void {
  for (const { name, fn } of membersOf(type)) {
    const kind = (member === undefined ? isStrict && typeof name === 'string' : name === member)
      ? declaredKindOf(fn)
      : undefined;
    if (kind === undefined || covers.includes(kind)) continue;
    throw new BeanweaveError(
      'UNSUPPORTED_RESULT',
      `${String(name)}() is ${aOrAn(kind)}, whose work it cannot cover. ${remedy}`,
    );
  }
}

/** An aspect's `Cover` for one call. It starts at once any thenable that it does not cover. */
export function coverFor(voice: Voice, rules: LazyRules, jp: ProceedingJoinPoint, around: Cover['around']): Cover {
  const { signature } = jp;
  const caller = inherited();
  const treat: Cover['treat'] = (kind, result, arrival) => {
    if (isHandedBack(jp, kind, result)) return 'pass';
    const isData = kind === 'stream' || kind === 'generator' || kind === 'async-iterable object';
    const isCovered = rules.covers.includes(kind === 'async iterable' ? 'async generator' : kind);
    // What an async method resolves to is not always its work: it may be a file to send, or a feed that never ends.
    const wasPromised = arrival === 'promised' || (arrival === 'delayed' && isData);
    if (isCovered && !wasPromised) return 'cover';
    if (kind === 'thenable') return 'await';
    if (wasPromised && isData && !rules.isStrict) return 'pass';
    const annotation = rules.annotation();
    const label = annotationLabel(annotation);
    const message =
      wasPromised && (isData ? rules.covers.includes('async generator') : isCovered)
        ? `${signature} resolved to ${aOrAn(kind)}, and ${label} does not cover what that does later. ` +
          'If it should, return the result from a method that is not async, or make the method an async generator.'
        : `${signature} gave ${aOrAn(kind)}, whose work ${label} cannot cover. ${rules.remedy ?? 'Make the method an async generator.'}`;
    const isItsOwn = memberOf(signature)?.annotations.some((use) => use.annotation === annotation);
    // Any object can be made iterable, and need not have work left to do.
    const mayBeDone = kind === 'async iterable' || kind === 'async-iterable object';
    if (!wasPromised && !mayBeDone && (rules.isStrict || isItsOwn)) {
      if (kind === 'stream') discard(result);
      else leaveUnstarted(result);
      throw new BeanweaveError('UNSUPPORTED_RESULT', message);
    }
    // The annotation may have been meant for what came before the result, or for the class's other methods.
    voice.warnOnce(signature, 'result-not-covered', message);
    return 'pass';
  };
  return {
    around,
    treat,
    patience: PATIENCE,
    isAtomic: false,
    holdsLast: rules.holdsLast,
    // A query that is awaited in a transaction belongs to that one, wherever it was made.
    suitsReader: () => inherited() === caller,
    onUnheard: (error) =>
      voice.warn('advice-failed', `The advice on the result of ${signature} failed: ${messageOf(error)}`, error),
  };
}

/** Runs an aspect's advice around a call, to the end of its result. */
export function runCovered(cover: Cover, { signature }: ProceedingJoinPoint, proceed: () => unknown): unknown {
  return declaredKind(signature) === undefined ? covered(cover, proceed) : coveredFromFirstStep(cover, proceed);
}

export function covering(
  voice: Voice,
  rules: LazyRules,
  jp: ProceedingJoinPoint,
  around: Cover['around'],
  proceed: () => unknown = () => jp.proceed(),
): unknown {
  return runCovered(coverFor(voice, rules, jp, around), jp, proceed);
}
