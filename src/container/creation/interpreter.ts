import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { isAsyncFunction } from '../../metadata/function-kinds.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { AnyFunction, Class, MemberName } from '../../metadata/types.js';
import { FactoryBean } from '../bean-interfaces.js';
import type { BeanPostProcessor, PostProcessorHook, PropertyValues } from '../bean-post-processor.js';
import { isPending, requireMethod, workOf } from '../instances/callbacks.js';
import { Creation, type Work } from '../instances/creation.js';
import { Disposal, disposalOf } from '../instances/disposal.js';
import { setterOf } from '../plan/assignments.js';
import type { Action, Assignment, Plan, Progress, ValueSource, WrappingHook } from '../plan/plan.js';
import { learnProduct, learnType } from '../registry/bean-types.js';
import { FactoryState, homeOf } from './factory-state.js';
import { plainValuesAtHand, resolveSources, valuesAtHand } from './resolve.js';

type Members = Record<MemberName, unknown>;
type Waiting = Work | undefined;

const NO_VALUES: readonly unknown[] = [];

/**
 * Follows a plan for one creation. It keeps its own place, so it needs a generator only for an action that has to wait
 * for a promise or for another bean.
 */
export class Interpreter implements Progress {
  properties: PropertyValues | undefined;
  /** The instance, or what post-processors have put in its place. */
  bean: unknown;
  readonly #creation: Creation;
  readonly #home: FactoryState;
  #plan: Plan;
  #next: number = 0;
  #values: readonly unknown[] = NO_VALUES;
  #factory: { readonly fn: unknown; readonly holder: unknown } | undefined;
  #disposal: Disposal | undefined;

  constructor(creation: Creation) {
    this.#creation = creation;
    this.#home = homeOf(creation.record);
    this.#plan = this.#home.planner.planOf(creation.record);
  }

  get instance(): unknown {
    return this.#creation.raw;
  }

  /** Goes on to the end of the plan, or else gives the rest of the action that has to wait. */
  proceed(): Waiting {
    while (this.#next < this.#plan.length) {
      const waiting = this.#perform(this.#plan[this.#next++]!);
      if (waiting !== undefined) return waiting;
    }
    return undefined;
  }

