import { OwnCalls, type Method } from '../../aop/index.js';
import type { AspectHost } from '../../auto-proxy/index.js';
import {
  BeanweaveError,
  createAnnotation,
  EventListener,
  findAnnotation,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
  type Type,
} from '../../index.js';
import { describeValue, messageOf, optionsOf, recogniseInCopies, simpleName } from '../../metadata/index.js';
import { declaredKindOf, isThenable } from '../../runtime/index.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import { inherited } from '../inheritance/inherited.js';
import { checkGenerators, type LazyRules } from '../lazy-results.js';
import { checkOptions, FLAG, oneOf } from '../option-checks.js';
import { beanMethods, declareAspect, enabler, needs, type Enabler, type WhenPresent } from '../stock-aspect.js';
import { Voiced, type Voice } from '../voice.js';
import { adviseTransactional, lazyRulesOf } from './advice.js';
import { onBeforeCommit, onCompletion } from './boundary.js';
import { liveUnits } from './frame.js';
import { TRANSACTION_RULES, type TransactionOptions } from './options.js';
import { TransactionManager } from './transaction-manager.js';

export interface TransactionalOptions extends TransactionOptions {
  /** A manager, or the name of its bean, in place of the aspect's own. */
  readonly manager?: string | TransactionManager;
}

const RULES = {
  ...TRANSACTION_RULES,
  manager: [
    'a manager or the name of one',
    (value: unknown) => typeof value === 'string' || value instanceof TransactionManager,
  ],
} as const;
const LAZY: LazyRules = lazyRulesOf(() => Transactional);
const requires = needs((): Class => TransactionAspect, 'EnableTransactions');

/** Runs a method, or each method of a class, in a transaction. The caller always gets a promise. */
export const Transactional: Annotation<TransactionalOptions> = createAnnotation('beanweave.Transactional', {
  targets: ['class', 'method', 'field'],
  repeatable: false,
  protects: true,
  check(options, site) {
    checkOptions(options, RULES);
    checkGenerators(LAZY, site);
  },
  requires,
});

/** Whether a transaction would make a promise of what a method gives. */
export function isSynchronous({ isAsync, returns, fn }: Method): boolean {
  const isPending = /^(Promise|PromiseLike|PrismaPromise|Observable)$/.test(returns ? simpleName(returns) : '');
  return !isAsync && !isPending && declaredKindOf(fn) === undefined;
}

/** For a call that goes without its transaction, since its method is not known to give a promise. */
export function proceedBare(voice: Voice, jp: ProceedingJoinPoint, why: string): unknown {
  const result = jp.proceed();
  if (isThenable(result) && liveUnits(inherited().frame, false).length === 0)
    voice.warnOnce(
      jp.signature,
      'advice-skipped',
      `${jp.signature} ran outside any transaction. ${why} Declare it async.`,
    );
  return result;
}

const ownCalls = new OwnCalls(Transactional, isSynchronous);

/** The aspect behind `@Transactional`. Without a manager, it takes the context's. */
export class TransactionAspect extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'TransactionAspect');

  readonly #managers: Map<string | undefined, TransactionManager> = new Map();
  #factory: AspectHost | undefined;

  constructor(manager: TransactionManager | undefined = undefined) {
    super();
    this.takesOnly(1, arguments);
    if (manager instanceof TransactionManager) this.#managers.set(undefined, manager);
    else if (manager !== undefined) {
      throw new BeanweaveError(
        'INVALID_OPTION',
        `A TransactionAspect takes a manager, such as new PgTransactionManager(pool), not ${describeValue(manager)}.`,
      );
    }
  }

  /** @internal */
  override setBeanFactory(factory: AspectHost): void {
    super.setBeanFactory(factory);
    // The manager that it was given need not be a bean.
    this.#managers.get(undefined)?.setBeanFactory(factory);
    this.#factory = factory;
  }

  /** @internal Finds every manager now, so that a missing one fails the refresh. */
  async afterSingletonsInstantiated(): Promise<void> {
    for (const { type, methods } of beanMethods(this.#factory!)) {
      for (const { name, annotations } of methods) {
        const options = optionsOf(annotations, Transactional) ?? findAnnotation(Transactional, type);
        if (options !== undefined && typeof options.manager !== 'object')
          await this.#find(options.manager, `${type.name}.${String(name)}`);
      }
    }
  }

  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    if (ownCalls.mayInclude(jp)) return this.#withoutAdvice(jp);
    const options = jp.annotation(Transactional)!;
    const manager = typeof options.manager === 'object' ? options.manager : this.#managers.get(options.manager);
    return adviseTransactional(
      this.voice,
      jp,
      LAZY,
      options,
      manager ?? (() => this.#find(options.manager as string | undefined, String(jp.signature))),
    );
  }

  #withoutAdvice(jp: ProceedingJoinPoint): unknown {
    const doubt = ownCalls.doubtAbout(jp);
    if (doubt !== undefined) this.voice.warnOnce(jp.signature, 'advice-skipped', doubt);
    const why = "Its class's @Transactional leaves out the object's own calls of a method that is not async.";
    return proceedBare(this.voice, jp, why);
  }

  async #find(name: string | undefined, method: string): Promise<TransactionManager> {
    try {
      const manager =
        this.#managers.get(name) ?? (await this.#factory?.getBeanAsync(name ?? TransactionManager, TransactionManager));
      if (manager === undefined)
        throw new Error('Outside a context, pass the manager itself to the aspect or to the annotation.');
      this.#managers.set(name, manager);
      return manager;
    } catch (cause) {
      const message = `@Transactional on ${method} has no transaction manager. ${messageOf(cause)}`;
      throw new BeanweaveError('NO_TRANSACTION_MANAGER', message, { cause });
    }
  }
}
declareAspect(TransactionAspect, ASPECT_ORDER.transaction, Transactional);

