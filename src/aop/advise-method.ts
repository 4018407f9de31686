import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import type { Instances } from '../metadata/mismatch.js';
import { InterfaceToken, isClass, notAType, type AnyFunction, type Class, type MemberName } from '../metadata/types.js';
import { pointcut } from '../pointcut/pointcut-tag.js';
import { Pointcuts } from '../pointcut/programmatic-pointcuts.js';
import type { Advice } from './advice.js';
import { Advisor, type AdvisorOptions } from './advisor.js';
import type { JoinPoint } from './join-point.js';

// A class with a private constructor shows its instances only in `prototype`.
type TargetOf<Type> = Type extends Class<infer Target> | InterfaceToken<infer Target> ? Target : Instances<Type>;

type MethodName<Target> = MemberName &
  { [Name in keyof Target]-?: NonNullable<Target[Name]> extends AnyFunction ? Name : never }[keyof Target];

// Advice runs for every overload, and plain inference sees only the last.
type Call<Method> = Method extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
}
  ? Overload<A1, R1> | Overload<A2, R2> | Overload<A3, R3> | { args: A4; result: R4 }
  : Method extends (...args: infer Args) => infer Result
    ? { args: Args; result: Result }
    : never;

// TypeScript 5.2 leaves an overload that is not there unknown.
type Overload<Args, Result> = [unknown[], unknown] extends [Args, Result] ? never : { args: Args; result: Result };

type ArgsOf<Target, Name extends keyof Target> = Call<NonNullable<Target[Name]>>['args'];
type ResultOf<Target, Name extends keyof Target> = Call<NonNullable<Target[Name]>>['result'];

// Another thenable is not waited for.
type Settled<Result> = Result extends Promise<infer Value> ? Value : Result;

/** One call of the method `Name` of a `Target`. */
export interface MethodJoinPoint<Target, Name extends keyof Target> extends JoinPoint<Target> {
  readonly args: ArgsOf<Target, Name>;
}

/** The join point that around advice on one method gets. */
export interface ProceedingMethodJoinPoint<Target, Name extends keyof Target> extends MethodJoinPoint<Target, Name> {
  /** Runs the rest of the chain and the method, with other arguments if given. */
  proceed(args?: Readonly<ArgsOf<Target, Name>>): ResultOf<Target, Name>;
}

/** Any of the five kinds of advice, with the types of one method. */
export interface MethodAdvice<Target, Name extends keyof Target> {
  around?: (jp: ProceedingMethodJoinPoint<Target, Name>) => ResultOf<Target, Name>;
  before?: (jp: MethodJoinPoint<Target, Name>) => unknown;
  after?: (jp: MethodJoinPoint<Target, Name>) => unknown;
  afterReturning?: (jp: MethodJoinPoint<Target, Name>, result: Settled<ResultOf<Target, Name>>) => unknown;
  afterThrowing?: (jp: MethodJoinPoint<Target, Name>, error: unknown) => unknown;
}

/** An advisor for one method of the instances of a class or an interface. A function is around advice. */
export function adviseMethod<
  Type extends Class | InterfaceToken | { readonly prototype: unknown },
  Name extends MethodName<TargetOf<Type>>,
>(
  type: Type,
  name: Name,
  advice: MethodAdvice<TargetOf<Type>, Name> | NonNullable<MethodAdvice<TargetOf<Type>, Name>['around']>,
  options?: AdvisorOptions,
): Advisor {
  if (!isClass(type) && !(type instanceof InterfaceToken))
    throw notAType('The first argument of adviseMethod()', type, 'a class or an interface token');
  if (typeof name !== 'symbol' && (typeof name !== 'string' || name === ''))
    throw new BeanweaveError('INVALID_POINTCUT', `adviseMethod() takes a method's name, not ${describeValue(name)}.`);
  const onInstances = pointcut`target(${type}) && execution(!static * *(..))`;
  // In a name pattern, `*` would stand for other names too.
  const named =
    typeof name === 'string' && name.includes('*')
      ? Pointcuts.predicate((method) => method.name === name)
      : Pointcuts.name(name);
  return new Advisor(named.and(onInstances), advice as Advice, options);
}
