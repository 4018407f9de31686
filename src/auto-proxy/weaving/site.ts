import { isSubtype } from '../../metadata/lineage.js';
import { membersOf, type Member } from '../../metadata/members.js';
import { isObject, type AnyFunction, type Class, type MemberName } from '../../metadata/types.js';
import type { Subject } from '../../pointcut/subject.js';
import { SITE } from '../../runtime/woven-format.js';
import { BLANK } from './blank.js';
import { Gate, type Run } from './gate.js';
import { matcher, matching, SiteLinker } from './site-linker.js';
import { subjectOf, type Bean, type SiteHost } from './site-host.js';
import { hasOnePlace, typeOfReceiver, type Place } from './place.js';
import { isProperClass, isStandIn, ownerOf, placed } from './stand-ins.js';
import { reportIdleAnnotations } from './site-findings.js';
import type { WovenChain } from './woven-chain.js';
import type { WovenFunction } from './woven-functions.js';
import { memberFor } from './woven-members.js';

/**
 * What one woven function asks about a call. Woven code uses the members that start with `$`. Advice is matched at the
 * first call after a change, and a function that none can reach is told to stop asking.
 */
export class Site {
  /** A copy of a short function, without the statement that asks. */
  $body: AnyFunction | undefined = undefined;
  readonly $blank: object = BLANK;
  readonly gate: Gate;
  readonly linker: SiteLinker;
  readonly #fn: WovenFunction;
  readonly #host: SiteHost;
  /** By holder, and then by key. */
  #places: WeakMap<object, Map<unknown, Place>> | undefined;
  #last: { readonly holder: unknown; readonly key: unknown; readonly place: Place } | undefined;

  constructor(fn: WovenFunction, host: SiteHost) {
    this.#fn = fn;
    this.#host = host;
    this.gate = new Gate(fn, (self, receiver, ...args) =>
      this.#chainFor(this.#last!.place, receiver, true)!.call(self, receiver, args),
    );
    this.linker = new SiteLinker(this.gate, fn, host);
  }

  reset(isAsked: boolean): void {
    this.#places = this.#last = undefined;
    this.gate.ask(isAsked ? this : undefined);
  }

  /** Whether a call goes to the advice. The mark is for those who read the function's source. */
  $takes(
    _mark: string,
    self: unknown,
    receiver: unknown,
    newTarget: unknown,
    holder: unknown,
    key: unknown,
    body?: AnyFunction,
  ): boolean {
    if (this.gate.passes) return (this.gate.passes = false);
    if (body !== undefined && this.$body === undefined && typeof self === 'function') {
      this.$body = Object.defineProperty(body, 'name', { value: self.name });
      this.linker.own = { fn: self as AnyFunction, copy: body };
    }
    return this.#choose(self, receiver, newTarget, holder, key);
  }

  /** Whether the call will go to the advice, for its defaults to ask. */
  $skips(_mark: string, self: unknown, receiver: unknown, newTarget: unknown, holder: unknown, key: unknown): boolean {
    if (this.gate.passes) return false;
    return (this.gate.isCertain && newTarget === undefined) || this.#choose(self, receiver, newTarget, holder, key);
  }

  $hold(): this | undefined {
    const { passes } = this.gate;
    this.gate.passes = false;
    return passes ? this : undefined;
  }

  $resume(): void {
    this.gate.passes = true;
  }

  #choose(self: unknown, receiver: unknown, newTarget: unknown, holder: unknown, key: unknown): boolean {
    // A function has no variable yet while its own definition calls it.
    if (typeof self !== 'function' || matcher.isAtWork) return false;
    const last = this.#last;
    const isSame = last !== undefined && last.holder === holder && last.key === key;
    const place = isSame ? last.place : this.#placeOf(self as AnyFunction, holder, key);
    if (newTarget !== undefined) return this.#chooseConstruction(place, self as AnyFunction, newTarget as AnyFunction);
    if (place.isTouched === false) return false;
    if (place.mayBeCovered) return this.#chooseByCover(place);
    const chain = this.#chainFor(place, receiver, false);
    if (chain === undefined) return false;
    const isAlike = this.#fn.homeKind === 'module' || !this.#host.hasApplications;
    this.gate.lead(chain.run, place.isTouched === true && isAlike && hasOnePlace(this.#fn));
    return true;
  }

  #chooseByCover(place: Place): true {
    const request = { type: place.type, bean: undefined, isNeeded: true };
    const bare = (place.bare ??= matching(() => this.linker.link(memberFor(place, place.type), [], request)))!;
    const run: Run = (self, receiver, ...args) =>
      this.#host.covers.pass(
        this.#fn,
        receiver,
        args,
        () => bare.call(self, receiver, args),
        () => (this.#chainFor(place, receiver, false) ?? bare).call(self, receiver, args),
      );
    this.gate.lead(run, false);
    return true;
  }