/** Reports a child's manager that looks meant as its default, while the parent's aspect keeps to its own. */
export const reportUnusedManager: WhenPresent = (factory) => {
  const { parent, log } = factory;
  if (parent === undefined || factory.getBeanNamesForType(TransactionAspect).length > 0) return;
  for (const name of factory.getBeanNamesForType(TransactionManager)) {
    const isPrimary = factory.containsBeanDefinition(name) && factory.getMergedBeanDefinition(name).primary;
    if (!isPrimary && name !== 'transactionManager' && !parent.containsBean(name)) continue;
    log.finding(
      'no-effect',
      `@Transactional does not use '${name}', since a parent context's TransactionAspect serves this one, with its own manager. ` +
        `Register a TransactionAspect here under the name of the parent's, or write <tx:annotation-driven transaction-manager="${name}"/>.`,
    );
  }
};

/** Turns `@Transactional` on, with the context's `TransactionManager` bean. */
export const EnableTransactions: Enabler = enabler('EnableTransactions', TransactionAspect, reportUnusedManager);

const PHASES = ['BEFORE_COMMIT', 'AFTER_COMMIT', 'AFTER_ROLLBACK', 'AFTER_COMPLETION'] as const;
const PHASE_AFTER = { COMMITTED: 'AFTER_COMMIT', ROLLED_BACK: 'AFTER_ROLLBACK', UNKNOWN: undefined } as const;

export interface TransactionalListenerOptions {
  /** `'AFTER_COMMIT'` by default. */
  readonly phase?: (typeof PHASES)[number];
  /** Call it at once for an event that is published outside a transaction. Such an event is otherwise passed over. */
  readonly fallbackExecution?: boolean;
}

type ListenerArguments = [events?: Type | readonly Type[], options?: TransactionalListenerOptions];

/** An `@EventListener` that waits for the end of the transaction in which the event was published. */
export const TransactionalEventListener: Annotation<{ given: ListenerArguments }, ListenerArguments> = createAnnotation(
  'beanweave.TransactionalEventListener',
  {
    targets: ['method'],
    maxArguments: 2,
    takesClass: true,
    options: (...given: ListenerArguments) => ({ given }),
    check: ({ given: [, options = {}] }) => checkOptions(options, { phase: oneOf(PHASES), fallbackExecution: FLAG }),
    composedOf: ({ given }) => [
      EventListener(given.length === 0 ? [] : given[0], { deliver: (call) => deliver(call, given[1] ?? {}) }),
    ],
  },
);

function deliver(
  call: () => unknown,
  { phase = 'AFTER_COMMIT', fallbackExecution }: TransactionalListenerOptions,
): unknown {
  const [unit] = liveUnits(inherited().frame, false);
  if (unit === undefined) return fallbackExecution ? call() : undefined;
  if (phase === 'BEFORE_COMMIT') onBeforeCommit(unit, call);
  else onCompletion(unit, (status) => (phase === 'AFTER_COMPLETION' || phase === PHASE_AFTER[status]) && call());
  return undefined;
}
