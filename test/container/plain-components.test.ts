import {
  ApplicationContext,
  Component,
  ContextRefreshedEvent,
  describeClass,
  EventListener,
  Lazy,
  optional,
  Profile,
  Service,
} from 'beanweave';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

const named = (name, type) => Object.defineProperty(type, 'name', { value: name });

const NODE = fc.record({
  deps: fc.array(fc.record({ on: fc.nat(5), as: fc.constantFrom('class', 'class', 'thunk', 'optional') }), {
    maxLength: 3,
  }),
  annotation: fc.constantFrom(Component, Service),
  parent: fc.option(fc.nat(5), { freq: 2, nil: undefined }),
  quirk: fc.constantFrom('none', 'none', 'own callbacks', 'async init', 'throws', 'asks'),
});
const HOOK = fc.constantFrom(
  'postProcessBeforeInstantiation',
  'postProcessAfterInstantiation',
  'postProcessProperties',
  'postProcessAfterInitialization',
  'postProcessBeforeDestruction',
);

/** All that happens to some classes. `registerBean` gives a class a definition of its own, and `register` need not. */
async function traceOf(nodes, hooks, register) {
  const trace = [];
  const context = new ApplicationContext();
  const types = [];
  for (const [index, { deps, parent, quirk }] of nodes.entries()) {
    const build = (self, args) => {
      trace.push(`new B${index}(${args.map((arg) => arg?.constructor.name)})`);
      if (quirk === 'throws') throw new Error('no');
      if (quirk === 'asks') context.getBean('b0');
      if (quirk === 'async init') self.afterPropertiesSet = async () => trace.push(`init B${index}`);
      if (quirk !== 'own callbacks') return;
      self.setBeanName = (name) => trace.push(`named ${name}`);
      self[Symbol.dispose] = () => trace.push(`dispose B${index}`);
    };
    const type = class {
      constructor(...args) {
        build(this, args);
      }
      work() {}
    };
    if (parent < index && parent % 2 === 0) Object.setPrototypeOf(type.prototype, types[parent].prototype);
    types.push(named(`B${index}`, Object.defineProperty(type, 'length', { value: deps.length })));
  }
  nodes.forEach(({ deps, annotation }, index) => {
    const given = deps.map(({ on, as }) => {
      const type = types[on % types.length];
      return as === 'class' ? type : as === 'thunk' ? () => type : optional(type);
    });
    annotation({ deps: given })(types[index]);
  });
  for (const [at, hook] of hooks.entries()) {
    context.beanFactory.addBeanPostProcessor({
      appliesTo: (_type, name) => (Number(name[1]) + at) % 3 !== 0,
      [hook]: (first, ...rest) => void trace.push(`${hook} ${first.name ?? first.constructor.name} ${rest.at(-1)}`),
    });
  }
  types.forEach((type, index) => register(context, type, `b${index}`));
  try {
    await context.refresh();
    const { beanFactory } = context;
    for (const name of beanFactory.getBeanNamesForType(Object))
      trace.push([name, beanFactory.getDependenciesForBean(name), beanFactory.getMergedBeanDefinition(name).scope]);
    await context.close();
  } catch (error) {
    trace.push(error.message);
  }
  return trace;
}

describe('a class that is only a component', () => {
  it('has the life of one with a definition of its own', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(NODE, { minLength: 1, maxLength: 6 }),
        fc.array(HOOK, { maxLength: 3 }),
        fc.boolean(),
        async (drawn, hooks, isLayered) => {
          // Most graphs that are drawn freely have a cycle, and end early.
          const nodes = drawn.map((node, index) => ({
            ...node,
            deps: !isLayered ? node.deps : index === 0 ? [] : node.deps.map((dep) => ({ ...dep, on: dep.on % index })),
          }));
          expect(await traceOf(nodes, hooks, (context, type) => context.register(type))).toEqual(
            await traceOf(nodes, hooks, (context, type, name) => context.registerBean(name, { class: type })),
          );
        },
      ),
      { seed: 15, numRuns: 400 },
    ));

  it('takes on what is said about it after it is registered', async () => {
    const [made, heard] = [[], []];
    const [Late, Absent, Listener] = ['Late', 'Absent', 'Listener'].map((name) =>
      named(
        name,
        class {
          constructor() {
            made.push(name);
          }
          hear() {
            heard.push(name);
          }
        },
      ),
    );
    const context = new ApplicationContext().register(Late, Absent, Listener);
    describeClass(Late, { annotations: [Lazy] });
    describeClass(Absent, { annotations: [Profile('cloud')] });
    describeClass(Listener, { methods: { hear: { annotations: [EventListener(ContextRefreshedEvent)] } } });
    await context.refresh();
    expect([made, heard, context.getBeanDefinitionNames()]).toEqual([['Listener'], ['Listener'], ['late', 'listener']]);
  });

  it.each([false, true])('gains callbacks and a superclass until the refresh, after a lookup: %s', async (looksUp) => {
    const heard = [];
    class Base {}
    class Mailer {}
    class Store {}
    const context = new ApplicationContext().register(Mailer, Store);
    if (looksUp) context.containsBean(Mailer);
    Object.assign(Mailer.prototype, { onApplicationEvent: (event) => void heard.push(event.constructor) });
    Object.setPrototypeOf(Store.prototype, Base.prototype);
    await context.refresh();
    expect([heard, context.getBean(Base)]).toEqual([[ContextRefreshedEvent], expect.any(Store)]);
  });

  it('meets a hook that a post-processor has gained, and none that it has lost', async () => {
    const seen = [];
    const processor = {
      postProcessBeforeInitialization(_bean, name) {
        seen.push(`before ${name}`);
        delete this.postProcessBeforeInitialization;
        this.postProcessAfterInitialization = (_other, later) => void seen.push(`after ${later}`);
      },
    };
    const context = new ApplicationContext().register(class A {}, class B {});
    context.beanFactory.addBeanPostProcessor(processor);
    await context.refresh();
    expect(seen).toEqual(['before a', 'after a', 'after b']);
  });

  it('follows a definition that a post-processor changes', async () => {
    class Mailer {}
    const context = new ApplicationContext({ properties: { host: 'smtp' } }).register(Mailer);
    context.addBeanFactoryPostProcessor({
      postProcessBeanFactory: (factory) => void (factory.getBeanDefinition('mailer').properties = { host: '${host}' }),
    });
    await context.refresh();
    expect(context.getBean(Mailer)).toEqual({ host: 'smtp' });
  });

  it('gives way to an object that is registered as resolvable', async () => {
    class Clock {}
    @Component({ deps: [Clock] })
    class Timer {
      constructor(readonly clock) {}
    }
    const fixed = new Clock();
    const context = new ApplicationContext().register(Clock, Timer);
    context.beanFactory.registerResolvableDependency(Clock, fixed);
    await context.refresh();
    expect(context.getBean(Timer).clock).toBe(fixed);
  });
});
