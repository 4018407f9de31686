import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { interfacesOf } from '../metadata/lineage.js';
import { membersOf, type Member } from '../metadata/members.js';
import { InterfaceToken, isClass, notAType, type Class, type MemberName } from '../metadata/types.js';
import type { Matcher } from '../pointcut/matcher.js';

/** The class behind an introduced interface. One instance is made for each target, and is given that target. */
export type Implementation<I, Target = never> = new (target: Target) => I;

/** An interface that proxies gain, and the state that each target has behind it. */
export class Introduction {
  readonly token: InterfaceToken;
  /** Which classes get it. All do when absent. */
  readonly matcher: Matcher | undefined;
  readonly members: readonly Member[];
  /** The method names that the interface promises. */
  readonly declared: ReadonlySet<MemberName>;
  readonly #implementation: Implementation<unknown>;
  readonly #delegates: WeakMap<object, object> = new WeakMap();

  constructor(label: string, token: InterfaceToken, implementation: Implementation<unknown>, matcher?: Matcher) {
    if (!(token instanceof InterfaceToken)) throw notAType(`The interface of ${label}`, token, 'an interface token');
    if (!isClass(implementation)) throw notAType(`The implementation of ${label}`, implementation, 'a class');
    this.token = token;
    this.matcher = matcher;
    this.members = membersOf(implementation as Class);
    this.declared = new Set(interfacesOf(token).flatMap(({ methods }) => [...methods.keys()]));
    this.#implementation = implementation;
    for (const name of this.declared) {
      if (this.members.some((member) => member.name === name)) continue;
      throw new BeanweaveError(
        'INVALID_INTRODUCTION',
        `${label}: ${implementation.name} lacks the method ${describeValue(name)} of ${token.name}. Add it.`,
      );
    }
  }

  delegateFor(target: object): object {
    let delegate = this.#delegates.get(target);
    if (delegate === undefined)
      this.#delegates.set(target, (delegate = new this.#implementation(target as never) as object));
    return delegate;
  }
}
