import { findAnnotation, optionsOf } from '../metadata/annotation-lookup.js';
import type { AnyAnnotation } from '../metadata/annotation.js';
import { BeanweaveError, describeValue, messageOf } from '../metadata/beanweave-error.js';
import { annotationLabel, isAnnotation } from '../metadata/create-annotation.js';
import { qualifiedName, statedName } from '../metadata/lineage.js';
import { visibilityOf, type Member } from '../metadata/members.js';
import type { Class, MemberName, Type } from '../metadata/types.js';
import { isPromise } from '../runtime/promises.js';
import { memberLabel } from './condition.js';
import type { Pointcut } from './source.js';
import { ExpressionPointcut, join } from './pointcut.js';
import { print } from './printer.js';
import type { PointcutSource } from './source.js';
import type { Subject } from './subject.js';
import { ANY_TYPE, GAP, type Designator } from './syntax-tree.js';

/** The method that a predicate is asked about. */
export interface CandidateMethod {
  readonly name: MemberName;
  /** The class of the target. */
  readonly type: Class;
  /** The nearest class that defines the method. */
  readonly declaringType: Class;
  readonly isAsync: boolean;
  readonly isStatic: boolean;
  /** Absent when unknown. */
  readonly params: readonly (Type | undefined)[] | undefined;
  /** Absent when unknown. */
  readonly returns: Type | undefined;
  /** The options of an annotation on the method. */
  annotation<Options>(annotation: AnyAnnotation<Options>): Options | undefined;
}

/** The call that a predicate's second function is asked about. */
export interface CandidateCall {
  readonly method: CandidateMethod;
  /** Undefined in `Pointcut.matches`, which has only a class. */
  readonly target: unknown;
  readonly args: readonly unknown[];
}

/** Pointcuts written as code. They go wherever an expression goes, and into the `pointcut` tag. */
export const Pointcuts = Object.freeze({
  /** Methods with any of these names. In a string, `*` stands for any run of characters. */
  name(...names: MemberName[]): Pointcut {
    checkNotEmpty('name', 'name', names);
    const each = names.map((name) => {
      check(typeof name === 'string' || typeof name === 'symbol', 'name', 'strings and symbols', name);
      const anyMethod = { annotations: [], modifiers: [], type: ANY_TYPE, declaringType: ANY_TYPE };
      return pointcutOf({ kind: 'execution', ...anyMethod, name, params: [GAP] });
    });
    return join('or', each);
  },

  /** Methods for which the pattern is found in the name, or in `package.Class.name`. */
  regex(pattern: RegExp): Pointcut {
    check(pattern instanceof RegExp, 'regex', 'a RegExp', pattern);
    // `search` neither reads nor moves the `lastIndex` of a global pattern.
    const isIn = (text: string): boolean => text.search(pattern) >= 0;
    return pointcutOf({
      kind: 'programmatic',
      label: `Pointcuts.regex(${String(pattern)})`,
      isDeliberate: false,
      test: ({ type }, { name, declaringType }) =>
        typeof name === 'string' &&
        (isIn(name) ||
          [type, declaringType].some(
            (owner) => isIn(`${qualifiedName(owner)}.${name}`) || isIn(`${statedName(owner)}.${name}`),
          )),
    });
  },

  /** Methods that carry the annotation, as `@annotation` picks them. */
  annotation(annotation: AnyAnnotation): Pointcut {
    check(isAnnotation(annotation), 'annotation', 'an annotation, without parentheses', annotation);
    return pointcutOf({ kind: '@annotation', annotation });
  },

  /** Methods that `matchesMethod` accepts when a proxy is made and, if given, `matchesCall` accepts at each call. */
  predicate(
    matchesMethod: (method: CandidateMethod) => boolean,
    matchesCall?: (call: CandidateCall) => boolean,
  ): Pointcut {
    check(typeof matchesMethod === 'function', 'predicate', 'a function', matchesMethod);
    check(matchesCall === undefined || typeof matchesCall === 'function', 'predicate', 'functions', matchesCall);
    const label = `Pointcuts.predicate(${matchesMethod.name || '...'})`;
    return pointcutOf({
      kind: 'programmatic',
      label,
      isDeliberate: true,
      test(subject, member) {
        const method = candidateOf(subject, member);
        let answer: unknown;
        try {
          answer = matchesMethod(method);
        } catch (cause) {
          const message = `${label} threw for ${memberLabel(member)}: ${messageOf(cause)}`;
          throw new BeanweaveError('POINTCUT_PREDICATE_FAILED', message, { cause });
        }
        if (!isYes(answer, label, member)) return false;
        return (
          matchesCall === undefined ||
          (({ target, args }) => isYes(matchesCall({ method, target, args }), label, member))
        );
      },
    });
  },

  /** What any of the pointcuts picks. */
  union(...pointcuts: PointcutSource[]): Pointcut {
    checkNotEmpty('union', 'pointcut', pointcuts);
    return join('or', pointcuts);
  },

  /** What all of the pointcuts pick. */
  intersection(...pointcuts: PointcutSource[]): Pointcut {
    checkNotEmpty('intersection', 'pointcut', pointcuts);
    return join('and', pointcuts);
  },
});

