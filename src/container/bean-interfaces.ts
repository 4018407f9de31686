import { defineInterface } from '../metadata/define-interface.js';
import type { InterfaceToken, MemberName, Type } from '../metadata/types.js';

/** A bean whose `destroy` runs at shutdown. The class must say `@Implements(DisposableBean)`. */
export interface DisposableBean {
  destroy(): unknown;
}
export const DisposableBean: InterfaceToken<DisposableBean> = defineInterface('beanweave.DisposableBean', {
  methods: { destroy: {} },
});

/** A bean that stands for what it makes. `&name` gives the factory. The class must say `@Implements(FactoryBean)`. */
export interface FactoryBean<T = unknown> {
  getObject(): T | Promise<T>;
  getObjectType?(): Type | undefined;
  /** `false` has `getObject` called for every request. */
  isSingleton?(): boolean;
}
export const FactoryBean: InterfaceToken<FactoryBean> = defineInterface('beanweave.FactoryBean', {
  methods: { getObject: {} },
});

/** Runs in place of a method that a definition lists under `replacedMethods`. */
export interface MethodReplacer {
  reimplement(target: object, methodName: MemberName, args: unknown[]): unknown;
}

/** Keeps beans for a lifetime of your own, such as a session or a tenant. */
export interface Scope {
  /**
   * Gives what is kept under `name`, or else keeps and gives what `create` returns. For a bean with an async start
   * that is a placeholder, which the container knows how to read.
   */
  get(name: string, create: () => unknown): unknown;
  /** Forgets what is kept under `name`. The container calls it before it tries a failed async start again. */
  remove(name: string): unknown;
  /** The scope calls `callback` when the bean's life ends. It returns a promise if a destroy method does. */
  registerDestructionCallback?(name: string, callback: () => void | Promise<void>): void;
}
