import { optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse, AnyAnnotation } from '../../metadata/annotation.js';
import { BeanweaveError, messageOf } from '../../metadata/beanweave-error.js';
import { isAnnotation } from '../../metadata/create-annotation.js';
import { simpleName } from '../../metadata/lineage.js';
import { hasRecords, USE_THE_TRANSFORM } from '../../metadata/recorded/modules.js';
import { isClass, isType } from '../../metadata/types.js';
import { prototypeInThisRealm } from '../../runtime/realms.js';
import { Autowired, Lazy, Qualifier } from '../definition/annotations.js';
import { identifiesBean, shapeOf } from '../registry/declared-types.js';
import { DeclaredValue, NOT_GIVEN, ParameterPoint } from '../definition/declared-values.js';
import {
  ComputedValue,
  Dependency,
  toDependency,
  type BeanKey,
  type InjectionPoint,
} from '../definition/dependency.js';
import { AdaptedValue, writtenCollections } from '../definition/fitted-values.js';
import { InnerBean } from '../definition/inner-bean.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { BeanRegistry } from '../registry/bean-registry.js';
import { selectAll } from '../registry/candidates.js';
import type { BeanFinder } from '../registry/dependency-descriptor.js';
import type { ValueSource } from './plan.js';
import {
  mayStayEmpty,
  recordedDependency,
  recordedShapeFor,
  wholeCollection,
  whyNoBean,
} from './recorded-dependency.js';

/** What a factory lends to the making of plans. */
export interface PlanContext {
  readonly registry: BeanRegistry;
  /** What each annotation besides `@Autowired` injects. */
  readonly injectionAnnotations: ReadonlyMap<AnyAnnotation, (options: never, point: InjectionPoint) => unknown>;
  readonly finder: BeanFinder;
}

// Deeper data than this is taken as it is, without a search for references.
const DEEPEST_COLLECTION = 200;

/** The source of a value in `args` or `properties`, with references found at any depth of it. */
export function sourceOf(
  context: PlanContext,
  holder: BeanRecord,
  value: unknown,
  point: InjectionPoint,
  within?: Set<object>,
): ValueSource {
  if (typeof value !== 'object' || value === null) return { kind: 'constant', value };
  if (value instanceof DeclaredValue) return declaredSource(context, holder, value);
  if (value instanceof Dependency) return beanSource(holder, value, point);
  if (value instanceof ComputedValue)
    return { kind: 'computed', compute: (bean) => value.compute(point, holder.merged, bean) };
  if (value instanceof InnerBean)
    return { kind: 'inner', record: context.registry.createInner(holder, value.definition) };
  if (value instanceof AdaptedValue) {
    const items = [sourceOf(context, holder, value.value, point)];
    return { kind: 'collection', items, assemble: ([resolved]) => value.adapt(resolved) };
  }
  const seen = within ?? new Set();
  const parts = seen.has(value) || seen.size > DEEPEST_COLLECTION ? undefined : takeApart(value);
  if (parts === undefined) return { kind: 'constant', value };
  seen.add(value);
  const items = parts.values.map((item) => sourceOf(context, holder, item, point, seen));
  seen.delete(value);
  // Data without references keeps its identity.
  if (items.every(({ kind }) => kind === 'constant') && !writtenCollections.has(value))
    return { kind: 'constant', value };
  return { kind: 'collection', items, assemble: parts.assemble };
}

function takeApart(value: object): { values: unknown[]; assemble(values: unknown[]): unknown } | undefined {
  const prototype = prototypeInThisRealm(value);
  if (Array.isArray(value)) return { values: [...value], assemble: (values) => values };
  if (prototype === Set.prototype)
    return { values: [...(value as Set<unknown>)], assemble: (values) => new Set(values) };
  if (prototype === Map.prototype) {
    return {
      values: [...(value as Map<unknown, unknown>)],
      assemble: (pairs) => new Map(pairs as [unknown, unknown][]),
    };
  }
  if (prototype !== Object.prototype && prototype !== null) return undefined;
  // By descriptor, so that no getter runs and `__proto__` is only a key.
  const properties = Reflect.ownKeys(value).map((key) => ({ key, ...Object.getOwnPropertyDescriptor(value, key) }));
  return {
    values: properties.map((property) => property.value),
    assemble(values) {
      const copy: object = Object.create(prototype);
      properties.forEach(({ key, ...descriptor }, at) =>
        Object.defineProperty(copy, key, 'value' in descriptor ? { ...descriptor, value: values[at] } : descriptor),
      );
      return copy;
    },
  };
}

function isUse(value: unknown): value is AnnotationUse {
  return typeof value === 'function' && isAnnotation((value as AnnotationUse).annotation);
}

