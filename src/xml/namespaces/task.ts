import { AsyncAspect, type AsyncOptions } from '../../aspects/scheduling/async.js';
import type { ErrorHandler } from '../../aspects/scheduling/background.js';
import { Scheduled, Scheduler, type ScheduledOptions } from '../../aspects/scheduling/scheduler.js';
import { unknownMethod } from '../../container/index.js';
import {
  describeClass,
  PreDestroy,
  ref,
  SmartLifecycle,
  type BeanDefinition,
  type BeanFactory,
  type ProceedingJoinPoint,
} from '../../index.js';
import { withAncestors } from '../../context/index.js';
import { classOf, describeValue, isObject, notAType } from '../../metadata/index.js';
import { hasMethod } from '../../runtime/index.js';
import type { NamespaceHandler } from '../namespace-handler.js';
import { requireBean } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { configureProxies } from './aop.js';
import { byName } from './by-name.js';
import { isBeanOf, provide, type Provider } from './stock-beans.js';

const DEFAULT_EXECUTOR = 'taskExecutor';
const UNBOUNDED = 2 ** 31 - 1;

export const taskNamespace: NamespaceHandler = {
  parse: byName<[XmlLoad], BeanDefinition | void>({
    'annotation-driven': parseAnnotationDriven,
    executor: parseExecutor,
    scheduler(element) {
      element.check({ attributes: ['id', 'pool-size'] });
      return { class: TaskScheduler, role: 'infrastructure' };
    },
    'scheduled-tasks'(element, load) {
      element.check({ attributes: ['scheduler'], children: ['scheduled'] });
      provideScheduler(element, load);
      for (const child of element.children) parseScheduled(child, load);
    },
  }),
};

/** Timers need no pool, so this is only a name for the context's one `Scheduler`. */
class TaskScheduler {}

/** Runs functions in the background as `@Async` does, and shares its limits with that. */
class TaskExecutor implements SmartLifecycle {
  readonly #queue: AsyncAspect;
  #name: string = '';

  constructor(limits: AsyncOptions) {
    this.#queue = new AsyncAspect(limits);
  }

  setBeanName(name: string): void {
    this.#name = name;
  }

  setBeanFactory(factory: BeanFactory): void {
    this.#queue.setBeanFactory(factory);
  }