  #perform(action: Action): Waiting | void {
    const creation = this.#creation;
    const { record } = creation;
    const instance = creation.raw as object;
    switch (action.kind) {
      case 'resolve':
        return this.#resolve(action.sources);
      case 'resolveArguments': {
        const values = creation.args ?? plainValuesAtHand(record);
        if (values === undefined) return this.#resolve(action.sources(record, this.#factory?.holder));
        return void (this.#values = values);
      }
      case 'continue':
        return this.#follow(action.plan(this));
      case 'offerSubstitute':
        return this.#offerSubstitute(action.processor, action.type, action.instead);
      case 'construct':
        creation.callback = 'constructor';
        this.bean = creation.raw = Reflect.construct(action.subclass ?? record.merged.class!, this.#values);
        return void (creation.callback = undefined);
      case 'findFactory':
        return this.#findFactory(action.method);
      case 'callFactory':
        return this.#callFactory(action.label);
      case 'takeValue':
        return this.#takeInstance(record.merged.value);
      case 'expose':
        return this.#expose(action.processors);
      case 'offerVeto':
        return this.#offerVeto(action.processor, action.instead);
      case 'autowire':
        return void (this.properties = { ...record.merged.properties, ...action.find(instance) });
      case 'processProperties':
        return this.#processProperties(action.processor);
      case 'assign':
        return this.#assign(action.assignment, action.offset);
      case 'tell': {
        const method = callbackOf(instance, action.method);
        const value = action.method === 'setBeanName' ? record.name : this.#home.factory;
        return method && this.#call(`method ${action.method}()`, method, instance, [value]);
      }
      case 'wrap':
        return this.#wrap(action.processor, action.hook);
      case 'prepareDestruction':
        return void (this.#disposal = disposalOf(action.destruction, instance, record.name, this.#home.factory.log));
      case 'init': {
        const { method, isRequired } = action.callback;
        return isRequired || callbackOf(instance, method) ? this.#init(method) : undefined;
      }
      case 'armDestruction':
        return void (creation.disposal = this.#disposal);
      case 'learnProduct':
        return record.product && learnProduct(record.product, instance as FactoryBean, this.#home.registry.index);
    }
  }

  #follow(plan: Plan): void {
    this.#plan = plan;
    this.#next = 0;
  }

  #resolve(sources: readonly ValueSource[]): Waiting {
    const values = (this.#values = valuesAtHand(sources, this.#creation));
    return values.length === sources.length ? undefined : resolveSources(sources, this.#creation, values);
  }

  #offerSubstitute(processor: BeanPostProcessor, type: Class, instead: Plan): Waiting {
    return this.#hook(processor, 'postProcessBeforeInstantiation', [type], (substitute) => {
      if (substitute == null) return;
      this.bean = this.#creation.raw = substitute;
      this.#follow(instead);
    });
  }

  #findFactory(method: MemberName | undefined): void {
    const holder: unknown = method === undefined ? undefined : Object(this.#values[0]);
    const { factory } = this.#creation.record.merged;
    const fn = method === undefined ? factory : requireMethod(holder as object, method, 'factory method');
    this.#factory = { fn, holder };
  }

  #callFactory(label: string): Waiting {
    const { fn, holder } = this.#factory!;
    return this.#call(label, fn, holder, this.#values, (bean) => {
      if (bean !== undefined) return this.#takeInstance(bean);
      throw new BeanweaveError(
        'FACTORY_RETURNED_NOTHING',
        `the ${label} of '${this.#creation.record.name}' returned undefined. Return the bean, or null if there is none.`,
      );
    });
  }

  #takeInstance(instance: unknown): void {
    this.bean = this.#creation.raw = instance;
    if (instance != null) learnType(this.#creation.record, classOf(instance), this.#home.registry.index);
  }

  #expose(processors: readonly BeanPostProcessor[]): void {
    if (this.#creation.allowsCycles) this.#creation.expose = () => this.#earlyReference(processors);
  }

  *#earlyReference(processors: readonly BeanPostProcessor[]): Work {
    const creation = this.#creation;
    if (creation.early !== undefined) return creation.early.bean;
    let bean = creation.raw;
    for (const processor of processors) {
      if (processor.getEarlyBeanReference === undefined) continue;
      const waiting = this.#hook(processor, 'getEarlyBeanReference', [bean], (result) => (bean = result ?? bean));
      if (waiting !== undefined) yield* waiting;
    }
    creation.early = { bean };
    return bean;
  }

  #offerVeto(processor: BeanPostProcessor, instead: Plan): Waiting {
    return this.#hook(processor, 'postProcessAfterInstantiation', [this.instance], (goesOn) => {
      if (goesOn === false) this.#follow(instead);
    });
  }

  #processProperties(processor: BeanPostProcessor): Waiting {
    const given = this.properties ?? { ...this.#creation.record.merged.properties };
    return this.#hook(processor, 'postProcessProperties', [given, this.instance], (changed) => {
      this.properties = (changed as PropertyValues | undefined) ?? given;
    });
  }

  #assign({ kind, member, sources, isOptional }: Assignment, offset: number): Waiting | void {
    const bean = this.instance as Members;
    const values = this.#values.slice(offset, offset + sources.length);
    if (isOptional && values.every((value) => value === undefined)) return;
    const method = kind === 'method' ? member : kind === 'property' ? setterMethodOf(bean, member) : undefined;
    if (method !== undefined) return this.#call(`method ${String(method)}()`, bean[method], bean, values);
    this.#creation.callback = `assignment to ${String(member)}`;
    if (member !== '__proto__') bean[member] = values[0];
    else
      Object.defineProperty(bean, member, { value: values[0], writable: true, enumerable: true, configurable: true });
    this.#creation.callback = undefined;
  }

  #wrap(processor: BeanPostProcessor, hook: WrappingHook): Waiting {
    return processor[hook] && this.#hook(processor, hook, [this.bean], (result) => (this.bean = result ?? this.bean));
  }

  /** Its result is no bean, so it is waited for even if it is a query that has yet to start. */
  #init(name: MemberName): Waiting {
    const bean = this.instance as object;
    const method = requireMethod(bean, name, 'init method');
    const run = (): unknown => workOf(Reflect.apply(method, bean, []), bean, this.#home.factory.log, method.name);
    return this.#call(`init method ${String(name)}()`, run, bean, NO_VALUES);
  }

  /** Calls the user's code, named by `label` if it throws. */
  #call(
    label: string,
    fn: unknown,
    self: unknown,
    args: readonly unknown[],
    take?: (result: unknown) => void,
  ): Waiting {
    const creation = this.#creation;
    creation.callback = label;
    const result = this.#home.scheduler.track(creation, () => Reflect.apply(fn as AnyFunction, self, args));
    return whenSettled(result, self, (value) => {
      creation.callback = undefined;
      take?.(value);
    });
  }

  #hook(
    processor: BeanPostProcessor,
    hook: PostProcessorHook,
    args: unknown[],
    take: (result: unknown) => void,
  ): Waiting {
    const creation = this.#creation;
    const fn = processor[hook] as AnyFunction | undefined;
    if (fn === undefined) return void take(undefined);
    args.push(creation.record.name);
    const call = (): unknown => Reflect.apply(fn, processor, args);
    return whenSettled(isAsyncFunction(fn) ? this.#home.scheduler.track(creation, call) : call(), args[0], take);
  }
}

/** Hands a callback's result to `take`, at once unless it is a promise. */
function whenSettled(result: unknown, bean: unknown, take: (value: unknown) => void): Waiting {
  return isPending(result, bean) ? awaiting(result, take) : void take(result);
}

function* awaiting(promise: Promise<unknown>, take: (value: unknown) => void): Work<void> {
  take(yield promise);
}

function setterMethodOf(bean: object, property: MemberName): MemberName | undefined {
  const setter = setterOf(property);
  return setter !== property && callbackOf(bean, setter) ? setter : undefined;
}