export function declaredSource(context: PlanContext, holder: BeanRecord, declared: DeclaredValue): ValueSource {
  const { point, given } = declared;
  // The usual case: a class in `deps`, with nothing else said.
  if (point.annotations.length === 0 && (point.type ?? point.recorded) === undefined && isClass(given))
    return { kind: 'bean', dependency: { key: given, point, holder } };
  if (given instanceof ComputedValue || given instanceof InnerBean) return sourceOf(context, holder, given, point);
  const annotations = isUse(given) ? [given, ...point.annotations] : point.annotations;
  for (const { annotation, options } of annotations) {
    const resolve = context.injectionAnnotations.get(annotation);
    if (resolve !== undefined) return { kind: 'computed', compute: () => resolve(options as never, point) };
  }
  const isGiven = given !== NOT_GIVEN && !isUse(given);
  const autowired = optionsOf(annotations, Autowired)?.dependency;
  const { target, traits } = (isGiven ? toDependency(`The entry of deps for ${point.owner}`, given) : autowired) ?? {};
  const all = {
    qualifier: optionsOf(annotations, Qualifier)?.value,
    lazy: optionsOf(annotations, Lazy)?.lazy,
    ...autowired?.traits,
    ...traits,
  };
  if (target !== undefined) return beanSource(holder, new Dependency(target, all), point);
  // A parameter with a default keeps it when there is no bean for it.
  const mayDefault = declared.hasDefault && annotations.length === 0;
  const isByName =
    holder.merged.autowire === 'constructor' && all.qualifier === undefined && !identifiesBean(point.type);
  const isNamed = isByName && point.name !== undefined && context.registry.findByName(point.name) !== undefined;
  const recorded = isNamed ? undefined : recordedDependency(declared, { point, holder, ...all });
  if (recorded !== undefined) return { kind: 'bean', dependency: recorded };
  if (identifiesBean(point.type))
    return beanSource(holder, new Dependency(point.type, { optional: mayDefault, ...all }), point);
  if (all.qualifier !== undefined) return beanSource(holder, new Dependency(Object, all), point);
  if (holder.merged.autowire === 'constructor' && point.name !== undefined) {
    return beanSource(holder, new Dependency(point.name, { optional: mayDefault, ...all }), point);
  }
  const whole = wholeCollection(declared, holder);
  if (whole !== undefined && selectAll(context.registry, whole).length > 0)
    return { kind: 'bean', dependency: { ...whole, lazy: all.lazy } };
  if (mayDefault || mayStayEmpty(declared)) return { kind: 'constant', value: undefined };
  throw unknownDependency(declared);
}

function beanSource(holder: BeanRecord, dependency: Dependency, point: InjectionPoint): ValueSource {
  let { target, traits } = dependency;
  while (typeof target !== 'string' && !isType(target)) {
    const inner = toDependency(`What the arrow function for ${point.owner} gives`, callThunk(target!, point));
    target = inner.target;
    traits = { ...traits, ...inner.traits };
  }
  const key: BeanKey = target;
  // `plugins: Plugin[]` with @Autowired(Plugin) can only mean all of them. A named bean may be an array itself.
  const declaredShape =
    typeof key === 'string' || key === Object || key === point.type
      ? undefined
      : (shapeOf(point.type) ?? recordedShapeFor(key, point.recorded));
  return { kind: 'bean', dependency: { key, point, holder, ...traits, shape: traits.shape ?? declaredShape } };
}

function callThunk(thunk: () => unknown, point: InjectionPoint): unknown {
  try {
    return thunk();
  } catch (cause) {
    const hint = cause instanceof ReferenceError ? ' A circular import may have left the class undefined so far.' : '';
    throw new BeanweaveError(
      'INVALID_TYPE',
      `the arrow function for ${point.owner} threw: ${messageOf(cause)}.${hint}`,
      {
        cause,
      },
    );
  }
}

function unknownDependency({ point, hasLostType }: DeclaredValue): BeanweaveError {
  const isConstructor = point.label.startsWith('constructor');
  let reason = 'no type is recorded for it';
  const written = point.recorded && whyNoBean(point.recorded);
  if (written !== undefined) reason = written;
  else if (hasLostType) reason = 'its type was undefined when the class was loaded, which a circular import causes';
  else if (point.type !== undefined) reason = `its type shows at run time only as ${simpleName(point.type)}`;
  let remedy = `Name the bean, as in @${point.label.startsWith('lookup') ? 'Lookup' : 'Autowired'}(() => Mailer)`;
  if (isConstructor)
    remedy = 'List the parameters, as in @Component({ deps: [() => Mailer] }), or give the definition args';
  else if (point instanceof ParameterPoint) remedy += ', or list the parameters in deps';
  if (written === undefined && point.type === undefined && !hasLostType)
    remedy += ', or compile with emitDecoratorMetadata';
  if (written === undefined) remedy += `.\nOr ${USE_THE_TRANSFORM}`;
  if (written === undefined && hasRecords())
    remedy += '. Other files have gone through that, but not this one, or not in time';
  return new BeanweaveError(
    'UNKNOWN_DEPENDENCY',
    `cannot tell what to inject into ${point.owner}: ${reason}.\n${remedy}.`,
  );
}
