import { ultimateTarget } from '../../aop/index.js';
import { TAKES_ANY_HOST, type AspectHost } from '../../auto-proxy/index.js';
import {
  BeanweaveError,
  createAnnotation,
  describeClass,
  PreDestroy,
  SmartLifecycle,
  type Annotation,
  type Class,
} from '../../index.js';
import { allOptionsOf, classOf, membersOf, recogniseInCopies, type MemberName } from '../../metadata/index.js';
import { drained, type Log } from '../../runtime/index.js';
import { checkOptions, DURATION, FLAG, FUNCTION, TEXT } from '../option-checks.js';
import { beanMethods, enabler, needs, type Enabler } from '../stock-aspect.js';
import { Background, type ErrorHandler } from './background.js';
import { startCronTimer } from './cron-timer.js';
import { checkCron, DISABLED, parseCron } from './cron.js';
import type { SchedulerLock } from './pg-scheduler-lock.js';

/** One of `cron`, `fixedRate` and `fixedDelay`. Times are in milliseconds. */
export interface ScheduledOptions {
  /** Six fields or a macro as in Spring, or five as in Unix. `'-'` switches the schedule off. */
  readonly cron?: string;
  /** The time zone of `cron`: an IANA name, or an offset such as `+02:00` or `GMT+2`. */
  readonly zone?: string;
  /** From one start to the next. */
  readonly fixedRate?: number;
  /** From one end to the next start. */
  readonly fixedDelay?: number;
  readonly initialDelay?: number;
  /** Run on one machine only. The `Scheduler` needs a `lock`. */
  readonly lock?: boolean;
}

/** Calls a method, through its proxy, from refresh to close. A run that is due while the last goes on is left out. */
export const Scheduled: Annotation<ScheduledOptions, [options: ScheduledOptions]> = createAnnotation(
  'beanweave.Scheduled',
  {
    targets: ['method'],
    maxArguments: 1,
    options: (options: ScheduledOptions) => options ?? {},
    check: checkSchedule,
    requires: needs((): Class => Scheduler, 'EnableScheduling'),
    whyIdle: (_type, _member, host) =>
      host.inherits(Scheduler)
        ? "never runs, since a parent context's Scheduler finds only the beans of that context. Register a Scheduler in this one."
        : undefined,
  },
);

function checkSchedule(options: ScheduledOptions): void {
  checkOptions(options, {
    cron: TEXT,
    zone: TEXT,
    fixedRate: DURATION,
    fixedDelay: DURATION,
    initialDelay: DURATION,
    lock: FLAG,
  });
  const { cron, zone, fixedRate, fixedDelay, initialDelay } = options;
  const refuse = (problem: string): BeanweaveError => new BeanweaveError('INVALID_OPTION', problem);
  if ([cron, fixedRate, fixedDelay].filter((each) => each !== undefined).length !== 1)
    throw refuse('it takes exactly one of cron, fixedRate and fixedDelay.');
  if ((cron === undefined ? zone : initialDelay) !== undefined)
    throw refuse('zone goes with cron, and initialDelay with the other two.');
  if (cron !== undefined) checkCron(cron, zone);
}

export interface SchedulerOptions {
  readonly lock?: SchedulerLock;
  /** By default, errors are warned of. The schedule goes on either way. */
  readonly onError?: ErrorHandler;
}

interface Job {
  readonly beanName: string | undefined;
  readonly name: string;
  readonly schedules: readonly ScheduledOptions[];
  call(signal: AbortSignal): unknown;
}

