import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { AdviceHolder } from './advice-holder.js';
import type { AdviceKind } from './advice.js';
import { Advisor } from './advisor.js';
import type { AdviceList } from './proxy/advice-list.js';
import { proxyClassFor } from './proxy/proxy-class.js';
import { stateOf, type ProxyState } from './proxy/proxy-state.js';
import { hookTarget } from './proxy/self-invocation.js';

/** One piece of a proxy's advice. */
export interface AdvisorInfo {
  readonly kind: AdviceKind;
  /** The class of the aspect or advice object, or `'advice'`. */
  readonly aspect: string;
  readonly method: string;
  /** Absent for advice on every method. */
  readonly pointcut: string | undefined;
  readonly order: number | undefined;
  /** What to pass to `removeAdvice`. */
  readonly advice: object;
}

/** The advice of a live proxy. A change applies to later calls, and one in flight keeps its chain. */
export class Advised<T = object> extends AdviceHolder<T> {
  readonly #state: ProxyState;

  /** @internal */
  constructor(state: ProxyState) {
    super();
    this.#state = state;
  }

  get frozen(): boolean {
    return this.#state.options.frozen === true;
  }

  /** The advice that applies to some member of this proxy, from outside in. */
  get advisors(): AdvisorInfo[] {
    const { proxyClass, members } = this.#state;
    const { groups, interceptors } = proxyClass.request.advice;
    const applied = new Set(
      members.flatMap((member) => proxyClass.eligible.adviceAt(member)).map(({ interceptor }) => interceptor),
    );
    return interceptors
      .filter(
        (interceptor) => !interceptor.isSynthetic && (interceptor.matcher === undefined || applied.has(interceptor)),
      )
      .map((interceptor) => ({
        kind: interceptor.kind,
        aspect: interceptor.aspectName,
        method: interceptor.methodName,
        pointcut: interceptor.matcher?.text,
        order: interceptor.rank.order,
        advice: groups.find((added) => added.interceptors.includes(interceptor))!.source,
      }));
  }

  /** Removes an advice function or object, an advisor or an aspect. False when the proxy did not have it. */
  removeAdvice(advice: object): boolean {
    const before = this.advice;
    const after = before.without(advice instanceof Advisor ? advice.advice : advice);
    this.advice = after;
    return after.groups.length < before.groups.length;
  }

  /** @internal */
  protected get advice(): AdviceList {
    return this.#state.proxyClass.request.advice;
  }

  /** @internal */
  protected set advice(advice: AdviceList) {
    const state = this.#state;
    const { type, introduced } = state.proxyClass.exposed;
    if (this.frozen) {
      throw new BeanweaveError(
        'PROXY_FROZEN',
        `The proxy of ${type.name} is frozen. Make it without 'frozen' to change its advice.`,
      );
    }
    const proxyClass = proxyClassFor({ ...state.proxyClass.request, advice, beanName: state.beanName });
    if (proxyClass.exposed.introduced.join() !== introduced.join()) {
      throw new BeanweaveError(
        'INVALID_INTRODUCTION',
        `The interfaces of a live proxy of ${type.name} cannot change. Make a new proxy with or without the introduction.`,
      );
    }
    state.proxyClass = proxyClass;
    advice.announce(type, state.beanName, state.target);
    if (state.options.selfInvocation) hookTarget(state);
  }
}

/** Whether a value is a proxy made by a `ProxyFactory` or a context. */
export function isAopProxy(value: unknown): boolean {
  return stateOf(value) !== undefined;
}

/** The object behind a proxy, one level down. Any other value is returned as it is. */
export function getTarget<T>(value: T): T {
  return isAopProxy(value) ? (openState(value, 'getTarget').withTarget((target) => target) as T) : value;
}

/** Lists and changes the advice of a live proxy. */
export function getAdvised<T extends object>(proxy: T): Advised<T> {
  return new Advised(openState(proxy, 'getAdvised'));
}

function openState(value: unknown, caller: string): ProxyState {
  const state = stateOf(value);
  if (state === undefined) {
    throw new BeanweaveError(
      'NOT_A_PROXY',
      `${caller}() was given ${describeValue(value)} that is not a proxy. A bean that no pointcut matches has none: check with isAopProxy().`,
    );
  }
  if (!state.options.opaque) return state;
  throw new BeanweaveError(
    'PROXY_OPAQUE',
    `The proxy of ${state.proxyClass.exposed.type.name} is opaque. Make it without 'opaque' to use ${caller}().`,
  );
}
