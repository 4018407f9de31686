import {
  After,
  AfterReturning,
  AfterThrowing,
  Around,
  Aspect,
  Before,
  ContextClosedEvent,
  ContextRefreshedEvent,
  describeClass,
  DisposableBean,
  EnvironmentAware,
  isAopProxy,
  Order,
  PostConstruct,
  PreDestroy,
  PriorityOrder,
  ProxyFactory,
  ref,
  SmartLifecycle,
} from 'beanweave';

export const userError = new Error('thrown by the scenario');

/** Turns the beans of a recorded scenario into definitions. With `isAsync`, every init and destroy callback waits first. */
export function traceBeans(log, isAsync) {
  const later = (work) => (isAsync ? new Promise(setImmediate).then(work) : work());
  const rank = ({ order, priority }) => (order === undefined ? [] : [(priority ? PriorityOrder : Order)(order)]);
  /** A class with a method for each callback, which logs it. */
  const logging = (name, callbacks, run = (work) => work(), Base = class {}) => {
    class Logging extends Base {}
    for (const method of callbacks) Logging.prototype[method] = () => run(() => void log(`${name}.${method}`));
    return Logging;
  };
  const processor = (spec, subject, hooks) => {
    class Processor {}
    for (const [hook, shown] of Object.entries(hooks)) {
      Processor.prototype[hook] = (...args) =>
        void (args.at(-1) === subject && log(`${spec.name}.${shown}(${subject})`));
    }
    return { class: describeClass(Processor, { annotations: rank(spec) }) };
  };
  const INITIALIZATION = {
    postProcessBeforeInitialization: 'beforeInitialization',
    postProcessAfterInitialization: 'afterInitialization',
  };

  const kinds = {
    node({ name, setterDep, constructorDep, dependsOn, scope, lazy, throwsOnInit }) {
      class Node extends logging(name, ['destroy'], later) {
        id = name;
        constructor(dep) {
          super();
          this.dep = dep;
          log(`${name}.constructor`);
        }
        setDep(dep) {
          this.dep = dep;
          log(`${name}.setDep(${isAopProxy(dep) ? 'proxy ' : ''}${dep.id})`);
        }
        afterPropertiesSet() {
          return later(() => {
            log(`${name}.afterPropertiesSet`);
            if (throwsOnInit) throw userError;
          });
        }
        work() {
          log(`${name}.work`);
        }
        fail() {
          log(`${name}.fail`);
          throw userError;
        }
      }
      const args = constructorDep ? [ref(constructorDep)] : [];
      const properties = setterDep && { dep: ref(setterDep) };
      return { class: describeClass(Node, { implements: [DisposableBean] }), args, properties, dependsOn, scope, lazy };
    },
    aspect(spec) {
      class Tracing extends logging(spec.name, ['before', 'after', 'afterReturning', 'afterThrowing']) {
        around(jp) {
          log(`${spec.name}.enter`);
          try {
            jp.proceed();
          } catch (error) {
            log(`${spec.name}.exitByError`);
            throw error;
          }
          log(`${spec.name}.exit`);
        }
      }
      const annotations = {
        around: Around,
        before: Before,
        after: After,
        afterReturning: AfterReturning,
        afterThrowing: AfterThrowing,
      };
      const methods = Object.fromEntries(
        spec.advice.map((kind) => [
          kind,
          { annotations: [annotations[kind]('execution(* work()) || execution(* fail())')] },
        ]),
      );
      return { class: describeClass(Tracing, { annotations: [Aspect, ...rank(spec)], methods }) };
    },
    beanProcessor: (spec) => processor(spec, 'a', INITIALIZATION),
    instantiationAwareProcessor: (spec) =>
      processor(spec, 'subject', {
        ...INITIALIZATION,
        postProcessBeforeInstantiation: 'beforeInstantiation',
        postProcessAfterInstantiation: 'afterInstantiation',
        postProcessProperties: 'processProperties',
      }),
    factoryProcessor: (spec) => ({
      class: describeClass(logging(spec.name, ['postProcessBeanFactory']), { annotations: rank(spec) }),
    }),
    registryProcessor(spec) {
      class Registering extends logging(spec.name, ['postProcessBeanFactory']) {
        postProcessBeanDefinitionRegistry(registry) {
          log(`${spec.name}.postProcessRegistry`);
          for (const added of spec.registers ?? []) registry.registerBean(added.name, definitionOf(added));
        }
      }
      return { class: describeClass(Registering, { annotations: rank(spec) }) };
    },
    wrappingProcessor: ({ name, wraps }) => ({
      value: {
        postProcessAfterInitialization(bean, beanName) {
          if (beanName !== wraps) return bean;
          log(`${name}.wrap(${wraps})`);
          return new ProxyFactory(bean).getProxy();
        },
      },
    }),
    listener: ({ name }) => ({
      value: {
        onApplicationEvent(event) {
          if (event instanceof ContextRefreshedEvent) log(`${name}.contextRefreshed`);
          if (event instanceof ContextClosedEvent) log(`${name}.contextClosed`);
        },
      },
    }),
    smartLifecycle({ name, phase }) {
      class Phased extends logging(name, ['start', 'stop'], later) {
        getPhase() {
          return phase;
        }
      }
      return { class: describeClass(Phased, { implements: [SmartLifecycle] }) };
    },
    everyCallback({ name }) {
      const setters = logging(name, [
        'setValue',
        'setBeanName',
        'setBeanFactory',
        'setEnvironment',
        'setApplicationContext',
      ]);
      const callbacks = [
        'postConstruct',
        'afterPropertiesSet',
        'initMethod',
        'afterSingletonsInstantiated',
        'start',
        'stop',
        'preDestroy',
        'destroy',
        'destroyMethod',
      ];
      class Subject extends logging(name, callbacks, later, setters) {
        constructor() {
          super();
          log(`${name}.constructor`);
        }
      }
      describeClass(Subject, {
        implements: [DisposableBean, EnvironmentAware, SmartLifecycle],
        methods: { postConstruct: { annotations: [PostConstruct] }, preDestroy: { annotations: [PreDestroy] } },
      });
      return { class: Subject, properties: { value: 1 }, initMethod: 'initMethod', destroyMethod: 'destroyMethod' };
    },
  };
  const definitionOf = (spec) => kinds[spec.kind](spec);
  return definitionOf;
}
