import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { copyReflectMetadata } from '../../metadata/design-types.js';
import { isMethod } from '../../metadata/function-kinds.js';
import type { Member } from '../../metadata/members.js';
import { findProperty } from '../../metadata/prototype-chain.js';
import { isObject, type AnyFunction, type MemberName } from '../../metadata/types.js';
import { closureSteps } from '../chain/closure-steps.js';
import { callWithTarget, waitingOf, type Lease } from '../chain/lease.js';
import { runStep } from '../chain/step.js';
import { memberStep } from '../chain/target-steps.js';
import { stateBehind } from './entry.js';
import { fetchedMember } from './fetched-members.js';
import { evenOutOfScope } from './out-of-scope.js';
import { ignoresReceiver } from './own-members.js';
import { stateOf, type ProxyState } from './proxy-state.js';

const lives = new WeakMap<object, LiveFunction>();
// By the proxy or live function that they are read through, and then weakly, so that each goes with its target.
const handedOut = new WeakMap<object, WeakMap<AnyFunction, Map<MemberName, LiveFunction>>>();

/**
 * What a proxy over a source gives for a function that it found on one target. Each use asks the source again, so
 * whoever keeps it does not carry one target's work or properties into another's turn. The methods of a callable
 * client, such as `http.get`, are live functions in turn, with the client's as their parent.
 */
export class LiveFunction implements ProxyHandler<AnyFunction> {
  readonly proxy: AnyFunction;
  readonly #state: ProxyState;
  readonly #parent: LiveFunction | undefined;
  readonly #name: MemberName;
  readonly #original: AnyFunction;
  readonly #member: Member | undefined;
  // On these it stays the function that was read, as a spy that has replaced it and calls through needs.
  readonly #holders: WeakSet<object> = new WeakSet();

  /** The one for `holder[name]`, which is `fn`. Its role is its parent or, if it can be advised, its member. */
  static of(
    state: ProxyState,
    holder: object,
    name: MemberName,
    fn: AnyFunction,
    role: Member | LiveFunction | undefined,
  ): LiveFunction {
    const through = role instanceof LiveFunction ? role : state;
    if (!handedOut.has(through)) handedOut.set(through, new WeakMap());
    const byFunction = handedOut.get(through)!;
    if (!byFunction.has(fn)) byFunction.set(fn, new Map());
    const byName = byFunction.get(fn)!;
    if (!byName.has(name)) byName.set(name, new LiveFunction(state, name, fn, role));
    const live = byName.get(name)!;
    live.#holders.add(holder);
    return live;
  }

  /** The function that was read, for a live one that is put back under its name, or copied into a new target. */
  static unwrap(state: ProxyState, name: MemberName, value: unknown): unknown {
    const live = typeof value === 'function' ? lives.get(value) : undefined;
    return live !== undefined && live.#state === state && live.#name === name ? live.#original : value;
  }

