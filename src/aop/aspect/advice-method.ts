import { classAnnotations } from '../../metadata/annotation-lookup.js';
import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { annotationLabel, isAnnotation } from '../../metadata/create-annotation.js';
import { checkKeys, checkList } from '../../metadata/description-checks.js';
import { membersOf, methodOf, methodParameterNames, staticMembersOf } from '../../metadata/members.js';
import { USE_THE_TRANSFORM } from '../../metadata/recorded/modules.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isClass, notAType, type AnyFunction, type Class } from '../../metadata/types.js';
import { annotationFor } from '../../pointcut/annotation-parameters.js';
import type { Binding, Matcher, PointcutScope } from '../../pointcut/matcher.js';
import { resolvePointcut } from '../../pointcut/resolve.js';
import type { AnnotationName } from '../../pointcut/syntax-tree.js';
import type { JoinPoint } from '../join-point.js';
import { ADVICE_ANNOTATIONS } from './annotations.js';
import type { AdviceDeclaration } from './aspect-declaration.js';

/** An advice method whose pointcut is resolved and whose parameters are accounted for. */
export interface AdviceMethod extends AdviceDeclaration {
  readonly fn: AnyFunction;
  readonly matcher: Matcher;
  /** The names that are bound, in the order of the parameters. */
  readonly bound: readonly string[];
  readonly errorTypes: readonly Class[] | undefined;
}

export function takesValue({ kind }: AdviceDeclaration): boolean {
  return kind === 'afterReturning' || kind === 'afterThrowing';
}

export function resolveAdviceMethod(
  type: Class,
  declaration: AdviceDeclaration,
  classes: PointcutScope['classes'],
): AdviceMethod {
  const { kind, method, isStatic, pointcut, options } = declaration;
  const label = `${annotationLabel(ADVICE_ANNOTATIONS[kind])} on ${type.name}.${String(method)}`;
  const fn: unknown = methodOf(type, method, isStatic);
  if (typeof fn !== 'function') throw new BeanweaveError('INVALID_ADVICE', `${label}: the class has no such method.`);
  if (pointcut === undefined) {
    throw new BeanweaveError('INVALID_ADVICE', `${label} has no pointcut. Give it one, such as 'execution(* *(..))'.`);
  }
  checkKeys(`The second argument of ${label}`, options, [
    'argNames',
    'argTypes',
    ...(kind.startsWith('after') ? ['waitForEnd'] : []),
    ...(kind === 'afterThrowing' ? ['errorType'] : []),
  ]);
  if (typeof (options.waitForEnd ?? false) !== 'boolean')
    throw notAType(`The waitForEnd of ${label}`, options.waitForEnd, 'true or false');

  const leading = takesValue(declaration) ? 2 : 1;
  const argNames = options.argNames && checkList(`The argNames of ${label}`, options.argNames);
  const parameterNames = (): readonly string[] =>
    argNames ?? methodParameterNames(type, method, isStatic).slice(leading);
  const argTypes = new Map(Object.entries(options.argTypes ?? {}));
  for (const [name, given] of argTypes)
    if (!isAnnotation(given))
      throw notAType(`The type of '${name}' in the argTypes of ${label}`, given, 'an annotation');
  const unasked = new Set(argTypes.keys());
  const annotationOf = (parameter: string): AnnotationName | undefined => {
    // A bundler may have renamed `audited` to `audited2`.
    const key = [parameter, parameter.replace(/\$?\d+$/, '')].find((each) => argTypes.has(each));
    if (key !== undefined) return (unasked.delete(key), argTypes.get(key));
    // From the end, since `argNames` may or may not list the leading parameters.
    const params = (isStatic ? staticMembersOf : membersOf)(type).find(({ name }) => name === method)?.params;
    const place = parameterNames().indexOf(parameter) - parameterNames().length;
    return annotationFor(params?.[Math.max(params.length, fn.length) + place]);
  };
  const matcher = resolvePointcut(pointcut, { label, aspect: type, classes, parameterNames, annotationOf });
  for (const name of unasked) {
    throw new BeanweaveError(
      'UNBOUND_PARAMETER',
      `${label}: argTypes has '${name}', which is no parameter that @annotation(), @within(), @target() or @args() binds.`,
    );
  }

  const isBound = (name: string): boolean => matcher.boundNames.includes(name);
  let names = matcher.boundNames.length > 0 || fn.length > leading ? parameterNames() : [];
  // `argNames` may or may not list the join point and the result or error.
  for (let i = 0; argNames && i < leading && names.length > 0 && !isBound(names[0]!); i++) names = names.slice(1);
  const bound = names.slice(0, matcher.boundNames.length);
  if (!bound.every(isBound) || fn.length > leading + bound.length) {
    const unbound = names.find((name) => !isBound(name));
    const first =
      leading === 1 ? 'the join point' : `the join point and the ${kind === 'afterThrowing' ? 'error' : 'result'}`;
    throw new BeanweaveError(
      'UNBOUND_PARAMETER',
      `${label}: nothing in the pointcut binds ${unbound ? `the parameter ${describeValue(unbound)}` : 'its last parameter'}. ` +
        `After ${first}, each parameter must be named in args(...), this(...), target(...) or @annotation(...). ` +
        `In minified code, list the names with { argNames: [...] }, or ${USE_THE_TRANSFORM}.`,
    );
  }
  return { ...declaration, fn: fn as AnyFunction, matcher, bound, errorTypes: errorTypesOf(label, declaration) };
}

function errorTypesOf(label: string, { options }: AdviceDeclaration): Class[] | undefined {
  if (!('errorType' in options)) return undefined;
  return [options.errorType].flat().map((type) => {
    if (isClass(type)) return type;
    throw notAType(`The errorType of ${label}`, type, 'a class');
  });
}

export function readBinding(binding: Binding, jp: JoinPoint): unknown {
  if (binding.from === 'annotation') return binding.options;
  if (binding.from !== 'argument') return jp[binding.from];
  const argument = jp.args.at(binding.index);
  return binding.optionsIn && argument != null ? binding.optionsIn(classAnnotations(classOf(argument))) : argument;
}
