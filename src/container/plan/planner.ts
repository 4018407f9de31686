import { isSubtype } from '../../metadata/lineage.js';
import { methodOf } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isClass, isObject, type Class, type MemberName, type Type } from '../../metadata/types.js';
import { DisposableBean } from '../bean-interfaces.js';
import type { BeanPostProcessor } from '../bean-post-processor.js';
import { isConstructed, type MergedBeanDefinition } from '../definition/bean-definition.js';
import { invalidDefinition } from '../definition/definition-checks.js';
import type { InjectionPoint } from '../definition/dependency.js';
import { BeanRecord } from '../registry/bean-record.js';
import { annotatedMembersOf, type AnnotatedMembers } from './annotated-members.js';
import { argumentsOf } from './arguments.js';
import { autowiredProperties, injectionAssignments, propertyAssignments } from './assignments.js';
import { checkInstantiable } from './instantiable.js';
import { overridingSubclass } from './method-overrides.js';
import type { Action, Assignment, Callback, DestructionPlan, Plan, ValueSource, WrappingHook } from './plan.js';
import type { PlanContext } from './value-sources.js';

const NONE: readonly never[] = [];
const DEPENDS_ON: InjectionPoint = { label: 'dependsOn', owner: 'dependsOn', annotations: NONE };
const FACTORY_BEAN: InjectionPoint = { label: 'factoryBean', owner: 'factoryBean', annotations: NONE };

const DISPOSERS: readonly Callback[] = [Symbol.asyncDispose, Symbol.dispose]
  .filter(Boolean)
  .map((method) => ({ method, isRequired: false }));

/** A definition together with one class that its instances have. */
interface Subject {
  readonly record: BeanRecord;
  readonly type: Class;
  /** The post-processors that apply to it. */
  readonly processors: readonly BeanPostProcessor[];
  readonly members: AnnotatedMembers;
}

/** Writes plans. The order of a bean's life, which is Spring's, is stated here and nowhere else. */
export class Planner {
  readonly #context: PlanContext;
  #processors: readonly BeanPostProcessor[] = NONE;
  #processorsOfPlain: readonly BeanPostProcessor[] = NONE;
  /** For the beans that are made more than once. */
  #plans: WeakMap<MergedBeanDefinition, { readonly predicted: Type | undefined; readonly plan: Plan }> | undefined;
  #lastPlain: { readonly processors: readonly BeanPostProcessor[]; readonly plan: Plan } | undefined;

  constructor(context: PlanContext) {
    this.#context = context;
  }

  get processors(): readonly BeanPostProcessor[] {
    return this.#processors;
  }

  /** The plans that are written from now on have these. */
  set processors(processors: readonly BeanPostProcessor[]) {
    this.#processors = processors;
    this.#processorsOfPlain = processors.filter((processor) => processor.skipsPlainComponents !== true);
    this.#plans = this.#lastPlain = undefined;
  }

  planOf(record: BeanRecord): Plan {
    if (record.plainDependencies !== undefined) return this.#plainPlanOf(record);
    const { dependsOn } = record.merged;
    if (dependsOn.length === 0) return this.ownPlanOf(record);
    checkInstantiable(record);
    return [
      { kind: 'resolve', sources: dependsOn.map((key) => ({ kind: 'bean', dependency: { key, point: DEPENDS_ON } })) },
      // Those beans may change what the post-processors say about this one.
      { kind: 'continue', plan: () => this.ownPlanOf(record) },
    ];
  }

