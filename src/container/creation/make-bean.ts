import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isClass, isObject, type Class, type MemberName } from '../../metadata/types.js';
import type { FactoryBean } from '../bean-interfaces.js';
import type { PropertyValues } from '../bean-post-processor.js';
import { CircularDependencyError, quoted } from '../errors.js';
import { resolveSources, resolveWanted } from '../injection/resolve.js';
import { learnProduct, learnType } from '../registry/bean-types.js';
import {
  callHook,
  disposalOf,
  initMethodsOf,
  invoke,
  invokeToEnd,
  requireMethod,
  transform,
  type Members,
} from './callbacks.js';
import { locationOf, type Creation, type Steps } from './creation.js';
import { obtainInstance } from './obtain-bean.js';
import {
  autowiredProperties,
  isOptional,
  planOf,
  propertyAssignments,
  setterOf,
  type Assignment,
  type Plan,
} from './plan.js';
import { argumentsOf, recipeOf } from './recipe.js';

const DEPENDS_ON = { label: 'dependsOn', owner: 'dependsOn', annotations: [] };
const FACTORY_BEAN = { label: 'factoryBean', owner: 'factoryBean', annotations: [] };

/** The life of a bean up to its first use, in Spring's order. `compile-prototype.ts` writes the same steps as code. */
export function* makeBean(creation: Creation): Steps {
  const { record } = creation;
  const { home, merged } = record;
  const { kind } = recipeOf(record);
  for (const key of merged.dependsOn) yield* resolveWanted(home, { key, point: DEPENDS_ON }, creation);

  let type = kind === 'product' || kind === 'value' || !isClass(record.type) ? undefined : record.type;
  if (kind === 'class') type = merged.class;
  let plan = type && planOf(record, type);
  for (const processor of plan?.processors ?? []) {
    if (processor.postProcessBeforeInstantiation === undefined) continue;
    const substitute = yield* callHook(creation, processor, 'postProcessBeforeInstantiation', type);
    if (substitute == null) continue;
    return yield* transform(creation, plan!, 'postProcessAfterInitialization', (creation.raw = substitute));
  }

  const raw = (creation.raw = kind === 'class' ? yield* construct(creation, plan!) : yield* produce(creation));
  if (kind !== 'class' && raw != null) {
    const actual = classOf(raw);
    learnType(record, actual);
    if (actual !== type && isObject(raw)) plan = planOf(record, (type = actual));
  }
  if (!isObject(raw)) return raw;
  if (kind === 'product') return yield* transform(creation, plan!, 'postProcessAfterInitialization', raw);
  if (merged.scope === 'singleton' && home.allowsCycles) creation.expose = () => earlyReference(creation, plan!);
  // Each generator is an allocation, and most beans have no use for most steps.
  const { processors, injections, properties } = plan!;
  if (processors.length + injections.length + properties.length > 0 || merged.autowire !== undefined) {
    yield* populate(creation, plan!, type!, raw);
  }
  const bean = yield* initialize(creation, plan!, raw);
  if (record.product !== undefined) learnProduct(record.product, raw as FactoryBean);
  return reconcile(creation, bean);
}

function* construct(creation: Creation, plan: Plan): Steps {
  const { record } = creation;
  const args = creation.args ?? (yield* resolveSources(argumentsOf(record, record.merged.class), creation));
  creation.callback = 'constructor';
  const bean: unknown = Reflect.construct(plan.instantiates, args);
  creation.callback = undefined;
  return bean;
}

function* produce(creation: Creation): Steps {
  const { record } = creation;
  const { merged, producer, home } = record;
  if (recipeOf(record).kind === 'value') return merged.value;
  let self: object | undefined = merged.class;
  let owner = merged.class;
  if (producer !== undefined) self = (yield* obtainInstance(producer, creation)) as object;
  else if (merged.factoryBean !== undefined) {
    self = Object(yield* resolveWanted(home, { key: merged.factoryBean, point: FACTORY_BEAN }, creation)) as object;
    const type = home.findByName(merged.factoryBean)?.type;
    owner = isClass(type) ? type : classOf(self);
  }
  const method = producer === undefined ? merged.factoryMethod : 'getObject';
  const factory = method === undefined ? merged.factory : requireMethod(self!, method, 'factory method');
  const args = creation.args ?? (yield* resolveSources(argumentsOf(record, owner), creation));
  const label = method === undefined ? 'factory' : `factory method ${String(method)}()`;
  const bean = yield* invoke(creation, label, factory, self, args);
  if (bean !== undefined) return bean;
  throw new BeanweaveError(
    'FACTORY_RETURNED_NOTHING',
    `the ${label} of '${record.name}' returned undefined. Return the bean, or null if there is none.`,
  );
}