/** Runs the `@Scheduled` methods of a context's beans, and of the objects that it is given. */
export class Scheduler implements SmartLifecycle {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'Scheduler');

  readonly #background: Background;
  readonly #lock: SchedulerLock | undefined;
  readonly #onError: ErrorHandler | undefined;
  readonly #added: WeakSet<object> = new WeakSet();
  #jobs: Job[] = [];
  #factory: AspectHost | undefined;
  #cancels: (() => void)[] | undefined;

  constructor(options: SchedulerOptions = {}) {
    checkOptions(options, {
      onError: FUNCTION,
      lock: ['a SchedulerLock', (lock) => typeof (lock as SchedulerLock)?.claim === 'function'],
    });
    this.#background = new Background(options.onError);
    this.#lock = options.lock;
    this.#onError = options.onError;
  }

  /** @internal The options of one that works for it in a child context. The lock stays this one's to release. */
  optionsForChild(): SchedulerOptions {
    const lock = this.#lock;
    return { onError: this.#onError, lock: lock && { claim: (job) => lock.claim(job), release: async () => {} } };
  }

  /** Outside a context: takes the jobs of an object or a proxy, from the next `start()` on. */
  add(target: object): this {
    // A bean's jobs are taken already, and must not run twice.
    this.#added.add(target);
    this.#jobs = this.#jobs.filter(
      ({ beanName }) => beanName === undefined || !this.#wasAdded(this.#factory!.getSingleton(beanName)),
    );
    this.#addJobs(classOf(target).name, classOf(target), () => target);
    return this;
  }

  /** @internal */
  get [TAKES_ANY_HOST](): true {
    return true;
  }

  /** @internal */
  setBeanFactory(factory: AspectHost): void {
    this.#factory = factory;
    this.#background.owner = factory;
  }

  /** @internal */
  afterSingletonsInstantiated(): void {
    const factory = this.#factory!;
    const taken = new Set<unknown>();
    // A factory may hand on another bean, whose jobs must not run twice.
    const isNew = (bean: unknown): boolean =>
      bean === undefined || (!this.#wasAdded(bean) && taken.size < taken.add(bean).size);
    for (const { name, type } of beanMethods(factory).filter((each) => isNew(factory.getSingleton(each.name))))
      this.#addJobs(name, type, () => factory.getBeanAsync(name), name);
  }

  start(): void {
    if (this.#cancels !== undefined) return;
    const cancels: (() => void)[] = (this.#cancels = []);
    for (const job of this.#jobs) {
      let running: Promise<unknown> | undefined;
      for (const options of job.schedules) {
        const work = async (signal: AbortSignal): Promise<unknown> =>
          (!options.lock || (await this.#lock!.claim(job.name))) && job.call(signal);
        cancels.push(
          startTimer(
            job.name,
            options,
            () => (running ??= this.#background.run(job.name, work).finally(() => (running = undefined))),
            this.#background.log,
          ),
        );
      }
    }
  }

  /** Starts no further run, and waits for those under way. */
  async stop(): Promise<void> {
    for (const cancel of this.#cancels ?? []) cancel();
    this.#cancels = undefined;
    await this.#background.drain();
    await this.#lock?.release();
  }

  /** @internal */
  cutOff(): void {
    this.#background.cutOff();
  }

  #wasAdded(bean: unknown): boolean {
    return this.#added.has(bean as object) || this.#added.has(ultimateTarget(bean) as object);
  }

  #addJobs(owner: string, type: Class, target: () => unknown, beanName?: string): void {
    for (const { name, annotations } of membersOf(type)) {
      const schedules = allOptionsOf(annotations, Scheduled);
      if (schedules.length === 0) continue;
      schedules.forEach(checkSchedule);
      if (this.#lock === undefined && schedules.some(({ lock }) => lock)) {
        const remedy = 'Register new Scheduler({ lock: new PgSchedulerLock(pool) }).';
        throw new BeanweaveError(
          'INVALID_ANNOTATION',
          `@Scheduled on ${type.name}.${String(name)} asks for a lock, and there is none. ${remedy}`,
        );
      }
      const call = async (signal: AbortSignal): Promise<unknown> =>
        drained(((await target()) as Record<MemberName, () => unknown>)[name]!(), signal);
      this.#jobs.push({ name: `${owner}.${String(name)}`, beanName, schedules, call });
    }
  }
}
describeClass(Scheduler, { implements: [SmartLifecycle], methods: { cutOff: { annotations: [PreDestroy] } } });

/** Gives the function that cancels it. */
function startTimer(
  name: string,
  { cron, zone, fixedRate, fixedDelay, initialDelay = 0 }: ScheduledOptions,
  run: () => Promise<unknown>,
  log: Log,
): () => void {
  if (cron !== undefined) {
    const nextRun = parseCron(cron, zone);
    if (cron !== DISABLED && nextRun(Date.now()) === undefined) {
      log.warn(
        'schedule-never-due',
        `${name} will not run: the time '${cron}' never comes. Where day and weekday must both hold and you mean ` +
          `either, write a schedule for each. To switch it off, write '${DISABLED}'.`,
      );
    }
    return startCronTimer(nextRun, run);
  }
  let isCancelled = false;
  const tick = async (): Promise<void> => {
    if (fixedRate === undefined) await run();
    else void run();
    if (!isCancelled) timer = setTimeout(tick, fixedRate ?? fixedDelay);
  };
  let timer = setTimeout(tick, initialDelay);
  return () => {
    isCancelled = true;
    clearTimeout(timer);
  };
}

/** Turns `@Scheduled` on. */
export const EnableScheduling: Enabler = enabler('EnableScheduling', Scheduler);
