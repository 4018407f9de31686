import { ModuleRef, NestApplicationContext } from '@nestjs/core';
import { InstanceLoader } from '@nestjs/core/injector/instance-loader.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import { Injector } from '@nestjs/core/injector/injector.js';
import type { Module } from '@nestjs/core/injector/module.js';
import type { Class } from '../index.js';
import { AdvisedApplication } from './advised-application.js';
import { AopInspector } from './aop-inspector.js';
import { BackgroundWork } from './background-work.js';
import { coreModules, inspectors } from './copies.js';
import type { Load } from './providers.js';
import { StartReview } from './start-review.js';

type Instantiate = Injector['instantiateClass'];
type Modules = Map<string, Module>;
type Container = { getModules(): Modules };

/** What we use of Nest's `InstanceLoader`, which it declares private. */
interface Loader {
  readonly container: Container;
  readonly injector: Pick<Injector, 'loadProvider'> & { readonly options?: { readonly preview?: boolean } };
  createInstances(this: Loader, modules: Modules): Promise<void>;
}

interface Creator {
  instantiateClass(this: Creator, type: Class, module: Module, ...rest: unknown[]): Promise<unknown>;
}

const applications = new WeakMap<Container, AdvisedApplication>();
// Nest tells middleware nothing of its module.
const middlewareHosts = new WeakMap<InstanceWrapper, Module>();

function applicationOf(module: Module | undefined): AdvisedApplication | undefined {
  return module && applications.get(containerOf(module));
}

function containerOf(module: Module): Container {
  return (module as unknown as { container: Container }).container;
}

/**
 * Nest has no post-processors, and by the time of its first life-cycle hook the raw instances have been injected. So
 * this stands around its making of all providers, and around the methods that call constructors and factories. An
 * application that lacks `ownModule` passes straight through.
 */
export function hookInjector(ownModule: Class): void {
  coreModules.add(ownModule);
  hookLoading(ownModule);
  hookMiddleware();
  hookCreation();
  hookInstantiation();
  hookLifeCycle();
}

const ROUNDS = [
  'callInitHook',
  'callBootstrapHook',
  'callDestroyHook',
  'callBeforeShutdownHook',
  'callShutdownHook',
] as const;

/** No hook of a provider runs after all the others, or hears that one of them has failed. */
function hookLifeCycle(): void {
  type Round = (this: { readonly container: Container }, ...args: unknown[]) => Promise<void>;
  const context = NestApplicationContext.prototype as unknown as Record<(typeof ROUNDS)[number], Round>;
  for (const name of ROUNDS) {
    const round = context[name];
    context[name] = function (...args): Promise<void> {
      const application = applications.get(this.container);
      if (application?.creator.weaving === undefined) return round.apply(this, args);
      return application.runHooks(() => round.apply(this, args), name === 'callShutdownHook');
    };
  }
}

function hookLoading(ownModule: Class): void {
  const loader = InstanceLoader.prototype as unknown as Loader;
  const { createInstances } = loader;
  loader.createInstances = async function (modules): Promise<void> {
    const { container, injector } = this;
    const all = [...container.getModules().values()];
    const own = all.find(({ metatype }) => coreModules.has(metatype));
    if (own?.metatype !== ownModule) return createInstances.call(this, modules);
    const load: Load = (wrapper) => injector.loadProvider(wrapper, wrapper.host!);
    if (injector.options?.preview) {
      // Nothing is made, but what providers inject must be found.
      const application = new AdvisedApplication(own, all, load);
      application.host.providers.add(all);
      application.enable(all);
      return createInstances.call(this, modules);
    }
    if (!applications.has(container)) {
      const application = new AdvisedApplication(own, all, load);
      applications.set(container, application);
      inspectors.set(container, new AopInspector(application));
      if (modules.size < all.length) application.review.importedLazily();
    }
    await applications.get(container)!.build([...modules.values()], () => createInstances.call(this, modules));
  };
}

function hookMiddleware(): void {
  const { loadMiddleware } = Injector.prototype;
  Injector.prototype.loadMiddleware = async function (this: Injector, wrapper, collection, module, ...rest) {
    middlewareHosts.set(wrapper, module);
    applicationOf(module)?.adopt(wrapper);
    return loadMiddleware.call(this, wrapper, collection, module, ...rest);
  };
}

/** `ModuleRef.create()` calls the constructor itself. */
function hookCreation(): void {
  const reference = ModuleRef.prototype as unknown as Creator;
  const { instantiateClass } = reference;
  reference.instantiateClass = async function (type, module, ...rest): Promise<unknown> {
    const instance = await instantiateClass.call(this, type, module, ...rest);
    const application = applicationOf(module);
    if (application === undefined) return instance;
    const wrapper = application.wrapperOfCreated(type, module);
    return wrapper === undefined ? instance : application.wrap(instance, wrapper);
  };
}

function hookInstantiation(): void {
  const instantiate: Instantiate = Injector.prototype.instantiateClass;
  Injector.prototype.instantiateClass = async function (this: Injector, instances, wrapper, target, ...rest) {
    const application = applicationOf(target.host ?? middlewareHosts.get(target));
    const withFactory = (metatype: (...args: unknown[]) => unknown): Promise<unknown> =>
      instantiate.call(this, instances, wrapper, overriding(target, { metatype }), ...rest);
    // Where another copy of Beanweave advises the application, this copy's providers have no work.
    if (target.token === BackgroundWork && inspectors.has(containerOf(target.host!)))
      return withFactory(() => application?.background ?? {});
    if (target.token === StartReview && inspectors.has(containerOf(target.host!)))
      return withFactory(() => application?.review ?? {});
    if (
      target.token === AopInspector &&
      target.metatype === AopInspector &&
      inspectors.has(containerOf(target.host!))
    ) {
      const metatype = function (): unknown {
        return inspectors.get(containerOf(target.host!));
      };
      return instantiate.call(this, instances, overriding(wrapper, { metatype }), target, ...rest);
    }
    const provider = application?.host.providers.of(target);
    if (application === undefined || provider === undefined)
      return instantiate.call(this, instances, wrapper, target, ...rest);
    if (application.advisors.isMaking) await application.advisors.hold(provider);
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
