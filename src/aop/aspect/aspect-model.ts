import { simpleName } from '../../metadata/lineage.js';
import { isAsyncFunction } from '../../metadata/function-kinds.js';
import type { Rank } from '../../metadata/ordering.js';
import { isObject, type Class } from '../../metadata/types.js';
import type { Binding, Call, Match, Matcher, PointcutScope } from '../../pointcut/matcher.js';
import { namedPointcutsOf } from '../../pointcut/named-pointcuts.js';
import { pointcut } from '../../pointcut/pointcut-tag.js';
import { resolvePointcut } from '../../pointcut/resolve.js';
import { isInstance } from '../../runtime/realms.js';
import { ADVICE_KINDS } from '../advice.js';
import {
  canSeeArguments,
  hasTwin,
  ON_ADVISEE,
  type Advisee,
  type AdviceFunction,
  type AdviceGroup,
  type Interceptor,
  type Twin,
} from '../interceptor.js';
import { Introduction } from '../introduction.js';
import type { JoinPoint } from '../join-point.js';
import { readBinding, resolveAdviceMethod, takesValue, type AdviceMethod } from './advice-method.js';
import type { ParentsDeclaration } from './annotations.js';
import type { AspectDeclaration } from './aspect-declaration.js';

/** An aspect class with its pointcuts resolved. It holds no instance. */
export interface AspectModel {
  readonly type: Class;
  readonly rank: Rank;
  readonly methods: readonly AdviceMethod[];
  readonly introductions: readonly Introduction[];
  readonly per: { readonly key: 'proxy' | 'target'; readonly matcher: Matcher } | undefined;
}

/** Where an aspect's instance comes from. */
export interface AspectInstances {
  /** The one instance, if it exists by now. Advice is then bound to it directly. */
  peek(): object | undefined;
  /** The instance for a call or, for a `perthis` or `pertarget` aspect, a new one. Without one, the call goes unadvised. */
  get(): object | undefined;
}

type Listener = Record<typeof ON_ADVISEE, (advisee: Advisee) => void>;

export function resolveAspect(declaration: AspectDeclaration, classes?: PointcutScope['classes']): AspectModel {
  const { type, rank, per } = declaration;
  // Parses them all, so that a malformed one is reported even while no advice uses it.
  namedPointcutsOf(type);
  const methods = declaration.advice
    .map((advice) => resolveAdviceMethod(type, advice, classes))
    .toSorted((a, b) => ADVICE_KINDS.indexOf(a.kind) - ADVICE_KINDS.indexOf(b.kind));
  const scope = { label: `@Aspect on ${type.name}`, aspect: type, classes };
  return {
    type,
    rank,
    methods,
    introductions: declaration.parents.map((parents) => toIntroduction(type, parents)),
    per: per && { key: per.key, matcher: resolvePointcut(per.pointcut, scope) },
  };
}

function toIntroduction(aspect: Class, { types, token, implementation }: ParentsDeclaration): Introduction {
  const label = `@DeclareParents on ${aspect.name}`;
  const source = typeof types === 'string' ? `within(${types})` : pointcut`within(${types}+)`;
  return new Introduction(label, token, implementation, resolvePointcut(source, { label }));
}

export function groupOfAspect(model: AspectModel, instances: AspectInstances): AdviceGroup {
  const { type, rank, per } = model;
  const made = new WeakMap<object, object>();
  const keyOf = (call: Pick<Call, 'proxy' | 'target'>): object => call[per!.key] as object;
  // Proxies can be made before their aspect is.
  const untold: Advisee[] = [];
  const told = <Instance extends object | undefined>(instance: Instance): Instance => {
    if (instance !== undefined && untold.length > 0)
      for (const advisee of untold.splice(0)) (instance as Listener)[ON_ADVISEE](advisee);
    return instance;
  };
  const instanceAt = (call: JoinPoint): object | undefined => (per ? made.get(keyOf(call)) : told(instances.get()));

  const interceptors = model.methods.map((method): Interceptor => {
    const isPlain = per === undefined && method.bound.length === 0 && method.errorTypes === undefined;
    let direct: AdviceFunction | undefined;
    const holderNow = (): object | undefined => (method.isStatic ? type : per ? undefined : told(instances.peek()));
    const boundTo = (holder: object): AdviceFunction => (direct ??= (method.fn as AdviceFunction).bind(holder));
    return {
      kind: method.kind,
      matcher: method.matcher,
      rank,
      aspectName: simpleName(type),
      methodName: String(method.method),
      needsJoinPoint: !isPlain || method.kind === 'around' || canSeeArguments(method.fn),
      isAsync: isAsyncFunction(method.fn),
      waitsForEnd: method.options.waitForEnd,
      guard: per && ((call) => made.has(keyOf(call))),
      link(match) {
        const holder = holderNow();
        if (!isPlain || holder === undefined) return adapt(method, match, holder ? () => holder : instanceAt);
        return boundTo(holder);
      },
      linkTwin({ bindings }) {
        const holder = hasTwin(method.kind, method.fn, method.bound.length) ? holderNow() : undefined;
        if (holder === undefined) return undefined;
        const bound = method.bound.map((name) => twinBinding(bindings.get(name)!));
        return { advice: boundTo(holder) as Twin['advice'], bound };
      },
    };
  });

  if (per !== undefined) {
    interceptors.unshift({
      kind: 'before',
      matcher: per.matcher,
      rank,
      aspectName: simpleName(type),
      methodName: 'constructor',
      needsJoinPoint: true,
      isSynthetic: true,
      link: () => (jp) => {
        if (isObject(keyOf(jp)) && !made.has(keyOf(jp))) made.set(keyOf(jp), instances.get()!);
      },
    });
  }
  return {
    get source() {
      return (per ? undefined : instances.peek()) ?? type;
    },
    interceptors,
    introductions: model.introductions,
    onAdvisee:
      ON_ADVISEE in type.prototype ? (advisee) => void (untold.push(advisee), told(instances.peek())) : undefined,
  };
}

function twinBinding(binding: Binding): Twin['bound'][number] {
  return binding.from === 'argument' && !binding.optionsIn ? binding.index : (jp) => readBinding(binding, jp);
}

function adapt(method: AdviceMethod, match: Match, instanceAt: (jp: JoinPoint) => object | undefined): AdviceFunction {
  const { errorTypes } = method;
  const fn = method.fn as (...args: unknown[]) => unknown;
  const bindings = method.bound.map((name) => match.bindings.get(name)!);
  const passesValue = takesValue(method);
  return (jp, value) => {
    if (errorTypes !== undefined && !errorTypes.some((type) => isInstance(value, type))) return undefined;
    const instance = instanceAt(jp);
    if (instance === undefined) return method.kind === 'around' ? jp.proceed() : undefined;
    const args: unknown[] = passesValue ? [jp, value] : [jp];
    for (const binding of bindings) args.push(readBinding(binding, jp));
    return fn.apply(instance, args);
  };
}