function* earlyReference(creation: Creation, plan: Plan): Steps {
  creation.early ??= { bean: yield* transform(creation, plan, 'getEarlyBeanReference', creation.raw) };
  return creation.early.bean;
}

function* populate(creation: Creation, plan: Plan, type: Class, bean: object): Steps<void> {
  const { record } = creation;
  const { autowire, properties: explicit } = record.merged;
  for (const processor of plan.processors) {
    if (processor.postProcessAfterInstantiation === undefined) continue;
    if ((yield* callHook(creation, processor, 'postProcessAfterInstantiation', bean)) === false) return;
  }
  let changed: PropertyValues | undefined;
  if (autowire === 'byName' || autowire === 'byType') {
    changed = { ...explicit, ...autowiredProperties(record, plan, type, bean) };
  }
  for (const processor of plan.processors) {
    if (processor.postProcessProperties === undefined) continue;
    changed ??= { ...explicit };
    changed =
      ((yield* callHook(creation, processor, 'postProcessProperties', changed, bean)) as PropertyValues) ?? changed;
  }
  for (const injection of plan.injections) {
    yield* assign(creation, bean, injection, yield* resolveSources(injection.sources, creation));
  }
  const properties = changed === undefined ? plan.properties : propertyAssignments(record, changed);
  if (properties.length === 0) return;
  // Every property is resolved before any is set.
  const values = yield* resolveSources(
    properties.flatMap(({ sources }) => sources),
    creation,
  );
  for (const [at, property] of properties.entries()) yield* assign(creation, bean, property, [values[at]]);
}

function* assign(creation: Creation, bean: object, assignment: Assignment, values: unknown[]): Steps<void> {
  const { kind, member } = assignment;
  if (isOptional(assignment) && values.every((value) => value === undefined)) return;
  const method = kind === 'method' ? member : kind === 'property' ? setterMethodOf(bean, member) : undefined;
  if (method !== undefined) {
    yield* invoke(creation, `method ${String(method)}()`, (bean as Members)[method], bean, values);
    return;
  }
  creation.callback = `assignment to ${String(member)}`;
  if (member !== '__proto__') (bean as Members)[member] = values[0];
  else Object.defineProperty(bean, member, { value: values[0], writable: true, enumerable: true, configurable: true });
  creation.callback = undefined;
}

function setterMethodOf(bean: object, property: MemberName): MemberName | undefined {
  const setter = setterOf(property);
  return setter !== property && callbackOf(bean, setter) ? setter : undefined;
}

// The bean's own callbacks go to the raw instance, whatever post-processors put in its place.
function* initialize(creation: Creation, plan: Plan, raw: object): Steps {
  const { record } = creation;
  const setBeanName = callbackOf(raw, 'setBeanName');
  const setBeanFactory = callbackOf(raw, 'setBeanFactory');
  if (setBeanName) yield* invoke(creation, 'method setBeanName()', setBeanName, raw, [record.name]);
  if (setBeanFactory) {
    yield* invoke(creation, 'method setBeanFactory()', setBeanFactory, raw, [record.home.factory]);
  }
  const isProcessed = plan.processors.length > 0;
  const bean = isProcessed ? yield* transform(creation, plan, 'postProcessBeforeInitialization', raw) : raw;
  // Ahead of the init methods, so that a misspelt destroy method is found before anything is opened.
  const disposal = disposalOf(record, plan, raw);
  for (const name of initMethodsOf(record, plan, raw)) {
    yield* invokeToEnd(creation, `init method ${String(name)}()`, requireMethod(raw, name, 'init method'), raw);
  }
  creation.disposal = disposal;
  return isProcessed ? yield* transform(creation, plan, 'postProcessAfterInitialization', bean) : bean;
}

/** Makes sure that the finished bean is the one that its cycle was given. */
function reconcile(creation: Creation, bean: unknown): unknown {
  const { early, raw, holders = [], record } = creation;
  if (early === undefined) return bean;
  if (bean === raw || bean === early.bean) return early.bean;
  const names = [...new Set(holders.map((holder) => holder.record.key))];
  const explanation = {
    problem: `'${record.key}' was injected into ${quoted(names)} through a cycle, and a post-processor then wrapped it.`,
    remedy: 'Have the post-processor give the same wrapper from getEarlyBeanReference, or break the cycle with @Lazy.',
  };
  const { path } = locationOf(holders[0]);
  const cycle = [record.key, ...path.slice(path.indexOf(record.key) + 1), record.key];
  throw new CircularDependencyError('WRAPPED_AFTER_INJECTION', locationOf(creation), explanation, cycle);
}
