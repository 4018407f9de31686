import { onlyThroughProxies } from '../../aop/index.js';
import { checkOptions } from '../../aspects/option-checks.js';
import { adviseTransactional, lazyRulesOf } from '../../aspects/transaction/advice.js';
import { ISOLATIONS } from '../../aspects/transaction/driver.js';
import { PROPAGATIONS, TRANSACTION_RULES, type TransactionOptions } from '../../aspects/transaction/options.js';
import { TransactionManager } from '../../aspects/transaction/transaction-manager.js';
import {
  isSynchronous,
  proceedBare,
  reportUnusedManager,
  Transactional,
  TransactionAspect,
} from '../../aspects/transaction/transactional.js';
import { replacingAspects, withAncestors } from '../../context/index.js';
import {
  Order,
  ref,
  type BeanDefinition,
  type BeanFactory,
  type Class,
  type ProceedingJoinPoint,
} from '../../index.js';
import { describeValue, isClass } from '../../metadata/index.js';
import { declaredKindOf } from '../../runtime/index.js';
import type { NamespaceHandler } from '../namespace-handler.js';
import { requireBean } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { configureProxies } from './aop.js';
import { byName } from './by-name.js';
import { bestMatch } from './method-patterns.js';
import { nearestOf } from './stock-beans.js';

const DEFAULT_MANAGER = 'transactionManager';
/** By the `source` of an aspect that an element has registered, the manager that it names. */
const managersNamed = new WeakMap<object, string | undefined>();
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
  readonly #lacksProxy: (jp: ProceedingJoinPoint) => boolean = onlyThroughProxies(
    this,
    (method) => isSynchronous(method) || declaredKindOf(method.fn) === 'generator',
  );

  constructor(manager: unknown, rules: readonly MethodRule[]) {
    if (!(manager instanceof TransactionManager))
      throw new Error(`${describeValue(manager)} is not a TransactionManager.`);
    this.#manager = manager;
    this.#ruleFor = bestMatch(rules);
  }

  around(jp: ProceedingJoinPoint): unknown {
    const rule = this.#ruleFor(jp.methodName);
    const { voice } = this.#manager;
    if (rule === undefined) return jp.proceed();
    return this.#lacksProxy(jp)
      ? proceedBare(voice, jp, "<tx:advice> reaches a method that is not async only through a bean's proxy.")
      : adviseTransactional(voice, jp, LAZY, rule.options, this.#manager);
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
  const { beanFactory: factory } = reader.context;
  const [named, order] = [element.attribute('transaction-manager'), element.attribute('order', Number)];
  const [manager, { source }] = [managerOf(element, reader), element];
  const register = (rank: number | undefined): void => {
    managersNamed.set(source, named);
    const annotations = rank === undefined ? [] : [Order(rank)];
    factory.registerBean('transactionAspect', { class: TransactionAspect, args: [manager], annotations, source });
  };
  reader.afterLoad(element, () => factory.containsBean(TransactionAspect) || register(order));
  // Only then have configuration classes brought their managers.
  reader.checkAtRefresh(element, () => {
    const serving = nearestOf(factory, TransactionAspect);
    if (serving === undefined || serving.definition.source === source) return;
    const { owner, definition } = serving;
    const isKnown = managersNamed.has(definition.source!);
    const wanted = named ? managerBean(factory, named) : undefined;
    const isOther =
      isKnown && wanted !== undefined && wanted !== managerBean(owner, managersNamed.get(definition.source!));
    // A child leaves its parent's aspect only for a manager that it names.
    if (owner !== factory && (isOther || (!isKnown && wanted !== undefined))) {
      replacingAspects.add(source);
      return register(order ?? serving.order);
    }
    if (!named) reportUnusedManager(factory);
    if (!isOther && (order ?? serving.order) === serving.order) return;
    const remedy = isOther
      ? "For a second manager, write @Transactional({ manager: 'name' })."
      : 'Give that one this order.';
    const problem = `<${element.label}> is passed over, since the context has a TransactionAspect already. ${remedy}`;
    factory.log.finding('no-effect', element.error(problem).message);
  });
}

/** Tells one manager from another, under any alias and from any context of the family. */
function managerBean(factory: BeanFactory, named: string | undefined): object | undefined {
  const key = named || (factory.containsBean(DEFAULT_MANAGER) ? DEFAULT_MANAGER : TransactionManager);
  if (!factory.containsBean(key)) return undefined;
  const name = factory.resolveBeanName(key);
  return withAncestors(factory)
    .find((each) => each.containsLocalBean(name))
    ?.state.registry.findByName(name);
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
