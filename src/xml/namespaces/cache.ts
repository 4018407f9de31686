import {
  Cacheable,
  CacheAspect,
  CacheEvict,
  CachePut,
  type CacheableOptions,
  type CacheEvictOptions,
} from '../../aspects/cache/cache-aspect.js';
import { onlyThroughProxies } from '../../aop/index.js';
import { perMethod } from '../../aspects/stock-aspect.js';
import {
  ref,
  type AnyAnnotation,
  type BeanDefinition,
  type BeanFactory,
  type ProceedingJoinPoint,
  type Signature,
} from '../../index.js';
import { definedBeans } from '../../context/index.js';
import { describeValue, didYouMean, isObject, membersOf } from '../../metadata/index.js';
import { compileName } from '../../pointcut/index.js';
import { hasMethod } from '../../runtime/index.js';
import type { NamespaceHandler } from '../namespace-handler.js';
import { Place } from '../place.js';
import { requireBean } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { configureProxies } from './aop.js';
import { byName } from './by-name.js';
import { parseCallExpression, type CallValue } from './call-expression.js';
import { bestMatch } from './method-patterns.js';
import { isBeanOf, provide } from './stock-beans.js';

const DEFAULT_MANAGER = 'cacheManager';
const SHARED = ['cache', 'method', 'key', 'condition'];
const OPERATIONS: Readonly<Record<string, readonly [AnyAnnotation, attributes: readonly string[]]>> = {
  cacheable: [Cacheable, ['unless', 'sync']],
  'cache-put': [CachePut, ['unless']],
  'cache-evict': [CacheEvict, ['all-entries', 'before-invocation']],
};

export const cacheNamespace: NamespaceHandler = {
  parse: byName<[XmlLoad], BeanDefinition | void>({
    'annotation-driven'(element, load) {
      element.check({ attributes: ['cache-manager', 'order', 'mode', 'proxy-target-class'] });
      element.choice('mode', ['proxy']);
      configureProxies(element, load);
      provideAspect(element, load);
    },
    advice: parseAdvice,
  }),
};

/** The manager is a `CacheAspect`, or the Keyv store for one. Gives the key of the aspect's bean. */
function provideAspect(element: XmlElement, load: XmlLoad): () => string | typeof CacheAspect {
  const name = element.attribute('cache-manager') ? requireBean(element, 'cache-manager', load) : DEFAULT_MANAGER;
  const isAspect = (): boolean => load.context.containsBean(name) && isBeanOf(load, name, CacheAspect);
  const factory = (store: object): CacheAspect => {
    if (hasMethod(store, 'get') && hasMethod(store, 'set')) return new CacheAspect({ store: store as never });
    throw element.error(
      `The cache manager '${name}' must be a CacheAspect or a Keyv store, but is ${describeValue(store)}.`,
    );
  };
  provide(element, load, CacheAspect, 'cacheAspect', (provider) => {
    const { beanFactory } = load.context;
    const isParents = provider === 'parent' && name === DEFAULT_MANAGER && !beanFactory.containsLocalBean(name);
    if (isParents || !beanFactory.containsBean(name) || isAspect()) return undefined;
    return { made: { factory, args: [ref(name)] }, beans: name };
  });
  return () => (isAspect() ? name : CacheAspect);
}

interface Operation {
  readonly place: Place;
  readonly pattern: string;
  readonly annotation: AnyAnnotation;
  optionsFor(signature: Signature): (CacheableOptions & CacheEvictOptions)[];
}

/** Shows each method to the aspect as if it had the annotations that its name gives it. */
class CacheAdvice {
  readonly #aspect: CacheAspect;
  readonly #operations: readonly Operation[];
  readonly #factory: BeanFactory;
  /** One for each pass through the aspect, which reads and fills one cache at a time. */
  readonly #annotated: (signature: Signature) => Signature[];
  /** A pattern that was written for a bean's methods would have its helpers share their entries. */
  readonly #lacksProxy: (jp: ProceedingJoinPoint) => boolean = onlyThroughProxies(this, () => true);