/** The methods of a class that carries an annotation or inherits it, which `@within` and `@target` do not cover. */
export function inClassCarrying(annotation: AnyAnnotation): Pointcut {
  return pointcutOf({
    kind: 'programmatic',
    label: `${annotationLabel(annotation)} on the class`,
    isDeliberate: false,
    isAboutCarriers: annotation.definition.requires !== undefined,
    found: ({ type }) =>
      `${qualifiedName(type)} ${findAnnotation(annotation, type) ? 'has' : 'neither has nor inherits'} it`,
    // As in Spring's AspectJ mode, it is for what the class offers to others.
    test: ({ type, isWoven, isOverridden }, member) =>
      findAnnotation(annotation, type) !== undefined && !(isWoven && (isOverridden || !isOffered(member))),
  });
}

/** The container and the aspects call life-cycle, injection and recovery methods on the object itself, and count on what they do. */
export function isOffered(member: Member): boolean {
  const isLifeCycle = member.annotations.some(({ annotation }) =>
    /^beanweave\.(PostConstruct|PreDestroy|Autowired|Value|Recover)$/.test(annotation.annotationName),
  );
  return !member.isStatic && !isLifeCycle && !['private', 'protected'].includes(visibilityOf(member));
}

function pointcutOf(tree: Designator): Pointcut {
  return new ExpressionPointcut({ tree, text: print(tree), depth: 0 });
}

function candidateOf({ type }: Subject, member: Member): CandidateMethod {
  const { name, declaringType, isAsync, isStatic, params, returns, annotations } = member;
  const annotation: CandidateMethod['annotation'] = (wanted) => optionsOf(annotations, wanted);
  return { name, type, declaringType, isAsync, isStatic, params, returns, annotation };
}

// A promise is truthy, so an async predicate would match everything.
function isYes(answer: unknown, label: string, member: Member): boolean {
  if (!isPromise(answer)) return Boolean(answer);
  throw new BeanweaveError(
    'POINTCUT_PREDICATE_FAILED',
    `${label} returned a promise for ${memberLabel(member)}. It must answer at once: await inside around advice.`,
  );
}

function check(isValid: boolean, method: string, expected: string, given: unknown): void {
  if (isValid) return;
  const message = `Pointcuts.${method}() takes ${expected}, but was given ${describeValue(given)}.`;
  throw new BeanweaveError('INVALID_POINTCUT', message);
}

function checkNotEmpty(method: string, entry: string, given: readonly unknown[]): void {
  if (given.length === 0)
    throw new BeanweaveError('INVALID_POINTCUT', `Pointcuts.${method}() needs at least one ${entry}.`);
}
