import { sparesOwnCalls } from '../../aop/chain/own-calls.js';
import { withLog } from '../../aop/chain/proxy-log.js';
import type { Interceptor } from '../../aop/interceptor.js';
import type { AdviceList } from '../../aop/proxy/advice-list.js';
import { EligibleAdvice } from '../../aop/proxy/eligible-advice.js';
import { checkAnnotations } from '../../metadata/annotation-checks.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { membersOf, type Member } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { Class } from '../../metadata/types.js';
import { noteCarrier, weavingState } from '../../metadata/weaving-state.js';
import { mentionedNames } from '../../pointcut/mentioned-names.js';
import type { Finding, Log } from '../../runtime/logger.js';
import { SITE, wovenModules } from '../../runtime/woven-format.js';
import type { AdvisedView } from '../explain/advised-view.js';
import { missedIn } from './left-out.js';
import { theLoom, type Loom } from './loom.js';
import { idleAnnotations, idleAnnotationsIn } from './site-findings.js';
import type { Application, Bean } from './site-host.js';
import { placed } from './stand-ins.js';
import { unwovenFilesNamed, whyWeavingIsOff } from './why-not-woven.js';
import { ownFunctionsOf } from './woven-functions.js';
import { borrowedFrom, functionBehind, isUnwrapped, membersBeyondProxy } from './woven-members.js';
import { WovenView, wovenViews } from './woven-view.js';

type Interfaces = Pick<Bean, 'introduced' | 'declared'>;

const protects = ({ annotation }: AnnotationUse): boolean => annotation.definition.protects === true;

/** One host's share in weaving. It is loaded on demand, so that those who do not weave never pay for it. */
export class Weaving implements Application {
  readonly generatesCode: boolean;
  isClosed: boolean = false;
  readonly #served: WeakMap<EligibleAdvice, WeakMap<Member, boolean>> = new WeakMap();
  readonly #loom: Loom = theLoom();
  readonly #beans: Map<string, Bean> = new Map();
  readonly #types: WeakSet<Class> = new WeakSet();
  readonly #listNow: () => AdviceList;
  readonly #log: Log | undefined;
  #given: AdviceList | undefined;

  constructor(listNow: () => AdviceList, generatesCode: boolean, log?: Log) {
    this.#log = log;
    this.#listNow = listNow;
    this.generatesCode = generatesCode;
  }

  get list(): AdviceList {
    return this.#listNow();
  }

  get whyOff(): string | undefined {
    return whyWeavingIsOff();
  }

  /** Gives the host's advice to woven code, or gives it anew. */
  start(): void {
    this.#given = this.list;
    this.isClosed = false;
    this.#loom.attach(this);
  }

  stop(): void {
    this.#given = undefined;
    this.isClosed = true;
    this.#loom.detach(this);
  }

