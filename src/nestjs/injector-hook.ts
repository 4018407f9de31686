import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import { Injector } from '@nestjs/core/injector/injector.js';
import type { Module } from '@nestjs/core/injector/module.js';
import type { Class } from '../metadata/types.js';
import { ProviderHost } from './provider-host.js';

type Instantiate = Injector['instantiateClass'];
type Modules = Map<string, Module>;

/**
 * Nest has no post-processors, and by the time of its first life-cycle hook the raw instances have been injected. So
 * this stands in for the one method of its injector that calls constructors and factories. An application that does
 * not import `aopModule` passes straight through.
 */
export function hookInjector(aopModule: Class): void {
  const hosts = new WeakMap<Modules, ProviderHost | undefined>();
  const hostOf = ({ host }: InstanceWrapper): ProviderHost | undefined => {
    const modules = (host as { container?: { getModules(): Modules } } | undefined)?.container?.getModules();
    if (modules !== undefined && !hosts.has(modules)) {
      const all = [...modules.values()];
      hosts.set(modules, all.some(({ metatype }) => metatype === aopModule) ? new ProviderHost(all) : undefined);
    }
    return modules && hosts.get(modules);
  };
  const instantiate: Instantiate = Injector.prototype.instantiateClass;
  Injector.prototype.instantiateClass = async function (this: Injector, instances, wrapper, target, ...rest) {
    const providers = hostOf(target);
    if (!providers?.covers(target)) return instantiate.call(this, instances, wrapper, target, ...rest);
    const make = wrapper.metatype as new (...args: unknown[]) => object;
    if (wrapper.inject != null) {
      const metatype = async (...args: unknown[]): Promise<unknown> =>
        providers.wrap(await Reflect.apply(make, target, args), target);
      return instantiate.call(this, instances, wrapper, overriding(target, { metatype }), ...rest);
    }
    // In a forwardRef cycle Nest hands out an empty object, and later copies the instance's fields into it, which loses
    // #private members. That object becomes the proxy instead.
    let shell: object | undefined;
    const getInstanceByContextId: InstanceWrapper['getInstanceByContextId'] = (...context) => {
      const held = target.getInstanceByContextId(...context);
      if (wrapper.forwardRef) shell = held.instance as object;
      return held;
    };
    const metatype = function (...args: unknown[]): unknown {
      const instance = new make(...args);
      const wrapped = providers.wrap(instance, target, shell);
      return wrapped === instance && shell ? Object.assign(shell, instance) : wrapped;
    };
    const constructing = overriding(wrapper, { metatype, forwardRef: false });
    return instantiate.call(this, instances, constructing, overriding(target, { getInstanceByContextId }), ...rest);
  } as Instantiate;
}

/** A view of a wrapper with some members replaced. Its methods and getters still run on the wrapper itself. */
function overriding<T extends object>(wrapper: T, members: Record<string, unknown>): T {
  return new Proxy(wrapper, {
    get(_wrapper, name): unknown {
      if (Object.hasOwn(members, name)) return members[name as string];
      const value: unknown = Reflect.get(wrapper, name);
      return typeof value === 'function' && name !== 'metatype' ? value.bind(wrapper) : value;
    },
  });
}