  /** An aspect whose calls count against this executor's limits. */
  aspectWith(onError: ErrorHandler | undefined): AsyncAspect {
    return new AsyncAspect({ onError }).sharePoolOf(this.#queue);
  }

  execute(task: () => unknown): void {
    if (typeof task !== 'function') throw notAType('The task', task, 'a function');
    const call = { signature: `A task of '${this.#name}'`, proceed: () => task() };
    this.#queue.advise(call as unknown as ProceedingJoinPoint);
  }

  start(): void {}

  stop(): Promise<void> {
    return this.#queue.stop();
  }

  cutOff(): void {
    this.#queue.cutOff();
  }

  getPhase(): number {
    return this.#queue.getPhase();
  }
}
describeClass(TaskExecutor, { implements: [SmartLifecycle], methods: { cutOff: { annotations: [PreDestroy] } } });

// The attributes are read at the refresh, since their placeholders may be those of a later element.
function parseExecutor(element: XmlElement): BeanDefinition {
  element.check({ attributes: ['id', 'pool-size', 'queue-capacity', 'keep-alive', 'rejection-policy'] });
  const factory = (): TaskExecutor => {
    if ((element.attribute('rejection-policy')?.toUpperCase() ?? 'ABORT') !== 'ABORT')
      throw element.error(
        "A full queue always throws QUEUE_FULL to the caller, so 'rejection-policy' can only be ABORT.",
      );
    const size = element.attribute('pool-size') ?? '1';
    const [, least, most = least] = /^(\d+)(?:\s*-\s*(\d+))?$/.exec(size) ?? [];
    if (!(Number(most) >= Math.max(Number(least), 1)))
      throw element.error(
        `'pool-size' must be a number above 0, or a range such as 5-25, but is ${describeValue(size)}.`,
      );
    const queue = element.attribute('queue-capacity', Number) ?? UNBOUNDED;
    return element.attempt(() => new TaskExecutor({ concurrency: Number(most), queue }));
  };
  return { factory, type: TaskExecutor, role: 'infrastructure' };
}

function parseAnnotationDriven(element: XmlElement, load: XmlLoad): void {
  element.check({ attributes: ['executor', 'scheduler', 'exception-handler', 'mode', 'proxy-target-class'] });
  element.choice('mode', ['proxy']);
  configureProxies(element, load);
  provideScheduler(element, load);
  const [named, handler] = ['executor', 'exception-handler'].map(
    (name) => element.attribute(name) && requireBean(element, name, load),
  );
  const factory = (executor: unknown, given: unknown): AsyncAspect => {
    if (executor !== undefined && !(executor instanceof TaskExecutor))
      throw element.error(`'${named}' must be a <task:executor> or an AsyncAspect, but is ${describeValue(executor)}.`);
    const onError = given === undefined ? undefined : errorHandlerOf(given, element);
    return executor?.aspectWith(onError) ?? new AsyncAspect({ onError });
  };
  provide(element, load, AsyncAspect, 'asyncAspect', (provider) => {
    const executor = named || defaultExecutor(load, provider);
    const beans = [executor && !isBeanOf(load, executor, AsyncAspect) ? executor : undefined, handler];
    if (!beans.some(Boolean)) return undefined;
    const made = { factory, args: beans.map((name) => (name ? ref(name) : undefined)) };
    return { made, beans: named || handler ? beans.join() : '' };
  });
}

/** The only executor, or else `taskExecutor`. An aspect that is there already keeps the limits that it has. */
function defaultExecutor({ context: { beanFactory } }: XmlLoad, provider: Provider): string | undefined {
  if (provider === 'user') return undefined;
  for (const factory of provider === 'parent' ? [beanFactory] : withAncestors(beanFactory)) {
    const names = factory.getBeanNamesForType(TaskExecutor);
    if (names.length === 1) return names[0];
    if (names.length > 1) return names.find((name) => [name, ...factory.getAliases(name)].includes(DEFAULT_EXECUTOR));
  }
  return undefined;
}

function errorHandlerOf(bean: unknown, element: XmlElement): ErrorHandler {
  if (typeof bean === 'function') return bean as ErrorHandler;
  if (isObject(bean) && hasMethod(bean, 'handleUncaughtException'))
    return (error, method) =>
      (bean as { handleUncaughtException: ErrorHandler }).handleUncaughtException(error, method);
  throw element.error("The 'exception-handler' must be a function, or have handleUncaughtException(error, method).");
}

function provideScheduler(element: XmlElement, load: XmlLoad): void {
  const name = element.attribute('scheduler') && requireBean(element, 'scheduler', load);
  provide(
    element,
    load,
    Scheduler,
    'beanweave.scheduler',
    () => {
      if (!name || isBeanOf(load, name, TaskScheduler)) return undefined;
      if (!isBeanOf(load, name, Scheduler)) throw new Error(`'${name}' must be a <task:scheduler> or a Scheduler.`);
      if (load.context.beanFactory.containsLocalBean(name)) return undefined;
      const factory = (named: Scheduler): Scheduler => new Scheduler(named.optionsForChild());
      return { made: { factory, args: [ref(name)] }, beans: name };
    },
    // A scheduler finds only the beans of its own context.
    { isInherited: false },
  );
}

/** Each task becomes a bean with a `@Scheduled` method, which calls the one that the element names. */
function parseScheduled(element: XmlElement, load: XmlLoad): void {
  if (element.node('trigger'))
    throw element.error("There are no triggers. Give 'cron', 'fixed-rate' or 'fixed-delay'.");
  element.check({ attributes: ['ref', 'method', 'cron', 'fixed-rate', 'fixed-delay', 'initial-delay'] });
  const [bean, method] = [requireBean(element, 'ref', load), element.required('method')];
  const { beanFactory } = load.context;
  load.checkAtRefresh(element, () => {
    const schedule: ScheduledOptions = {
      cron: element.attribute('cron'),
      fixedRate: element.attribute('fixed-rate', Number),
      fixedDelay: element.attribute('fixed-delay', Number),
      initialDelay: element.attribute('initial-delay', Number),
    };
    Scheduled.definition.check!(schedule, { type: Object, label: element.label });
    class ScheduledTask {
      readonly #target: Record<string, () => unknown>;

      constructor(target: object) {
        if (!hasMethod(target, method)) throw unknownMethod(classOf(target).name, target, method, 'scheduled method');
        this.#target = target as Record<string, () => unknown>;
      }

      run(): unknown {
        return this.#target[method]!();
      }
    }
    describeClass(ScheduledTask, { methods: { run: { annotations: [Scheduled(schedule)] } } });
    let name = `${bean}.${method}#task`;
    for (let count = 2; beanFactory.containsLocalBean(name); count++) name = `${bean}.${method}#task${count}`;
    beanFactory.registerBean(name, {
      class: ScheduledTask,
      args: [ref(bean)],
      lazy: false,
      role: 'infrastructure',
      source: element.source,
    });
  });
}
