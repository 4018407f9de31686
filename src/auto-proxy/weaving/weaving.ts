import type { Interceptor } from '../../aop/interceptor.js';
import type { AdviceList } from '../../aop/proxy/advice-list.js';
import { checkAnnotations } from '../../metadata/annotation-checks.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import type { Member } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { Class, InterfaceToken } from '../../metadata/types.js';
import { noteCarrier, weavingState } from '../../metadata/weaving-state.js';
import { mentionedNames } from '../../pointcut/mentioned-names.js';
import type { Finding } from '../../runtime/logger.js';
import { wovenModules } from '../../runtime/woven-format.js';
import { missedIn } from './left-out.js';
import { theLoom, type Loom } from './loom.js';
import { idleAnnotations } from './site-findings.js';
import type { Application, Bean } from './site-host.js';
import { unwovenFilesNamed, whyWeavingIsOff } from './why-not-woven.js';
import { functionBehind, membersBeyondProxy } from './woven-members.js';
import { WovenView, wovenViews } from './woven-view.js';

const protects = ({ annotation }: AnnotationUse): boolean => annotation.definition.protects === true;

/** One host's share in weaving. It is loaded on demand, so that those who do not weave never pay for it. */
export class Weaving implements Application {
  readonly generatesCode: boolean;
  readonly #loom: Loom = theLoom();
  readonly #beans: Map<string, Bean> = new Map();
  readonly #types: WeakSet<Class> = new WeakSet();
  readonly #listNow: () => AdviceList;
  #given: AdviceList | undefined;

  constructor(listNow: () => AdviceList, generatesCode: boolean) {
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
    this.#loom.attach(this);
  }

  stop(): void {
    this.#given = undefined;
    this.#loom.detach(this);
  }

  /** Passes on advice that has turned up since the start. */
  catchUp(): void {
    if (this.#given !== undefined && this.#given !== this.list) this.start();
  }

  /** Tells woven code which bean an object is. The first name that it gets stays. */
  enlist(target: object, name: string, introduced: readonly InterfaceToken[], proxy: object | undefined): void {
    const known = this.#loom.beans.get(target);
    if (known !== undefined && known.name !== name && this.#loom.isAttached(known.application)) return;
    const type = classOf(target);
    // It may have its annotation from a mixin, or have gained a mixin since.
    if (!this.#types.has(type) && checkAnnotations(type).some(({ site }) => site.member === undefined))
      noteCarrier(type);
    this.#types.add(type);
    this.#loom.beans.set(target, this.#beanFor(name, introduced));
    if (proxy !== undefined && introduced.length > 0) this.#loom.proxies.set(target, proxy);
  }

  /** Whether a member gets all its advice without a proxy. A module's function knows nothing of a bean that holds it. */
  serves(member: Member): boolean {
    return this.#loom.isWoven(member) && functionBehind(member)!.homeKind !== 'module';
  }

  /** The woven side of a bean that shows `members`. */
  viewOfBean(type: Class, members: readonly Member[], name: string, introduced: readonly InterfaceToken[]): WovenView {
    const woven = [...members.filter((member) => this.#loom.isWoven(member)), ...membersBeyondProxy(type)];
    return new WovenView(this.#loom, type, woven, this.#beanFor(name, introduced));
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

  #described(): Member[] {
    return [...weavingState.described].flatMap((type) => new WovenView(this.#loom, type).members);
  }

  #beanFor(name: string, introduced: readonly InterfaceToken[]): Bean {
    const key = `${name} ${introduced.join()}`;
    if (!this.#beans.has(key)) this.#beans.set(key, { name, application: this, introduced });
    return this.#beans.get(key)!;
  }
}