  /** Passes on advice that has turned up since the start. */
  catchUp(): void {
    if (this.#given !== undefined && this.#given !== this.list) this.start();
  }

  /** Tells woven code which bean an object is. It stays the first that it became, until that one's application closes. */
  enlist(target: object, name: string, interfaces: Interfaces, proxy: object | undefined): void {
    if (this.#isAnother(target, name)) return;
    const type = classOf(target);
    // It may have its annotation from a mixin, or have gained a mixin since.
    if (!this.#types.has(type) && checkAnnotations(type).some(({ site }) => site.member === undefined))
      noteCarrier(type);
    this.#types.add(type);
    if (this.#log !== undefined) withLog(target, this.#log);
    this.#loom.enlist(target, this.#beanFor(name, interfaces));
    if (proxy !== undefined && interfaces.introduced.length > 0) this.#loom.proxies.set(target, proxy);
  }

  #isAnother(target: object, name: string): boolean {
    const known = this.#loom.beans.get(target);
    return known !== undefined && !known.application.isClosed && (known.application !== this || known.name !== name);
  }

  /** Whether a bean gets all that its proxy would give it without one, from now on and however its methods are called. */
  serves(target: object, name: string, eligible: EligibleAdvice, members: readonly Member[]): boolean {
    if (this.#given === undefined || this.#isAnother(target, name)) return false;
    if (!this.#served.has(eligible)) this.#served.set(eligible, new WeakMap());
    const served = this.#served.get(eligible)!;
    return members.every((member) => {
      if (!served.has(member)) served.set(member, !eligible.touches(member) || this.#servesMember(eligible, member));
      return served.get(member);
    });
  }

  #servesMember(eligible: EligibleAdvice, member: Member): boolean {
    const fn = functionBehind(member);
    const type = member.declaringType;
    const [written, alias] = membersOf(type).filter((each) => each.fn === member.fn);
    if (fn === undefined || written?.name !== member.name || !isUnwrapped(member)) return false;
    // The function goes by the class and the name that it was written with. A computed name is not known here.
    if (borrowedFrom(member) !== undefined || alias !== undefined) return false;
    if (fn.name === undefined || (fn.flags & SITE.repeated && !ownFunctionsOf(type).includes(fn))) return false;
    const { all } = this.#loom;
    const advice = eligible.adviceAt(member);
    const sources = this.list.groups
      .filter(({ interceptors }) => advice.some(({ interceptor }) => interceptors.includes(interceptor)))
      .map(({ source }) => source);
    if (all.whyExempt(type, fn) !== undefined || sparesOwnCalls(eligible.subject.type, member, sources)) return false;
    const onBean = new EligibleAdvice({ ...eligible.subject, isWoven: true }, [], []);
    // Taken off the bean, or behind somebody's Proxy, the function cannot tell whose it is.
    const onNothing = new EligibleAdvice({ type: placed(type), isWoven: true }, [], []);
    return [...advice, ...eligible.flowsAt(member)].every((matched) => {
      const holder = 'flow' in matched ? matched.flow : matched.interceptor;
      if (matched.match.test && holder.matcher!.dependsOnReceiver(onNothing.subject, written)) return false;
      return onBean.applies(holder, member) && onNothing.applies(holder, written);
    });
  }

  /** The woven side of a bean that shows `members`. */
  viewOfBean(type: Class, members: readonly Member[], name: string, interfaces: Interfaces): WovenView {
    const woven = [...members.filter((member) => this.#loom.isWoven(member)), ...membersBeyondProxy(type)];
    return new WovenView(this.#loom, type, woven, this.#beanFor(name, interfaces));
  }

  views(): WovenView[] {
    return wovenViews(this.#loom);
  }

  /** Whether it has run on a woven function, perhaps for a subclass that no module lists. */
  hasApplied(interceptor: Interceptor): boolean {
    return this.#loom.applied.has(interceptor);
  }

  /** What was not woven, of that which a pointcut names. */
  hintsFor({ matcher }: Interceptor): string[] {
    return unwovenFilesNamed(mentionedNames(matcher!).types);
  }

  /** Fails over a function whose annotation protects it, and has no aspect. */
  checkProtection(): void {
    const loom = this.#loom;
    for (const member of this.#described()) {
      const [unmet] = idleAnnotations({ ...member, annotations: member.annotations.filter(protects) }, loom.all);
      if (unmet !== undefined) throw new BeanweaveError('MISSING_REQUIRED_BEAN', unmet.message);
    }
  }

  /** What woven code has warned of, and the annotations of functions that no aspect acts on. */
  findings(): Finding[] {
    const loom = this.#loom;
    return [
      ...this.#described().flatMap((member) => idleAnnotations(member, loom.all)),
      ...wovenModules().flatMap((module) => missedIn(module, loom.all)),
      ...loom.log.findings.filter(({ code }) => code !== 'no-effect'),
    ];
  }

  /** The same for a class's annotations. They do not count at the start, since the application may never use that class. */
  findingsIn(view: AdvisedView): Finding[] {
    return idleAnnotationsIn(view, this.#loom.all);
  }

  #described(): Member[] {
    return [...weavingState.described].flatMap((type) => new WovenView(this.#loom, type).members);
  }

  #beanFor(name: string, { introduced, declared }: Interfaces): Bean {
    const key = `${name} ${introduced.join()} ${declared}`;
    if (!this.#beans.has(key)) this.#beans.set(key, { name, application: this, introduced, declared });
    return this.#beans.get(key)!;
  }
}
