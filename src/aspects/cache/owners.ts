import { createHash, randomUUID } from 'node:crypto';
import type { JoinPoint } from '../../aop/join-point.js';
import type { Advisee } from '../../aop/interceptor.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import { knownBeans } from '../../context/refresh/known-beans.js';
import { isScopedProxy, originalBeanName } from '../../context/scoping/scoped-names.js';
import { cachedPerClass } from '../../metadata/class-record.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { classChain } from '../../metadata/prototype-chain.js';
import type { Class, MemberName } from '../../metadata/types.js';
import { onceForEach } from '../stock-aspect.js';
import type { Slot } from './store.js';

/** The name, with a digest of the source: another machine may have only another class of that name. */
const labelOf = cachedPerClass((type: Class): string => {
  const source = classChain(type).map((each) => Function.prototype.toString.call(each).replaceAll('\r', ''));
  return `${qualifiedName(type)}~${createHash('sha256').update(source.join()).digest('base64url').slice(0, 11)}`;
});

export function oldSlotName(type: Class, method: MemberName): string {
  return `${qualifiedName(type)}.${String(method)}#0`;
}

interface Owner {
  /** The same on every machine, but perhaps another object's too. */
  readonly name: string;
  readonly token: string;
  readonly isOneOfMany: boolean;
}

/** Tells apart the objects whose methods have default keys. Each has entries of its own. */
export class Owners {
  factory: BeanFactory | undefined;
  readonly #isShared: boolean;
  readonly #owners: WeakMap<object, Owner> = new WeakMap();
  /** How many objects go by a name, and how many by a class's name. */
  readonly #counts: Map<string, number> = new Map();
  readonly #beanCounts: Map<string, number> = new Map();
  readonly #warn: (about: object, message: string) => void = onceForEach();

  constructor(isShared: boolean) {
    this.#isShared = isShared;
  }

  /** Counts an object from when its proxy is made, so that it does not matter which is called first. */
  enlist({ type, beanName, target }: Advisee): void {
    if (target !== undefined && this.#owners.has(target)) return;
    const name = `${labelOf(type)}${beanName === undefined ? '' : JSON.stringify(beanName)}`;
    // A proxy without a target of its own stands for any number of them.
    for (const each of [name, qualifiedName(type)])
      this.#counts.set(each, (this.#counts.get(each) ?? 0) + (target ? 1 : 2));
    if (target !== undefined)
      this.#owners.set(target, { name, token: randomUUID(), isOneOfMany: this.#hasManyInstances(beanName) });
  }

  slotOf({ signature, target, beanName }: JoinPoint, detail: string): Slot {
    const { targetType: type, name: member } = signature;
    this.enlist({ type, beanName, target });
    const { name, token, isOneOfMany } = this.#owners.get(target)!;
    const rest = `.${String(member)}(${detail})`;
    if (this.#isShared && !isOneOfMany && this.#counts.get(name) === 1) {
      return { name: name + rest, oldName: this.#isOnlyOfItsName(type) ? oldSlotName(type, member) : undefined };
    }
    if (isOneOfMany) {
      this.#warn(
        signature,
        `Each instance of '${beanName}' has its own cache entries for ${signature}. If they may share them, give @Cacheable a 'key'.`,
      );
    } else if (this.#isShared) {
      this.#warn(
        signature,
        `The cache entries of ${signature} are not shared with other machines, since several objects of that class have the same name. ` +
          "Give each ProxyFactory its own 'beanName', or @Cacheable a 'key'.",
      );
    }
    return { name: token + rest, owner: target };
  }

  #hasManyInstances(beanName: string | undefined): boolean {
    const { factory } = this;
    if (beanName === undefined || !factory?.containsBeanDefinition(beanName)) return false;
    return isScopedProxy(factory, beanName) || factory.getMergedBeanDefinition(beanName).scope !== 'singleton';
  }

  #isOnlyOfItsName(type: Class): boolean {
    const name = qualifiedName(type);
    if (!this.#beanCounts.has(name)) {
      // A lazy bean has no proxy yet.
      const namesakes = (this.factory ? knownBeans(this.factory) : []).filter(
        (bean) => qualifiedName(bean.type) === name,
      );
      this.#beanCounts.set(name, new Set(namesakes.map((bean) => originalBeanName(bean.name))).size);
    }
    return this.#counts.get(name) === 1 && this.#beanCounts.get(name)! <= 1;
  }
}
