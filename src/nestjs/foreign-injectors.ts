import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import type { InstancePerContext, InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import { isObject } from '../metadata/index.js';
import type { Provider } from './providers.js';

type Wrap = (instance: object, wrapper: InstanceWrapper, shell?: object) => unknown;

/**
 * Advises the scoped instances that an injector without our hook makes. Packages such as `@nestjs/microservices` have
 * injectors of their own, from whichever copy of `@nestjs/core` they find. All put an instance in a record that they ask
 * the provider's wrapper for, and then mark that record as resolved.
 */
export class ForeignInjectors {
  readonly #wrap: Wrap;
  readonly #seen: WeakSet<object> = new WeakSet();

  constructor(wrap: Wrap) {
    this.#wrap = wrap;
  }

  /** Notes an instance that has its advice. */
  passOver(instance: object): void {
    this.#seen.add(instance);
  }

  watch(provider: Provider): void {
    const { wrapper } = provider;
    for (const method of ['cloneStaticInstance', 'cloneTransientInstance'] as const) {
      const clone = wrapper[method];
      wrapper[method] = (contextId, inquirerId?: string) => {
        const record = clone.call(wrapper, contextId, inquirerId!);
        // A factory's next instance may be of another class.
        const mayBeAdvised = provider.kind === 'factory' || provider.verdict?.mayBeAdvised !== false;
        if (mayBeAdvised && contextId !== STATIC_CONTEXT && !record.isResolved) this.#follow(record, wrapper);
        return record;
      };
    }
  }

  #follow(record: InstancePerContext<unknown>, wrapper: InstanceWrapper): void {
    const placeholder = record.instance;
    let isResolved = false;
    const set = (value: boolean): void => {
      const { instance } = record;
      if (value && isObject(instance) && !this.#seen.has(instance)) {
        if (instance !== placeholder) record.instance = this.#wrap(instance, wrapper);
        else if (wrapper.forwardRef) this.#wrapInPlace(instance, wrapper);
      }
      isResolved = value;
    };
    Object.defineProperty(record, 'isResolved', { get: () => isResolved, set });
  }

  /** In a forwardRef cycle Nest has copied the fields into an object that others hold. They move on to a target. */
  #wrapInPlace(shell: object, wrapper: InstanceWrapper): void {
    const target: object = Object.create(Object.getPrototypeOf(shell), Object.getOwnPropertyDescriptors(shell));
    for (const name of Reflect.ownKeys(shell)) Reflect.deleteProperty(shell, name);
    if (this.#wrap(target, wrapper, shell) === target) Object.assign(shell, target);
  }
}