  #placeOf(self: AnyFunction, holder: unknown, key: unknown): Place {
    const id = isObject(holder) ? holder : this;
    const places = (this.#places ??= new WeakMap());
    if (!places.has(id)) places.set(id, new Map());
    const byKey = places.get(id)!;
    if (!byKey.has(key))
      byKey.set(
        key,
        matching(() => this.#newPlace(self, holder, key)),
      );
    return (this.#last = { holder, key, place: byKey.get(key)! }).place;
  }

  #newPlace(self: AnyFunction, holder: unknown, key: unknown): Place {
    const fn = this.#fn;
    const name: MemberName = fn.name ?? (typeof key === 'symbol' ? key : String(key));
    if (!(fn.flags & SITE.repeated)) this.linker.own ??= { fn: self, copy: undefined };
    const declaration = { fn, name, ...ownerOf(fn, holder) };
    const { all } = this.#host;
    this.#host.hasMatched = true;
    const member = memberFor(declaration, declaration.type);
    const isExempt = all.whyExempt(declaration.type, fn) !== undefined;
    let isTouched = !isExempt && all.touches(member);
    if (isTouched === undefined && isStandIn(declaration.type) && (fn.homeKind === 'module' || !all.list.usesBeanName))
      isTouched = all.eligibleFor({ type: declaration.type }).touches(member);
    const mayBeDeclared = this.#host.hasDeclaredBeans && isStandIn(declaration.type) && fn.homeKind !== 'module';
    if (mayBeDeclared && !isExempt) isTouched ||= undefined;
    const mayConstruct = !isExempt && this.#isOldClass(self) && all.namesConstructors;
    reportIdleAnnotations(declaration.type, member, this.#host);
    if (isTouched === false && !mayConstruct && hasOnePlace(fn)) this.gate.ask(undefined);
    return {
      fn,
      name,
      type: declaration.type,
      isStatic: declaration.isStatic,
      isOfClass: !isStandIn(declaration.type),
      mayBeCovered: this.#host.covers.has(fn),
      isTouched,
      chains: new WeakMap(),
      constructions: new WeakMap(),
      idle: undefined,
    };
  }

  #isOldClass(self: unknown): self is Class {
    return !(this.#fn.flags & (SITE.constructs | SITE.generator)) && isProperClass(self);
  }

  #chainFor(place: Place, receiver: unknown, isNeeded: boolean): WovenChain | undefined {
    const hasReceiver = isObject(receiver) && this.#fn.homeKind !== 'module';
    const hasClass = hasReceiver && place.isOfClass;
    const key: object = (hasClass && (place.isStatic ? receiver : Object.getPrototypeOf(receiver))) || place;
    if (key === place.idle && !isNeeded) return undefined;
    const host = this.#host;
    const bean = hasReceiver && host.hasApplications ? host.beans.get(receiver) : undefined;
    const byBean = place.chains.get(key);
    let chain = byBean?.get(bean);
    if (chain === undefined && (isNeeded || !byBean?.has(bean)))
      chain = this.#link(place, key, hasClass ? receiver : undefined, bean, isNeeded);
    if (chain !== undefined) return chain;
    // A bean whose application is starting or closed has less advice than others of its class.
    const isTypical = bean === undefined || (!bean.introduced.length && host.isAttached(bean.application));
    if (!host.hasApplications || (host.treatsBeansAlike && isTypical)) place.idle = key;
    return undefined;
  }

  #link(
    place: Place,
    key: object,
    receiver: object | undefined,
    bean: Bean | undefined,
    isNeeded: boolean,
  ): WovenChain | undefined {
    const chain = matching(() => {
      const type = receiver === undefined ? place.type : typeOfReceiver(place, receiver);
      const member = memberFor(place, type);
      // Under an override, `super.method()` does not get what the subclass's annotations ask for a second time.
      const isOverridden = type !== place.type && !place.isStatic && !membersOf(type).includes(member);
      const subject = { ...subjectOf(type, bean), isOverridden };
      return this.linker.link(member, [[subject, member]], { type: isOverridden ? place.type : type, bean, isNeeded });
    });
    place.chains.set(key, (place.chains.get(key) ?? new Map()).set(bean, chain));
    return chain;
  }

  /** Whether a class's constructor is taken must not depend on `new.target`, which its fields cannot see. */
  #chooseConstruction(place: Place, self: AnyFunction, newTarget: AnyFunction): boolean {
    const isOld = this.#isOldClass(self);
    if (!isOld && (place.isTouched === false || !(this.#fn.flags & SITE.constructs))) return false;
    if (!place.constructions.has(newTarget)) {
      const link = (): WovenChain | undefined => {
        const owner = isOld ? placed(self as unknown as Class) : place.type;
        const type = isProperClass(newTarget) && isSubtype(newTarget, owner) ? placed(newTarget) : owner;
        const member = memberFor({ fn: place.fn, type: owner, name: 'constructor', isStatic: false }, type);
        const views: [Subject, Member][] = this.#host.all.whyExempt(owner, place.fn) ? [] : [[{ type }, member]];
        if (isOld && place.isTouched !== false) views.push([{ type: place.type }, memberFor(place, place.type)]);
        return this.linker.link(member, views, { type, bean: undefined, isNeeded: !isOld });
      };
      place.constructions.set(newTarget, matching(link));
    }
    const chain = place.constructions.get(newTarget);
    if (chain === undefined) return false;
    this.gate.lead((_self, _receiver, ...args) => chain.construct(self, newTarget, args), false);
    return true;
  }
}
