import { describedMembers, optionsOf } from '../metadata/annotation-lookup.js';
import type { Annotation } from '../metadata/annotation.js';
import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { cachedPerClass } from '../metadata/class-record.js';
import { createAnnotation } from '../metadata/create-annotation.js';
import { checkKeys, checkList } from '../metadata/description-checks.js';
import { membersOf, methodOf, methodParameterNames, staticMembersOf, type Member } from '../metadata/members.js';
import type { AnyFunction, Class } from '../metadata/types.js';
import { isBare } from './lexer.js';
import { isReserved } from './parser.js';
import type { Pointcut as PointcutObject, PointcutSource } from './source.js';
import { checkSource, syntaxOf } from './source.js';
import { isExact, type Syntax } from './syntax-tree.js';

export interface PointcutOptions {
  /** The names of the method's parameters, for code that is minified. */
  readonly argNames?: readonly string[];
}

type Declared = PointcutOptions & { readonly expression: PointcutSource | undefined };

/** A parsed or programmatic pointcut. */
export type Pointcut = PointcutObject;

/**
 * Gives an expression the name of the method that it stands on. Without an expression the pointcut is abstract, and
 * a subclass supplies it.
 */
export const Pointcut: Annotation<Declared, [expression?: PointcutSource, options?: PointcutOptions]> =
  createAnnotation('beanweave.Pointcut', {
    targets: ['method'],
    repeatable: false,
    maxArguments: 2,
    options(...args: [expression?: PointcutSource, options?: PointcutOptions]): Declared {
      const [expression, options = {}] = args;
      // A constant that a circular import left undefined must not pass for an abstract pointcut.
      if (args.length === 1 || expression !== undefined) checkSource('The argument of @Pointcut', expression);
      checkKeys('The second argument of @Pointcut', options, ['argNames']);
      for (const name of checkList('The argNames of @Pointcut', options.argNames)) {
        if (typeof name === 'string') continue;
        throw new BeanweaveError(
          'INVALID_OPTION',
          `The argNames of @Pointcut hold ${describeValue(name)}, not a name.`,
        );
      }
      return { expression, ...options };
    },
  });

export interface NamedPointcut {
  /** `Class.method`, for messages. */
  readonly label: string;
  readonly declaringType: Class;
  /** Absent when it is abstract. */
  readonly syntax: Syntax | undefined;
  /** The names of its parameters. `expected` is how many the caller passes. */
  parameterNames(expected: number): readonly string[];
  parameterTypes(): Member['params'];
}

/** The named pointcuts of a class, inherited ones included. All are parsed, so a malformed one fails even if unused. */
export const namedPointcutsOf: (type: Class) => ReadonlyMap<string, NamedPointcut> = cachedPerClass((type: Class) => {
  const found = new Map<string, NamedPointcut>();
  for (const { name, annotations, declaringType, isStatic } of describedMembers(type)) {
    const declared = optionsOf(annotations, Pointcut);
    if (declared === undefined) continue;
    const label = `${declaringType.name}.${String(name)}`;
    if (typeof name !== 'string' || !isBare(name, 'name') || !isExact(name) || isReserved(name)) {
      throw new BeanweaveError(
        'INVALID_POINTCUT',
        `No expression can refer to the @Pointcut on ${label}: its name is a designator, an operator or not an ` +
          'identifier. Rename the method.',
      );
    }
    const { expression, argNames } = declared;
    const method: AnyFunction = methodOf(declaringType, name, isStatic)!;
    found.set(name, {
      label,
      declaringType,
      syntax: expression === undefined ? undefined : syntaxOf(expression, `@Pointcut on ${label}`),
      // Most take no parameters, and for those the source need not be parsed.
      parameterNames: (expected) =>
        argNames ?? (expected + method.length === 0 ? [] : methodParameterNames(declaringType, name, isStatic)),
      parameterTypes: () => (isStatic ? staticMembersOf : membersOf)(type).find((each) => each.name === name)?.params,
    });
  }
  return found;
});
