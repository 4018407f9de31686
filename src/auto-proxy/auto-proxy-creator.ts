import type { AdviceGroup } from '../aop/interceptor.js';
import type { ProxyOptions } from '../aop/proxy-options.js';
import { AdviceList } from '../aop/proxy/advice-list.js';
import { mayHaveOwnMembers } from '../aop/proxy/own-members.js';
import type { ProxyBuilder } from '../aop/proxy/proxy-builder.js';
import { proxyClassFor, type ProxyClass } from '../aop/proxy/proxy-class.js';
import { stateOf, ultimateTarget } from '../aop/proxy/proxy-state.js';
import { targetClassDeclaredAs, targetClassFor } from '../aop/proxy/target-class.js';
import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { callbackOf } from '../metadata/callback-of.js';
import { reviewFlags } from '../metadata/flag-doubts.js';
import { membersOf, type Member } from '../metadata/members.js';
import { classOf } from '../metadata/prototype-chain.js';
import { hasRecords } from '../metadata/recorded/modules.js';
import { isObject, type Class, type Type } from '../metadata/types.js';
import { AdviceBeans, isAdviceClass } from './advice-beans.js';
import type { AutoProxyHost } from './host.js';
import { ProxyingProcessor, type Wrapping } from './proxying-processor.js';
import type { Weaving } from './weaving/weaving.js';

/** How beans are proxied. */
export interface AopOptions extends ProxyOptions {
  /** Fail the start over a pointcut that matches nothing, or anything else that has no effect, in place of warning of it. */
  readonly strict?: boolean;
  /** Give the aspects to the weaver, so that they advise all woven code. The start fails if weaving is not on. */
  readonly weaving?: boolean;
}

/** Wraps the beans that an aspect or an advisor of a host applies to. Any other bean is left as it is. */
export class AutoProxyCreator extends ProxyingProcessor {
  readonly host: AutoProxyHost;
  /** The beans that an advisor would have advised, had it not needed them first. */
  readonly missed: { readonly name: string; readonly message: string }[] = [];
  readonly isStrict: boolean;
  /** Whether weaving has been asked for. */
  weaves: boolean;
  /** Present once `loadWeaving` has found it on. */
  weaving: Weaving | undefined;
  /** Only with weaving, where `bean(...)` holds for what an init method calls on `this`. */
  declare postProcessBeforeInitialization?: (bean: object, name: string) => void;
  /** The beans that were matched so far, in case advice turns up later. */
  readonly #seen: Map<string, Class> = new Map();
  #adviceBeans: AdviceBeans | undefined;

  constructor(host: AutoProxyHost, options: AopOptions) {
    const { strict, weaving, ...proxyOptions } = options;
    super(proxyOptions, host.publicName);
    this.isStrict = strict === true;
    if (typeof (weaving ?? false) !== 'boolean')
      throw new BeanweaveError('INVALID_OPTION', `'weaving' must be true or false, not ${describeValue(weaving)}.`);
    this.weaves = weaving === true;
    this.host = host;
    this.log = host.log;
    reviewFlags({ strict }, host.log);
  }

  /** Changes how beans are proxied, before the refresh. `<aop:config>` does this. */
  configure(options: ProxyOptions): void {
    this.options = { ...this.options, ...options };
  }

  /** Read on first use, which is after the last definition has been registered. */
  get adviceBeans(): AdviceBeans {
    return (this.#adviceBeans ??= new AdviceBeans(this.host));
  }

  async beforeSingletonsInstantiated(): Promise<void> {
    await this.makeAdvisors();
    await this.adviceBeans.instantiateAspects();
    this.weaving?.start();
  }

  async loadWeaving(): Promise<void> {
    const { Weaving } = await import('./weaving/weaving.js');
    const weaving = new Weaving(() => this.adviceBeans.list, this.options.codeGeneration !== false, this.host.log);
    if (weaving.whyOff !== undefined)
      throw new BeanweaveError('WEAVING_OFF', `Weaving was asked for, and is not on. ${weaving.whyOff}`);
    this.weaving = weaving;
    this.postProcessBeforeInitialization = (bean, name) => this.#enlist(bean, name, undefined);
  }

  override wrap(bean: object, name: string, wrapping?: Wrapping): object {
    const wrapped = super.wrap(bean, name, wrapping);
    this.#enlist(bean, name, wrapped);
    return wrapped;
  }

  #enlist(bean: object, name: string, wrapped: object | undefined): void {
    const { weaving } = this;
    if (weaving === undefined || !isObject(bean)) return;
    weaving.catchUp();
    const introduced = stateOf(wrapped)?.proxyClass.exposed.introduced ?? [];
    const target = ultimateTarget(bean);
    const declared = Object.getPrototypeOf(target) === Object.prototype ? this.declaredTypesOf(name) : undefined;
    weaving.enlist(target, this.host.publicName(name), { introduced, declared }, wrapped);
  }

  protected override isWovenThrough(builder: ProxyBuilder, bean: object, name: string): boolean {
    const { weaving, options } = this;
    const { eligible, exposed, request } = builder.proxyClass;
    // The woven code of a class knows that class's types alone.
    if (request.targetClass.declared !== undefined && exposed.type !== Object) return false;
    if (weaving === undefined || exposed.introduced.length > 0 || options.exposeProxy || options.interfacesOnly)
      return false;
    // The advice of a proxy that it is already has to stay inside ours.
    return stateOf(bean) === undefined && weaving.serves(bean, this.host.publicName(name), eligible, builder.members);
  }