  constructor(aspect: CacheAspect, operations: readonly Operation[], factory: BeanFactory) {
    const best = bestMatch(operations);
    this.#aspect = aspect;
    this.#operations = operations;
    this.#factory = factory;
    this.#annotated = perMethod((signature) => {
      const pattern = best(String(signature.name))?.pattern;
      if (pattern === undefined) return [];
      const options = new Map<AnyAnnotation, unknown[]>();
      for (const each of operations.filter((operation) => operation.pattern === pattern))
        options.set(each.annotation, [...(options.get(each.annotation) ?? []), ...each.optionsFor(signature)]);
      // A put must reach the method, so no cache may answer behind it.
      const further = options.has(CachePut) ? [] : (options.get(Cacheable)?.splice(1) ?? []);
      return [options, ...further.map((each) => new Map<AnyAnnotation, unknown[]>([[Cacheable, [each]]]))].map(
        (pass) =>
          Object.create(signature, {
            parameterNames: { get: () => signature.parameterNames },
            annotations: { value: (annotation: AnyAnnotation) => pass.get(annotation) ?? [] },
          }) as Signature,
      );
    });
  }

  around(jp: ProceedingJoinPoint): unknown {
    if (this.#lacksProxy(jp)) return jp.proceed();
    const passes = this.#annotated(jp.signature);
    const from = (at: number): unknown =>
      at === passes.length
        ? jp.proceed()
        : this.#aspect.advise(
            Object.create(jp, {
              signature: { value: passes[at] },
              proceed: { value: () => from(at + 1) },
            }) as ProceedingJoinPoint,
          );
    return from(0);
  }

  /** Reports the operations that no bean has a method for. */
  afterSingletonsInstantiated(): void {
    const factory = this.#factory;
    const names = new Set<string>();
    for (const { name, type, definition } of definedBeans(factory)) {
      if (definition.role === 'infrastructure') continue;
      const bean = factory.getRawSingleton(name);
      // What is yet to be made may have any method.
      if (type === Object && bean === undefined) return;
      for (const member of membersOf(type)) names.add(String(member.name));
      if (isObject(bean)) for (const key of Object.keys(bean)) names.add(key);
    }
    const methods = [...names];
    for (const { place, pattern } of this.#operations) {
      if (names.has(pattern) || methods.some(compileName(pattern))) continue;
      const problem = `No bean has a method that '${pattern}' matches.${didYouMean(pattern, methods)}`;
      factory.log.finding('no-effect', place.error(problem).message);
    }
  }
}

function parseAdvice(element: XmlElement, load: XmlLoad): BeanDefinition {
  element.check({ attributes: ['id', 'cache-manager'], children: ['caching'] });
  element.required('id');
  const operations = element.children.flatMap((caching) => {
    caching.check({ attributes: SHARED, children: Object.keys(OPERATIONS) });
    return caching.children.map((child) => parseOperation(child, caching));
  });
  return {
    factory: (aspect: CacheAspect) => new CacheAdvice(aspect, operations, load.context.beanFactory),
    args: [ref(provideAspect(element, load))],
    type: CacheAdvice,
    role: 'infrastructure',
  };
}

function parseOperation(element: XmlElement, defaults: XmlElement): Operation {
  const [annotation, attributes] = OPERATIONS[element.name]!;
  element.check({ attributes: [...SHARED, ...attributes] });
  const holderOf = (name: string): XmlElement =>
    (element.attribute(name) ?? !defaults.attribute(name)) ? element : defaults;
  const [key, condition, unless] = ['key', 'condition', 'unless'].map((name) => {
    const text = holderOf(name).attribute(name);
    return text === undefined ? undefined : parseCallExpression(holderOf(name).node(name)!, text, name === 'unless');
  });
  const caches = holderOf('cache').required('cache').split(',');
  const flags = {
    allEntries: element.attribute('all-entries', Boolean),
    beforeInvocation: element.attribute('before-invocation', Boolean),
  };
  return {
    place: new Place(holderOf('method')),
    pattern: holderOf('method').required('method'),
    annotation,
    optionsFor(signature) {
      const [keyOf, applies, refuses] = [key, condition, unless].map((each): CallValue | undefined =>
        each?.(signature),
      );
      return caches.map((cache) => ({
        ...flags,
        cache: cache.trim(),
        key: keyOf && ((...args) => keyOf(args)),
        condition: applies && ((...args) => Boolean(applies(args))),
        unless: refuses && ((result, ...args) => Boolean(refuses(args, result))),
      }));
    },
  };
}
