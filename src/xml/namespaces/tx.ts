import { checkOptions } from '../../aspects/option-checks.js';
import { isServed } from '../../aspects/stock-aspect.js';
import { adviseTransactional, lazyRulesOf } from '../../aspects/transaction/advice.js';
import { ISOLATIONS } from '../../aspects/transaction/driver.js';
import { PROPAGATIONS, TRANSACTION_RULES, type TransactionOptions } from '../../aspects/transaction/options.js';
import { TransactionManager } from '../../aspects/transaction/transaction-manager.js';
import { hasOwnManager, Transactional, TransactionAspect } from '../../aspects/transaction/transactional.js';
import { Order, ref, type BeanDefinition, type Class, type ProceedingJoinPoint } from '../../index.js';
import { describeValue, isClass } from '../../metadata/index.js';
import type { NamespaceHandler } from '../namespace-handler.js';
import { requireBean } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { configureProxies } from './aop.js';
import { byName } from './by-name.js';
import { bestMatch } from './method-patterns.js';

const DEFAULT_MANAGER = 'transactionManager';
/** What the element said that gave a context its aspect. */
const settingsInUse = new WeakMap<object, readonly [manager: string | undefined, order: number | undefined]>();
const LAZY = lazyRulesOf(() => Transactional);

export const txNamespace: NamespaceHandler = {
  parse: byName<[XmlLoad], void | Promise<BeanDefinition>>({
    'annotation-driven': parseAnnotationDriven,
    advice: parseAdvice,
  }),
};

interface MethodRule {
  readonly pattern: string;
  readonly options: TransactionOptions;
}

/** Advice whose transactions are chosen by the names of methods. */
class TransactionAdvice {
  readonly #manager: TransactionManager;
  readonly #ruleFor: (name: string) => MethodRule | undefined;

  constructor(manager: unknown, rules: readonly MethodRule[]) {
    if (!(manager instanceof TransactionManager))
      throw new Error(`${describeValue(manager)} is not a TransactionManager.`);
    this.#manager = manager;
    this.#ruleFor = bestMatch(rules);
  }

  around(jp: ProceedingJoinPoint): unknown {
    const rule = this.#ruleFor(jp.methodName);
    return rule === undefined
      ? jp.proceed()
      : adviseTransactional(this.#manager.voice, jp, LAZY, rule.options, this.#manager);
  }
}

/** The bean that the element names, or else `transactionManager`, or else the only manager. */
function managerOf(element: XmlElement, reader: XmlLoad): unknown {
  if (element.attribute('transaction-manager')) return ref(requireBean(element, 'transaction-manager', reader));
  const { context } = reader;
  return ref(() => (context.containsBean(DEFAULT_MANAGER) ? DEFAULT_MANAGER : TransactionManager));
}

function parseAnnotationDriven(element: XmlElement, reader: XmlLoad): void {
  element.check({ attributes: ['transaction-manager', 'order', 'mode', 'proxy-target-class'] });
  element.choice('mode', ['proxy']);
  configureProxies(element, reader);
  const order = element.attribute('order', Number);
  const definition: BeanDefinition = {
    class: TransactionAspect,
    args: [managerOf(element, reader)],
    annotations: order === undefined ? [] : [Order(order)],
    source: element.source,
  };
  const { beanFactory: factory } = reader.context;
  const settings = [element.attribute('transaction-manager'), order] as const;
  const hasSettings = settings.some((each) => each !== undefined);
  const needsOwn = (): boolean => hasSettings || factory.containsLocalBean(DEFAULT_MANAGER) || hasOwnManager(factory);
  const provide = (): void => {
    if (isServed(factory, TransactionAspect, needsOwn)) return;
    factory.registerBean('transactionAspect', definition);
    settingsInUse.set(factory, settings);
  };
  // Ahead of auto-configuration, and again once a child's configuration classes have brought their managers.
  reader.afterLoad(element, provide);
  reader.checkAtRefresh(element, () => {
    provide();
    const [manager = DEFAULT_MANAGER, rank] = settingsInUse.get(factory) ?? [''];
    if ((settings[0] ?? manager) === manager && (order ?? rank) === rank) return;
    const problem = `<${element.label}> is passed over, since the context has a TransactionAspect already. For a second manager, write @Transactional({ manager: 'name' }).`;
    factory.log.finding('no-effect', element.error(problem).message);
  });
}

async function parseAdvice(element: XmlElement, reader: XmlLoad): Promise<BeanDefinition> {
  element.check({ attributes: ['id', 'transaction-manager'], children: ['attributes'] });
  element.required('id');
  const rules: MethodRule[] = element.children.length === 0 ? [{ pattern: '*', options: {} }] : [];
  for (const attributes of element.children) {
    attributes.check({ children: ['method'] });
    for (const method of attributes.children) rules.push(await parseMethod(method, reader));
  }
  return {
    factory: (manager: unknown) => new TransactionAdvice(manager, rules),
    args: [managerOf(element, reader)],
    type: TransactionAdvice,
    role: 'infrastructure',
  };
}

async function parseMethod(element: XmlElement, reader: XmlLoad): Promise<MethodRule> {
  element.check({
    attributes: ['name', 'propagation', 'isolation', 'read-only', 'timeout', 'rollback-for', 'no-rollback-for'],
  });
  const isolation = element.choice('isolation', ['DEFAULT', ...ISOLATIONS]);
  // Spring's files give seconds, and -1 for none.
  const seconds = element.attribute('timeout', Number) ?? -1;
  const errors = (name: string): Promise<Class[]> =>
    Promise.all(element.list(name).map((each) => errorClass(each, element, reader)));
  const options: TransactionOptions = {
    propagation: element.choice('propagation', PROPAGATIONS),
    isolation: isolation === 'DEFAULT' ? undefined : isolation,
    readOnly: element.attribute('read-only', Boolean),
    timeout: seconds < 0 ? undefined : seconds * 1000,
    rollbackFor: await errors('rollback-for'),
    noRollbackFor: await errors('no-rollback-for'),
  };
  element.attempt(() => checkOptions(options, TRANSACTION_RULES));
  return { pattern: element.required('name'), options };
}

async function errorClass(name: string, element: XmlElement, reader: XmlLoad): Promise<Class> {
  if (/^(java\.lang\.)?(Throwable|Exception|RuntimeException|Error)$/.test(name)) return Error;
  const builtIn: unknown = Reflect.get(globalThis, name);
  const type =
    isClass(builtIn) && builtIn.prototype instanceof Error ? builtIn : await reader.resolveType(element, name);
  if (isClass(type)) return type;
  throw element.error(`'${name}' is an interface, and an error's class is needed.`, 'CLASS_NOT_FOUND');
}