  async makeAdvisors(): Promise<void> {
    const { adviceBeans } = this;
    // Ahead of time, so that a bean can be found by an introduced interface before it exists.
    for (const { type, name } of adviceBeans.list.introductions.length > 0 ? this.host.beans() : []) {
      if (this.whyExempt(type, name) === undefined) this.#announceInterfaces(type, name);
    }
    while (adviceBeans.pending.length > 0) {
      const advisor = adviceBeans.pending[0]!;
      const { name } = advisor;
      const made = (await advisor.make()) as object;
      const group = adviceBeans.names.has(name) ? adviceBeans.addInstance(name, made, advisor) : undefined;
      adviceBeans.pending.shift();
      for (const missed of group ? this.#wouldHaveAdvised(group) : []) {
        const message =
          `The bean '${missed}' was created before the advisor '${name}', which matches it, and so lacks that advice. ` +
          'An advisor cannot advise what it depends on: take the dependency with lazy(), or use an @Aspect.';
        this.missed.push({ name: missed, message });
        this.host.log.warn('created-too-early', message, { bean: missed });
      }
    }
  }

  appliesTo(type: Class, name: string): boolean {
    const { list, pending, names } = this.adviceBeans;
    if (isAdviceClass(type)) return !names.has(name);
    this.#seen.set(name, type);
    const isIdle = list.groups.length + pending.length === 0 && this.weaving === undefined;
    if (isIdle || this.whyExempt(type, name) !== undefined) return false;
    if (list.introductions.length > 0) this.#announceInterfaces(type, name);
    // Woven code has to know every bean, since a #private method may be all that matches.
    if (pending.length > 0 || this.weaving !== undefined) return true;
    return mayApply(this.proxyClassOf(list, type, name));
  }

  /** Why a bean is never proxied, whatever the pointcuts say. */
  whyExempt(type: Class, name: string): string | undefined {
    if (isAdviceClass(type) || this.adviceBeans.names.has(name)) return 'it is an aspect or an advisor';
    return this.host.whyExempt(type, name);
  }

  protected adviceFor(bean: object, name: string): AdviceList | undefined {
    const { adviceBeans } = this;
    const type = classOf(bean);
    if (!isAdviceClass(type)) return adviceBeans.list;
    if (adviceBeans.names.has(name)) return undefined;
    const [missed] = this.#wouldHaveAdvised(adviceBeans.addInstance(name, bean));
    if (missed === undefined) return undefined;
    throw new BeanweaveError(
      'ASPECT_FOUND_TOO_LATE',
      `The factory of '${name}' made a ${type.name}, which should advise '${missed}', but that bean was created already (or prepared, if it is no singleton). ` +
        `${this.host.howToDeclare(type)}, so that the advice is known from the start.`,
    );
  }

  // A constructor may return a Proxy that passes for a plain object, as that of Prisma's client does.
  protected override hiddenClassOf(bean: object, name: string): Class | undefined {
    if (Object.getPrototypeOf(bean) !== Object.prototype) return undefined;
    const type = this.#seen.get(name);
    // A literal in the class's place has only methods of its own.
    const isInherited = ({ name: method }: Member): boolean =>
      !Object.hasOwn(bean, method) && !(method in Object.prototype) && callbackOf(bean, method) !== undefined;
    const methods =
      type === undefined || type === Object ? [] : membersOf(type).filter(({ kind }) => kind === 'method');
    return methods.some(isInherited) ? type : undefined;
  }

  protected override declaredTypesOf(name: string): readonly Type[] | undefined {
    // Without the source transform, a bean has the types of its class alone.
    return hasRecords() || this.weaves ? this.host.declaredTypesOf?.(name) : undefined;
  }

  protected override matchesHandedOn(): boolean {
    return (hasRecords() || this.weaves) && this.host.declaredTypesOf !== undefined;
  }

  #announceInterfaces(type: Class, name: string): void {
    const { introduced } = this.proxyClassOf(this.adviceBeans.list, type, name).exposed;
    if (introduced.length > 0) this.host.addInterfaces?.(name, introduced);
  }

  #wouldHaveAdvised(group: AdviceGroup): string[] {
    const alone = new AdviceList([group]);
    return [...this.#seen]
      .filter(([name]) => !this.host.isUnmade?.(name))
      .filter(
        ([name, type]) => this.whyExempt(type, name) === undefined && this.proxyClassOf(alone, type, name).isNeeded,
      )
      .map(([name]) => name);
  }

  proxyClassOf(advice: AdviceList, type: Class, name: string): ProxyClass {
    const beanName = this.host.publicName(name);
    const options = this.options.interfacesOnly ? { ...this.options, interfacesOnly: false } : this.options;
    const targetClass = targetClassDeclaredAs(targetClassFor(type), this.declaredTypesOf(name));
    return proxyClassFor({ advice, targetClass, options, beanName, fetchesTarget: false });
  }
}

function mayApply({ isNeeded, eligible, exposed }: ProxyClass): boolean {
  // What a function bean has in the way of methods, or which class it is, does not show in its type.
  return isNeeded || exposed.type === Function || (!eligible.isEmpty && mayHaveOwnMembers(exposed.type));
}
