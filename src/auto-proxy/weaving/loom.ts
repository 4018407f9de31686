import type { Step } from '../../aop/chain/step.js';
import type { Interceptor } from '../../aop/interceptor.js';
import { AdviceList } from '../../aop/proxy/advice-list.js';
import { woven, type Matches, type ProxiedMember, type WovenAdvice } from '../../aop/proxy/woven-members.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import type { Member } from '../../metadata/members.js';
import type { Class } from '../../metadata/types.js';
import { weavingState } from '../../metadata/weaving-state.js';
import type { Subject } from '../../pointcut/subject.js';
import { canGenerateCode } from '../../runtime/code-generation.js';
import { Log } from '../../runtime/logger.js';
import { shared } from '../../runtime/shared-state.js';
import { wovenModules, type WovenModule } from '../../runtime/woven-format.js';
import { adviceLabel } from '../explain/advised-view.js';
import { AdviceSet } from './advice-set.js';
import { Covers, type Covering } from './cover.js';
import { missedIn } from './left-out.js';
import { proxyChains } from './proxy-chains.js';
import { subjectOf, type Application, type Bean, type SiteHost } from './site-host.js';
import { Site } from './site.js';
import { existingStandIn, isStandIn, placed } from './stand-ins.js';
import { functionsOf, type WovenFunction } from './woven-functions.js';
import { borrowedFrom, functionBehind, memberFor, subjectTypeOf } from './woven-members.js';

/** All woven code of the process, and all advice that has been given to it. */
export class Loom implements WovenAdvice, SiteHost {
  version: number = 0;
  hasApplications: boolean = false;
  treatsBeansAlike: boolean = true;
  hasMatched: boolean = false;
  hasDeclaredBeans: boolean = false;
  readonly covers: Covers = new Covers();
  readonly log: Log = new Log();
  readonly beans: WeakMap<object, Bean> = new WeakMap();
  readonly proxies: WeakMap<object, object> = new WeakMap();
  readonly applied: WeakSet<Interceptor> = new WeakSet();
  #describedCount: number = 0;
  #own: AdviceList = AdviceList.EMPTY;
  readonly #applications: Set<Application> = new Set();
  readonly #sites: WeakMap<WovenModule, Site[]> = new WeakMap();
  #sets: Map<Application | undefined, AdviceSet> = new Map();
  #hasHadApplications: boolean = false;

