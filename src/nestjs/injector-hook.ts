import { InstanceLoader } from '@nestjs/core/injector/instance-loader.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import { Injector } from '@nestjs/core/injector/injector.js';
import type { Module } from '@nestjs/core/injector/module.js';
import type { Class } from '../metadata/types.js';
import { AdvisedApplication } from './advised-application.js';
import { AopInspector } from './aop-inspector.js';
import { BackgroundWork } from './background-work.js';
import type { Load } from './providers.js';

type Instantiate = Injector['instantiateClass'];
type Modules = Map<string, Module>;
type Container = { getModules(): Modules };

/** What we use of Nest's `InstanceLoader`, which it declares private. */
interface Loader {
  readonly container: Container;
  readonly injector: Pick<Injector, 'loadProvider'> & { readonly options?: { readonly preview?: boolean } };
  createInstances(this: Loader, modules: Modules): Promise<void>;
}

const applications = new WeakMap<Container, AdvisedApplication>();

/**
 * Nest has no post-processors, and by the time of its first life-cycle hook the raw instances have been injected. So
 * this stands around its making of all providers, and around the one method that calls constructors and factories. An
 * application that lacks `ownModule` passes straight through.
 */
export function hookInjector(ownModule: Class): void {
  hookLoading(ownModule);
  hookInstantiation();
}

function hookLoading(ownModule: Class): void {
  const loader = InstanceLoader.prototype as unknown as Loader;
  const { createInstances } = loader;
  loader.createInstances = async function (modules): Promise<void> {
    const { container, injector } = this;
    const all = [...container.getModules().values()];
    const own = all.find(({ metatype }) => metatype === ownModule);
    if (own === undefined || injector.options?.preview) return createInstances.call(this, modules);
    const load: Load = (wrapper) => injector.loadProvider(wrapper, wrapper.host!);
    if (!applications.has(container)) applications.set(container, new AdvisedApplication(own, all, load));
    await applications.get(container)!.build([...modules.values()], () => createInstances.call(this, modules));
  };
}

function hookInstantiation(): void {
  const instantiate: Instantiate = Injector.prototype.instantiateClass;
  Injector.prototype.instantiateClass = async function (this: Injector, instances, wrapper, target, ...rest) {
    const application = applications.get(
      (target.host as unknown as { container: Container } | undefined)?.container as Container,
    );
    const withFactory = (metatype: (...args: unknown[]) => unknown): Promise<unknown> =>
      instantiate.call(this, instances, wrapper, overriding(target, { metatype }), ...rest);
    if (application && target.token === BackgroundWork) return withFactory(() => application.background);
    if (application && target.token === AopInspector && target.metatype === AopInspector)
      return instantiate.call(this, [application], wrapper, target, ...rest);
    if (!application?.host.providers.of(target)) return instantiate.call(this, instances, wrapper, target, ...rest);
    const make = wrapper.metatype as new (...args: unknown[]) => object;
    if (wrapper.inject != null)
      return withFactory(async (...args) => application.wrap(await Reflect.apply(make, target, args), target));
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
      const wrapped = application.wrap(instance, target, shell);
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