  private constructor(
    state: ProxyState,
    name: MemberName,
    original: AnyFunction,
    role: Member | LiveFunction | undefined,
  ) {
    this.#state = state;
    this.#name = name;
    this.#original = original;
    [this.#parent, this.#member] = role instanceof LiveFunction ? [role, undefined] : [undefined, role];
    // Not around the original: a proxy cannot answer with another value where what it wraps has a frozen property.
    this.proxy = new Proxy(function () {}.bind(undefined), this);
    lives.set(this.proxy, this);
    copyReflectMetadata(original, this.proxy);
  }

  /** Whether a call waits for a target when all are lent out. */
  get canWait(): boolean {
    return waitingOf(this.#original, this.#state.source!) !== undefined;
  }

  apply(_shell: AnyFunction, receiver: unknown, args: unknown[]): unknown {
    // A test spy that took this method's place on the target is calling it: the advice has run already.
    if (isObject(receiver) && this.#holders.has(receiver) && this.#heldBy(receiver) !== this.#original) {
      return Reflect.apply(this.#original, receiver, args);
    }
    const source = this.#state.source!;
    const waiting = waitingOf(this.#original, source);
    const call = (target: object | undefined, lease?: Lease): unknown => this.#call(target, lease, receiver, args);
    if (waiting === 'promise') return new Promise((resolve) => resolve(callWithTarget(source, waiting, call)));
    if (leadsTo(this.#state, receiver)) return callWithTarget(source, waiting, call);
    return evenOutOfScope((work) => callWithTarget(source, waiting, work), call);
  }

  construct(_shell: AnyFunction, args: unknown[], newTarget: AnyFunction): object {
    return this.#use((fn) => Reflect.construct(fn, args, newTarget === this.proxy ? fn : newTarget));
  }

  get(_shell: AnyFunction, key: MemberName): unknown {
    // `call`, `bind` and the probe of `await` must work while a pool has no target to spare.
    const isCommon = key === 'then' || key in Function.prototype;
    if (isCommon && findProperty(this.#original, key) === undefined) return Reflect.get(this.#original, key);
    return this.#use((fn) => {
      const value: unknown = Reflect.get(fn, key);
      if (value === fn) return this.proxy;
      if (!isMethod(value) || findProperty(fn, key) === undefined) return value;
      return LiveFunction.of(this.#state, fn, key, value, this).proxy;
    });
  }

  set(_shell: AnyFunction, key: MemberName, value: unknown): boolean {
    return this.#use((fn) => Reflect.set(fn, key, LiveFunction.unwrap(this.#state, key, value)));
  }

  has(_shell: AnyFunction, key: MemberName): boolean {
    return this.#use((fn) => key in fn);
  }

  ownKeys(): MemberName[] {
    return this.#use(Reflect.ownKeys);
  }

  getOwnPropertyDescriptor(_shell: AnyFunction, key: MemberName): PropertyDescriptor | undefined {
    const descriptor = this.#use((fn) => Reflect.getOwnPropertyDescriptor(fn, key));
    return descriptor && { ...descriptor, configurable: true };
  }

  defineProperty(_shell: AnyFunction, key: MemberName, descriptor: PropertyDescriptor): boolean {
    return this.#use((fn) => Reflect.defineProperty(fn, key, descriptor));
  }

  deleteProperty(_shell: AnyFunction, key: MemberName): boolean {
    return this.#use((fn) => Reflect.deleteProperty(fn, key));
  }

  getPrototypeOf(): object | null {
    return this.#use(Reflect.getPrototypeOf);
  }

  setPrototypeOf(_shell: AnyFunction, prototype: object | null): boolean {
    return this.#use((fn) => Reflect.setPrototypeOf(fn, prototype));
  }

  preventExtensions(): boolean {
    return false;
  }

  #call(target: object | undefined, lease: Lease | undefined, receiver: unknown, args: unknown[]): unknown {
    const fn = this.#functionOn(target);
    const parent = this.#parent;
    // On the client itself, so that its later reads of `this` stay with the target that the call began with.
    if (parent !== undefined) {
      return Reflect.apply(fn, receiver === parent.proxy ? parent.#functionOn(target) : receiver, args);
    }
    const { proxyClass, beanName } = this.#state;
    const self = leadsTo(this.#state, receiver) ? target : receiver;
    const member =
      fn === this.#original ? this.#member : fetchedMember(proxyClass.request.targetClass, target!, this.#name, fn);
    if (member === undefined) return Reflect.apply(fn, self, args);
    // Advice that proceeds late is lent another target, so the chain must end in a look-up on whichever it has then.
    if (lease !== undefined && (self === target || ignoresReceiver(fn)) && Reflect.get(target!, this.#name) === fn) {
      const proxy = self === target ? receiver : this.#state.proxy;
      return runStep(
        proxyClass.chainOf(member, undefined),
        { target, proxy, beanName, source: undefined, lease },
        args,
      );
    }
    // A scoped proxy has no advice, and its target's functions last one request: too short for a chain to pay.
    const isBare = proxyClass.eligible.isEmpty && !this.#state.options.exposeProxy;
    const step = isBare ? memberStep(closureSteps, member, fn) : proxyClass.chainOf(member, fn);
    return runStep(step, { target: self, proxy: receiver, beanName, source: undefined }, args);
  }

  #use<Result>(work: (fn: AnyFunction) => Result): Result {
    return evenOutOfScope(
      (withTarget) => this.#state.withTarget(withTarget),
      (target) => work(this.#functionOn(target)),
    );
  }

  #functionOn(target: object | undefined): AnyFunction {
    if (target === undefined) return this.#original;
    const holder = this.#parent === undefined ? target : this.#parent.#functionOn(target);
    const value = this.#holders.has(holder) ? this.#original : this.#heldBy(holder);
    if (typeof value === 'function') return value as AnyFunction;
    throw new BeanweaveError(
      'INVALID_TARGET',
      `The function '${String(this.#name)}' was read through the proxy of ${this.#state.proxyClass.exposed.type.name}, ` +
        'whose current target has none of that name. Read it from the proxy at each use.',
    );
  }

  #heldBy(holder: object): unknown {
    return LiveFunction.unwrap(this.#state, this.#name, Reflect.get(holder, this.#name));
  }
}

/** Whether a receiver is the proxy, or another proxy around it. */
function leadsTo(state: ProxyState, receiver: unknown): boolean {
  let outer = receiver === state.proxy ? state : lives.has(receiver as object) ? undefined : stateBehind(receiver);
  while (outer !== undefined && outer !== state) outer = stateOf(outer.target);
  return outer === state;
}
