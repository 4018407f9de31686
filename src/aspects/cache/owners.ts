import { randomUUID } from 'node:crypto';
import { types } from 'node:util';
import { Invocation, isOverridden, signatureOf, wovenFacts, type Advisee } from '../../aop/index.js';
import { definedBeans, isScopedProxy, originalBeanName } from '../../context/index.js';
import type { BeanFactory, Class, JoinPoint, Signature } from '../../index.js';
import {
  classChain,
  classOf,
  isObject,
  isSubtype,
  membersOf,
  qualifiedName,
  weavingState,
  type MemberName,
} from '../../metadata/index.js';
import type { Voice } from '../voice.js';
import { labelOf, rankAmong } from './namesakes.js';
import type { Slot } from './store.js';

export function oldSlotName(type: Class, method: MemberName): string {
  return `${qualifiedName(type)}.${String(method)}#0`;
}

/** A woven function may be called on nothing, or on its module, and then has one set of entries. */
function isOwner(receiver: unknown): receiver is object {
  return (
    isObject(receiver) &&
    receiver !== globalThis &&
    !types.isModuleNamespaceObject(receiver) &&
    !Object.hasOwn(receiver, '__esModule')
  );
}

/** For a woven `super.method()`, the overrides that may have led to it. It must neither wait for their entry nor fill it. */
export function overridesOf(jp: JoinPoint): Signature[] {
  const { signature, target } = jp;
  if (!Invocation.isWithoutProxy(jp) || !isOwner(target) || !isOverridden(signature, target)) return [];
  const below = classChain(classOf(target)).filter((type) => !isSubtype(signature.targetType, type));
  return below.flatMap((type) =>
    membersOf(type)
      .filter(({ name, declaringType }) => name === signature.name && declaringType === type)
      .map((member) => signatureOf(type, member)),
  );
}

/** Whose entries a call has. A loose owner is one of any number of woven objects, of which each machine meets others. */
function ownerOf(jp: JoinPoint): { readonly target: object; readonly isLoose: boolean } {
  const { target, signature } = jp;
  const { targetType: type } = signature;
  if (isOwner(target) && (!Invocation.isWithoutProxy(jp) || jp.beanName !== undefined))
    return { target, isLoose: false };
  const [receiver, closure] = [wovenFacts.get(signature)?.receiver, Invocation.closureOf(jp)];
  if (isOwner(target) && receiver !== 'ignored') return { target, isLoose: receiver !== 'class' || target !== type };
  // A class's method that has been taken off its object.
  if (receiver === 'any' && !weavingState.moduleIds.has(type)) return { target: signature, isLoose: true };
  return { target: closure ?? type, isLoose: closure !== undefined };
}

interface Owner {
  /** The same on every machine, but perhaps another object's too. Absent where nothing would tell it from others. */
  readonly name: string | undefined;
  readonly token: string;
  readonly isOneOfMany: boolean;
}

/** Tells apart the objects whose methods have default keys. Each has entries of its own. */
export class Owners {
  factory: BeanFactory | undefined;
  readonly #isShared: boolean;
  readonly #owners: WeakMap<object, Owner> = new WeakMap();
  /** For each name, how many objects of which classes go by it. */
  readonly #named: Map<string, Map<Class, number>> = new Map();
  /** By the name of their class, how many objects there are, and how many beans. */
  readonly #counts: Map<string, number> = new Map();
  /** The names that stand for changing objects. */
  readonly #changing: Set<string> = new Set();
  readonly #beanCounts: Map<string, number> = new Map();
  readonly #voice: Voice;

  constructor(isShared: boolean, voice: Voice) {
    this.#voice = voice;
    this.#isShared = isShared;
  }

  /** Counts an object from when its proxy is made, so that it does not matter which is called first. */
  enlist({ type, beanName, target }: Advisee): void {
    const known = target && this.#owners.get(target);
    // A woven bean has no name yet while its constructor runs.
    if (known !== undefined && (known.name !== undefined || beanName === undefined)) return;
    const name = `${labelOf(type)}${beanName === undefined ? '' : JSON.stringify(beanName)}`;

    if (target === undefined) this.#changing.add(name);
    // A proxy without a target of its own stands for any number of them.
    const added = target === undefined ? 2 : 1;
    const classes = this.#named.get(name) ?? new Map<Class, number>();
    if (this.#isShared) this.#named.set(name, classes.set(type, (classes.get(type) ?? 0) + added));
    this.#counts.set(qualifiedName(type), (this.#counts.get(qualifiedName(type)) ?? 0) + added);
    if (target !== undefined)
      this.#owners.set(target, {
        name,
        token: randomUUID(),
        isOneOfMany: this.#changing.has(name) || this.#hasManyInstances(beanName),
      });
  }

  slotOf(jp: JoinPoint, detail: string): Slot {
    const { signature, beanName } = jp;
    const { targetType: type, name: member } = signature;
    const [{ target, isLoose }, closure] = [ownerOf(jp), Invocation.closureOf(jp)];
    if (this.#isShared && isLoose) this.#looseOwner(target);
    this.enlist({ type, beanName, target });
    const { name, token, isOneOfMany } = this.#owners.get(target)!;
    // One object may hold several functions that were made of one text.
    const variant = closure && closure !== target ? this.#looseOwner(closure).token : '';
    const rest = `${variant}${isOverridden(signature, target) ? `.${labelOf(type)}` : ''}.${String(member)}(${detail})`;
    const classes = name === undefined ? undefined : this.#named.get(name);
    const rank = !isOneOfMany && classes?.get(type) === 1 ? rankAmong([...classes.keys()], type) : undefined;
    if (rank !== undefined) {
      return {
        name: name! + rank + rest,
        oldName: this.#isOnlyOfItsName(type) ? oldSlotName(type, member) : undefined,
      };
    }
    if (isOneOfMany) {
      this.#voice.warnOnce(
        signature,
        'cache-not-shared',
        `Each instance of '${beanName ?? type.name}' has its own cache entries for ${signature}. If they may share them, give @Cacheable a 'key'.`,
      );
    } else if (this.#isShared) {
      this.#voice.warnOnce(
        signature,
        'cache-not-shared',
        `The cache entries of ${signature} are not shared with other machines, since ` +
          (name === undefined
            ? "nothing says which of their objects is this one. Make it a bean, or give @Cacheable a 'key' if all may share entries."
            : "several objects of that class have the same name. Give each its own bean name, or @Cacheable a 'key' if they may share entries."),
      );
    }
    return { name: token + rest, owner: target };
  }

  #looseOwner(target: object): Owner {
    if (!this.#owners.has(target))
      this.#owners.set(target, { name: undefined, token: randomUUID(), isOneOfMany: false });
    return this.#owners.get(target)!;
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
      const namesakes = (this.factory ? definedBeans(this.factory) : []).filter(
        (bean) => qualifiedName(bean.type) === name,
      );
      this.#beanCounts.set(name, new Set(namesakes.map((bean) => originalBeanName(bean.name))).size);
    }
    return this.#counts.get(name) === 1 && this.#beanCounts.get(name)! <= 1;
  }
}