  constructor() {
    const modules = wovenModules();
    const push = (module: WovenModule): number => {
      const length = Array.prototype.push.call(modules, module);
      this.#reset(module);
      return length;
    };
    Object.defineProperty(modules, 'push', { value: push, configurable: true });
    woven.advice = this;
    // Classes may be described by the thousand, with no call in between.
    weavingState.onDescribed = () => {
      if (this.hasMatched || this.#describedCount !== weavingState.described.size) this.change();
    };
    this.change();
  }

  /** The advice that was given to the weaver itself. */
  get own(): AdviceList {
    return this.#own;
  }

  set own(list: AdviceList) {
    checkConstructorAdvice(list);
    this.#own = list;
    this.change();
  }

  get all(): AdviceSet {
    return this.adviceFor(undefined);
  }

  get generatesCode(): boolean {
    return [...this.#applications].every(({ generatesCode }) => generatesCode) && canGenerateCode();
  }

  attach(application: Application): void {
    checkConstructorAdvice(application.list);
    this.#applications.add(application);
    this.#hasHadApplications = true;
    this.change();
  }

  detach(application: Application): void {
    if (this.#applications.delete(application)) this.change();
  }

  enlist(target: object, bean: Bean): void {
    this.beans.set(target, bean);
    if (bean.declared === undefined || this.hasDeclaredBeans) return;
    this.hasDeclaredBeans = true;
    this.change();
  }

  /** Has each function look for its advice again, at its next call. */
  change(): void {
    this.version++;
    this.#sets = new Map();
    const lists = [this.#own, ...Array.from(this.#applications, ({ list }) => list)];
    this.hasApplications = lists.length > 1;
    this.treatsBeansAlike =
      lists.length <= 2 &&
      !this.hasDeclaredBeans &&
      lists.every((list) => !list.usesBeanName && !list.introductions.length);
    this.#describedCount = weavingState.described.size;
    this.hasMatched = false;
    for (const module of wovenModules()) this.#reset(module);
  }

  /** A bean gets the advice of its own application, and anything else that of all. The weaver's own comes last. */
  adviceFor(bean: Pick<Bean, 'application'> | undefined): AdviceSet {
    const application = bean?.application;
    let set = this.#sets.get(application);
    if (set === undefined) {
      const given = [...this.#applications].filter((each) => each === (application ?? each));
      const lists = given.map(({ list }) => list);
      this.#sets.set(application, (set = new AdviceSet([...lists, this.#own])));
    }
    return set;
  }

  isAttached(application: Application): boolean {
    return this.#applications.has(application);
  }

  /** What pointcuts see of a member that `type` shows. To a proxy an object literal is an `Object`, and has no module. */
  placeOf(type: Class, member: Member, bean: Bean | undefined): readonly [Subject, Member] {
    const written = borrowedFrom(member);
    if (written === undefined) {
      // A module's function has its recorded types only in that form.
      const fn = isStandIn(type) ? functionBehind(member) : undefined;
      return [
        subjectOf(placed(type), bean),
        fn ? memberFor({ fn, type, name: member.name, isStatic: false }, type) : member,
      ];
    }
    const seen = written.isStatic || isStandIn(written.type) ? written.type : placed(subjectTypeOf(written, type));
    return [written.fn.homeKind === 'module' ? { type: seen } : subjectOf(seen, bean), memberFor(written, seen)];
  }

  /** What the function behind a member would run, were it called without a proxy. */
  matchesAt(type: Class, member: Member, bean: Bean | undefined): Matches {
    const set = this.adviceFor(bean);
    const written = borrowedFrom(member);
    const isExempt = set.whyExempt(written?.type ?? member.declaringType, functionBehind(member)) !== undefined;
    // A function looks at its receiver only if advice may apply where it is written.
    const isIdle = written && !isStandIn(written.type) && this.all.touches(memberFor(written, written.type)) === false;
    return isExempt || isIdle ? { advice: [], flows: [] } : set.matches(this.placeOf(type, member, bean));
  }

  isWoven(member: Member): boolean {
    return functionBehind(member) !== undefined;
  }

  chainsFor(proxied: ProxiedMember): ((target: unknown) => Step) | undefined {
    if (!this.#hasHadApplications && !this.all.mayTouch(functionBehind(proxied.member)!)) return undefined;
    this.hasMatched = true;
    return proxyChains(this, proxied);
  }

  siteOf({ module, index }: WovenFunction): Site | undefined {
    return this.#sites.get(module)?.[index];
  }

  /** From now on, a function asks at each call whether a proxy has run its advice. */
  cover(fn: WovenFunction): Covering {
    const isNew = !this.covers.has(fn);
    const cover = this.covers.add(fn);
    if (isNew) for (const module of wovenModules()) if (module.id === fn.module.id) this.#reset(module);
    return cover;
  }

  #reset(module: WovenModule): void {
    if (!this.#sites.has(module)) this.#sites.set(module, []);
    const sites = this.#sites.get(module)!;
    const { all } = this;
    if (sites.length + all.list.groups.length + this.#describedCount === 0) return;
    // Its classes are known only once it has run.
    if (module.omitted.length > 0)
      queueMicrotask(() => missedIn(module, this.all).forEach(({ code, message }) => this.log.finding(code, message)));
    for (const fn of functionsOf(module)) {
      // One that was described asks even without advice, so that it can say that its annotations do nothing.
      const isAsked = all.mayTouch(fn) || weavingState.described.has(existingStandIn(fn)!);
      if (isAsked) sites[fn.index] ??= new Site(fn, this);
      sites[fn.index]?.reset(isAsked);
    }
  }
}

function checkConstructorAdvice({ interceptors }: AdviceList): void {
  for (const interceptor of interceptors) {
    const { kind, isAsync, matcher } = interceptor;
    if (!isAsync || !matcher?.namesConstructors || (kind !== 'around' && kind !== 'before')) continue;
    throw new BeanweaveError(
      'INVALID_CONSTRUCTOR_ADVICE',
      `${adviceLabel(interceptor)} is async ${kind} advice on a constructor, and 'new' cannot wait.\n  ${matcher.text}\n` +
        'Make the advice synchronous, or advise a factory function.',
    );
  }
}

/** The one loom of the process, whichever copy of the package asks. */
export function theLoom(): Loom {
  return shared('loom', () => new Loom());
}