  /** The part of a plan that follows `dependsOn`. */
  ownPlanOf(record: BeanRecord): Plan {
    const { merged, type } = record;
    if (merged.scope === 'singleton') return this.#instantiation(record);
    let known = (this.#plans ??= new WeakMap()).get(merged);
    if (known === undefined || known.predicted !== type)
      this.#plans.set(merged, (known = { predicted: type, plan: this.#instantiation(record) }));
    return known.plan;
  }

  /** The init and destroy methods that an instance of `type` has called, which is done without its proxy. */
  lifeCycleMethodsOf(record: BeanRecord, type: Class): MemberName[] {
    const subject = this.#subject(record, type, NONE);
    const { methods, alternatives } = destruction(subject);
    const last = alternatives.find(({ method, isRequired }) => isRequired || methodOf(type, method));
    return [...[...initMethods(subject), ...(last ? [last] : [])].map(({ method }) => method), ...methods];
  }

  #instantiation(record: BeanRecord): Plan {
    checkInstantiable(record);
    const { merged, producer } = record;
    if (isConstructed(merged)) return this.#construction(this.#subject(record, merged.class!));
    const plan: Action[] = [];
    const method = producer === undefined ? merged.factoryMethod : 'getObject';
    const isValue = method === undefined && merged.factory === undefined;
    const byClass = new WeakMap<Class, Plan>();
    if (!isValue && producer === undefined && isClass(record.type)) {
      const predicted = this.#subject(record, record.type);
      if (!record.isUnmanaged) offerSubstitutes(predicted, plan);
      byClass.set(predicted.type, this.#population(predicted, []));
    }
    if (isValue) plan.push({ kind: 'takeValue' });
    else {
      plan.push(
        { kind: 'resolve', sources: [factoryHolderOf(record)] },
        { kind: 'findFactory', method },
        this.#arguments(),
        { kind: 'callFactory', label: method === undefined ? 'factory' : `factory method ${String(method)}()` },
      );
    }
    plan.push({ kind: 'continue', plan: ({ instance }) => this.#afterFactory(record, instance, byClass) });
    return plan;
  }

  #construction(subject: Subject): Plan {
    const { record, type, members } = subject;
    const plan: Action[] = [];
    offerSubstitutes(subject, plan);
    const subclass = overridingSubclass(this.#context, record, type, members.lookups);
    plan.push(this.#arguments(), { kind: 'construct', subclass });
    return this.#population(subject, plan);
  }

  /** Plain components that the same post-processors apply to have one plan, unless a processor is told whose it is. */
  #plainPlanOf(record: BeanRecord): Plan {
    const type = record.type as Class;
    const last = this.#lastPlain;
    const processors = applicable(this.#processorsOfPlain, record, type);
    if (last?.processors.length === processors.length && processors.every((each, at) => each === last.processors[at]))
      return last.plan;
    const plan = this.#construction(this.#subject(record, type, processors));
    if (!processors.some((each) => each.postProcessBeforeInstantiation ?? each.postProcessProperties))
      this.#lastPlain = { processors, plan };
    return plan;
  }

  #arguments(): Action {
    let known: { readonly record: BeanRecord; readonly sources: readonly ValueSource[] } | undefined;
    return {
      kind: 'resolveArguments',
      sources: (record, factoryBean) => {
        if (known?.record !== record) known = { record, sources: argumentsOf(this.#context, record, factoryBean) };
        return known.sources;
      },
    };
  }

  #afterFactory(record: BeanRecord, instance: unknown, byClass: WeakMap<Class, Plan>): Plan {
    if (!isObject(instance)) return NONE;
    const type = classOf(instance);
    if (!byClass.has(type)) {
      const subject = this.#subject(record, type);
      // What a FactoryBean makes is that factory's to wire and to destroy.
      const isProduct = record.producer !== undefined;
      byClass.set(
        type,
        isProduct ? wrap(subject, 'postProcessAfterInitialization', []) : this.#population(subject, []),
      );
    }
    return byClass.get(type)!;
  }

  #subject(
    record: BeanRecord,
    type: Class,
    processors: readonly BeanPostProcessor[] = applicable(this.#processors, record, type),
  ): Subject {
    const { name, merged, producer } = record;
    const members = annotatedMembersOf(
      producer === undefined ? type : Object,
      this.#context.injectionAnnotations,
      record.recorded ?? record.makes,
    );
    if (!isConstructed(merged) && (members.lookups.length > 0 || (merged.lookupMethods ?? merged.replacedMethods))) {
      throw invalidDefinition(
        `'${name}' has lookup or replaced methods, which need the container to construct it. Register it by its class.`,
      );
    }
    return { record, type, processors, members };
  }

  #population(subject: Subject, plan: Action[]): Plan {
    const { record, type, processors, members } = subject;
    const { scope, autowire, properties: explicit } = record.merged;
    const properties = explicit === undefined ? NONE : propertyAssignments(this.#context, record, explicit);
    const injections = injectionAssignments(this.#context, record, members.injections, properties);
    if (scope === 'singleton') plan.push({ kind: 'expose', processors });
    for (const processor of processors) {
      if (processor.postProcessAfterInstantiation === undefined) continue;
      plan.push({ kind: 'offerVeto', processor, instead: initialization(subject, []) });
    }
    const unchanged = plan.length;
    if (autowire === 'byName' || autowire === 'byType') {
      const filled = [...injections, ...properties];
      plan.push({ kind: 'autowire', find: (instance) => autowiredProperties(autowire, filled, type, instance) });
    }
    for (const processor of processors)
      if (processor.postProcessProperties !== undefined) plan.push({ kind: 'processProperties', processor });
    const mayHaveChanged = plan.length > unchanged;
    for (const assignment of injections) assign([assignment], plan);
    if (!mayHaveChanged) return initialization(subject, assign(properties, plan));
    plan.push({
      kind: 'continue',
      plan: (progress) =>
        initialization(subject, assign(propertyAssignments(this.#context, record, progress.properties!), [])),
    });
    return plan;
  }
}

function applicable(
  all: readonly BeanPostProcessor[],
  { name }: BeanRecord,
  type: Class,
): readonly BeanPostProcessor[] {
  let processors: readonly BeanPostProcessor[] = NONE;
  for (let at = 0; at < all.length; at++) {
    const processor = all[at]!;
    if (processor.appliesTo?.(type, name) ?? true) processors = [...processors, processor];
  }
  return processors;
}

function offerSubstitutes(subject: Subject, plan: Action[]): void {
  for (const processor of subject.processors) {
    if (processor.postProcessBeforeInstantiation === undefined) continue;
    const instead = wrap(subject, 'postProcessAfterInitialization', []);
    plan.push({ kind: 'offerSubstitute', processor, type: subject.type, instead });
  }
}

function factoryHolderOf({ merged, producer }: BeanRecord): ValueSource {
  if (producer !== undefined) return { kind: 'producer', record: producer };
  if (merged.factoryBean === undefined) return { kind: 'constant', value: merged.class };
  return { kind: 'bean', dependency: { key: merged.factoryBean, point: FACTORY_BEAN } };
}

/** All the values are resolved before any is set. */
function assign(assignments: readonly Assignment[], plan: Action[]): Action[] {
  if (assignments.length === 0) return plan;
  const sources: ValueSource[] = [];
  plan.push({ kind: 'resolve', sources });
  for (const assignment of assignments) {
    plan.push({ kind: 'assign', assignment, offset: sources.length });
    sources.push(...assignment.sources);
  }
  return plan;
}

// The bean's own callbacks go to the raw instance, whatever post-processors put in its place.
function initialization(subject: Subject, plan: Action[]): Action[] {
  if (subject.record.isUnmanaged) return plan;
  plan.push({ kind: 'tell', method: 'setBeanName' }, { kind: 'tell', method: 'setBeanFactory' });
  wrap(subject, 'postProcessBeforeInitialization', plan);
  // Ahead of the init methods, so that a misspelt destroy method is found before anything is opened.
  plan.push({ kind: 'prepareDestruction', destruction: destruction(subject) });
  for (const callback of initMethods(subject)) plan.push({ kind: 'init', callback });
  plan.push({ kind: 'armDestruction' });
  wrap(subject, 'postProcessAfterInitialization', plan);
  plan.push({ kind: 'learnProduct' });
  return plan;
}

function wrap({ processors }: Subject, hook: WrappingHook, plan: Action[]): Action[] {
  for (const processor of processors) plan.push({ kind: 'wrap', processor, hook });
  return plan;
}

/** A method that is named in several ways runs once. */
function initMethods({ record, members }: Subject): Callback[] {
  const { initMethod, enforceInitMethod = true } = record.merged;
  const required = [...members.initMethods, enforceInitMethod ? initMethod : undefined];
  const callbacks: Callback[] = [];
  for (const method of new Set([...members.initMethods, 'afterPropertiesSet', initMethod]))
    if (method !== undefined) callbacks.push({ method, isRequired: required.includes(method) });
  return callbacks;
}

function destruction({ record, type, processors, members }: Subject): DestructionPlan {
  const { destroyMethod: method, enforceDestroyMethod = true, type: declared } = record.merged;
  const isDisposable =
    isSubtype(type, DisposableBean) || (declared !== undefined && isSubtype(declared, DisposableBean));
  // As with Spring's AutoCloseable, a bean that says how it is destroyed is not closed a second time.
  const disposers = isDisposable ? NONE : DISPOSERS;
  return {
    processors,
    methods: isDisposable ? [...members.destroyMethods, 'destroy'] : members.destroyMethods,
    alternatives: method === undefined ? disposers : [{ method, isRequired: enforceDestroyMethod }, ...disposers],
  };
}
