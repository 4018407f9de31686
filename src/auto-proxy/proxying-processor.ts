import { withLog } from '../aop/chain/proxy-log.js';
import type { ProxyOptions } from '../aop/proxy-options.js';
import type { AdviceList } from '../aop/proxy/advice-list.js';
import { declaresMethods } from '../aop/proxy/exposed-members.js';
import { ProxyBuilder } from '../aop/proxy/proxy-builder.js';
import { stateOf, type ProxyState } from '../aop/proxy/proxy-state.js';
import { catchUpFields } from '../aop/proxy/subclass-proxy.js';
import type { Member } from '../metadata/members.js';
import { classOf } from '../metadata/prototype-chain.js';
import type { Class, Type } from '../metadata/types.js';
import { defaultLog, Log } from '../runtime/logger.js';

export interface Wrapping {
  readonly shell?: object | undefined;
  /** Aspects are to hear at once that more instances will follow. */
  readonly isOneOfMany?: boolean;
}

/** What the auto-proxy creators share: each bean is wrapped once, early if a cycle needs it and otherwise when ready. */
export abstract class ProxyingProcessor {
  /** @internal */
  options: ProxyOptions;
  /** @internal */
  protected log: Log = defaultLog;
  // Keyed by the raw bean, which stays the same when another creator has wrapped it first.
  readonly #early: WeakMap<object, { readonly name: string; readonly proxy: object }> = new WeakMap();
  readonly #made: WeakSet<object> = new WeakSet();
  readonly #publicName: (name: string) => string;

  /** @internal */
  constructor(options: ProxyOptions, publicName: (name: string) => string) {
    this.options = options;
    this.#publicName = publicName;
  }

  /** @internal The advice to try on a bean, or nothing to leave it alone. */
  protected abstract adviceFor(bean: object, name: string): AdviceList | undefined;

  /** @internal The class that made a bean, where the bean does not show it. */
  protected hiddenClassOf?(bean: object, name: string): Class | undefined;

  /** @internal The types that a bean is declared to have. */
  protected declaredTypesOf?(name: string): readonly Type[] | undefined;

  /** @internal Whether an advised bean that a factory hands on is matched again, under its new name and types. */
  protected matchesHandedOn?(): boolean;

  /** @internal Whether weaving leaves a proxy nothing to do. */
  protected isWovenThrough?(builder: ProxyBuilder, bean: object, name: string): boolean;

  getEarlyBeanReference(bean: object, name: string): object {
    const reference = this.wrap(bean, name);
    if (reference !== bean) this.#early.set(rawBean(bean), { name, proxy: reference });
    return reference;
  }

  postProcessAfterInitialization(bean: object, name: string): object {
    const early = this.#early.get(rawBean(bean));
    // The early proxy of a bean that a factory hands on is still that bean's.
    if (early === undefined || (early.name !== name && this.matchesHandedOn?.())) return this.wrap(bean, name);
    this.#early.delete(rawBean(bean));
    // The early proxy was made before injection and initialization added their fields.
    catchUpFields(early.proxy);
    return bean;
  }

  /** @internal */
  builderFor(bean: object, name: string, advice: AdviceList): ProxyBuilder {
    const type = this.hiddenClassOf?.(bean, name);
    let { options } = this;
    // As in Spring, a bean without interfaces gets a proxy of its whole class.
    if (options.interfacesOnly && !declaresMethods(type ?? classOf(bean)))
      options = { ...options, interfacesOnly: false };
    // A bean that is a proxy already, such as a configuration class, decides for itself what its `this` is.
    if (options.selfInvocation && stateOf(bean) !== undefined) options = { ...options, selfInvocation: false };
    const declared = this.declaredTypesOf?.(name);
    return new ProxyBuilder({ target: bean, type, declared }, advice, options, this.#publicName(name));
  }

  /** @internal The proxy for a bean, or the bean where no advice applies. A `shell` that others hold becomes the proxy. */
  wrap(bean: object, name: string, { shell, isOneOfMany }: Wrapping = {}): object {
    // A factory may hand back another bean, which has its advice already.
    const first = stateOf(bean);
    const isAdvised = this.#made.has(bean);
    const advice = isAdvised ? undefined : this.adviceFor(bean, name);
    const builder = isAdvised ? this.#secondProxy(first!, name) : advice && this.builderFor(bean, name, advice);
    if (!builder?.isNeeded || this.isWovenThrough?.(builder, bean, name)) return bean;
    if (this.options.selfInvocation && first?.beanName !== undefined && first.beanName !== this.#publicName(name))
      this.#reportSelfCalls(first, name, builder);
    if (isOneOfMany) advice?.announce(builder.proxyClass.exposed.type, this.#publicName(name), undefined);
    const proxy = withLog(builder.build(shell), this.log);
    this.#made.add(proxy);
    return proxy;
  }

  /** A second proxy of a proxy's target, if another name or further types bring further advice. Around the first, advice would run twice. */
  #secondProxy(first: ProxyState, name: string): ProxyBuilder | undefined {
    if (!this.matchesHandedOn?.()) return undefined;
    const types = this.declaredTypesOf?.(name) ?? [];
    const { target, proxyClass: before } = first;
    const { advice, options, targetClass } = before.request;
    const type = classOf(target!) === targetClass.type ? undefined : targetClass.type;
    const declared = [...new Set([...(targetClass.declared ?? []), ...types])];
    // The target's calls on itself go on through the first.
    const outside = { ...options, selfInvocation: false };
    const builder = new ProxyBuilder(
      { target: target!, type, declared },
      advice,
      outside,
      this.#publicName(name),
      first,
    );
    const gainsTypes = builder.proxyClass.exposed.introduced.length > before.exposed.introduced.length;
    return gainsTypes || gainingAdvice(first, builder).length > 0 ? builder : undefined;
  }

  #reportSelfCalls(first: ProxyState, name: string, builder: ProxyBuilder): void {
    const missed = this.matchesHandedOn?.() ? gainingAdvice(first, builder) : [];
    if (missed.length === 0) return;
    const names = new Set(missed.map((member) => String(member.name)));
    this.log.finding(
      'self-invocation',
      `The bean '${this.#publicName(name)}' hands on '${first.beanName}', which has a proxy already. In spite of selfInvocation, ` +
        `the advice that it adds does not run when the object calls ${[...names].join(', ')} on \`this\`. Have the pointcut ` +
        `match '${first.beanName}' itself, as by having ${first.proxyClass.exposed.type.name} implement the interface.`,
    );
  }
}

function gainingAdvice({ proxyClass: before }: ProxyState, { members, proxyClass }: ProxyBuilder): Member[] {
  return members.filter(
    (member) => proxyClass.eligible.adviceAt(member).length > before.eligible.adviceAt(member).length,
  );
}

function rawBean(bean: object): object {
  const target = stateOf(bean)?.target;
  return target === undefined ? bean : rawBean(target);
}
