// Each of these takes classes and a number of aspects, and gives an advised instance of each class, with the aspects.
// The aspects are shared by all the classes. Each one counts the call in `this.calls` and goes on.
import { tracingChannel } from 'node:diagnostics_channel';
import { createRequire } from 'node:module';
import { fresh, times } from './fresh-code.mjs';
import { transformed } from './transformed.mjs';

const aspectSource = (body) => `class Counting { calls = 0; ${body} }`;
const aspectClass = (body) => fresh(aspectSource(body));

/** Applies legacy decorators to a method, as the compiler does. */
function decorate(type, name, ...decorators) {
  const { prototype } = type;
  Object.defineProperty(
    prototype,
    name,
    Reflect.decorate(decorators, prototype, name, Object.getOwnPropertyDescriptor(prototype, name)),
  );
}

export const ADVICE = {
  around: ['Around', 'advise(jp) { this.calls++; return jp.proceed(); }'],
  reading: [
    'Around',
    'advise(jp) { if (jp.methodName && jp.target && jp.args[0] >= 0) this.calls++; return jp.proceed(); }',
  ],
  calling: ['Around', 'advise(jp) { this.calls += Number(true); return jp.proceed(); }'],
  before: ['Before', 'advise() { this.calls++; }'],
  async: ['Around', 'async advise(jp) { this.calls++; return await jp.proceed(); }'],
};

/** With a setting, their files go through the source transform. */
async function aspectsOf([annotation, body], count, setting) {
  const api = await import('../dist/index.js');
  const methods = { advise: { annotations: [api[annotation]('execution(* add*(..))')] } };
  const sources = times(count, () => aspectSource(body));
  const types = setting ? await transformed(sources, setting) : sources.map((source) => fresh(source));
  return types.map((type) => new (api.describeClass(type, { annotations: [api.Aspect], methods }))());
}

export const beanweave =
  (aop, advice = ADVICE.around, setting = undefined) =>
  async (classes, count) => {
    const { ProxyFactory } = await import('../dist/index.js');
    const aspects = await aspectsOf(advice, count, setting);
    const proxyOf = (Type) =>
      aspects.reduce((factory, aspect) => factory.addAspect(aspect), new ProxyFactory(new Type(), aop)).getProxy();
    return { aspects, instances: classes.map(proxyOf) };
  };

export const withTwins = (aop, advice) => beanweave(aop, advice, {});

/** The aspects' files are woven too, as they would be in an application. */
export const woven =
  (advice = ADVICE.around, sourceOf = String) =>
  async (classes, count) => {
    const { weaver } = await import('../dist/weave/index.js');
    const types = await transformed(classes.map(sourceOf), { weave: {} });
    const aspects = await aspectsOf(advice, count, { weave: {} });
    for (const aspect of aspects) weaver.addAspect(aspect);
    return { aspects, instances: types.map((Type) => new Type()) };
  };

export function handWritten(classes, count) {
  const aspects = times(count, () => ({ calls: 0 }));
  const wrapper = `class {
    constructor(inner) { this.inner = inner; }
    add(a, b) { aspect.calls++; return this.inner.add(a, b); }
    async addLater(a, b) { aspect.calls++; return await this.inner.addLater(a, b); }
  }`;
  return {
    aspects,
    instances: classes.map((Type) =>
      aspects.reduce((inner, aspect) => new (fresh(wrapper, { aspect }))(inner), new Type()),
    ),
  };
}

export function bareTrap(classes) {
  const handler = { get: (target, name) => target[name] };
  return { aspects: [], instances: classes.map((Type) => new Proxy(new Type(), handler)) };
}

async function midway(classes, count) {
  const { Aspect, MidwayAspectService, MidwayContainer } = (await import('@midwayjs/core')).default;
  const container = new MidwayContainer();
  const types = times(count, () => aspectClass('around(jp) { this.calls++; return jp.proceed(...jp.args); }'));
  for (const type of types) {
    Aspect(classes, 'add')(type);
    container.bind(type);
  }
  await new MidwayAspectService(container).loadAspect();
  return {
    aspects: await Promise.all(types.map((type) => container.getAsync(type))),
    instances: classes.map((Type) => new Type()),
  };
}

async function toss(classes, count) {
  const [{ Module }, { NestFactory }, { AopModule, Aspect, createDecorator }] = await Promise.all(
    ['@nestjs/common', '@nestjs/core', '@toss/nestjs-aop'].map((name) => import(name)),
  );
  const types = times(count, () => {
    const type = aspectClass('wrap({ method }) { return (...args) => { this.calls++; return method(...args); }; }');
    const key = Symbol('counting');
    Aspect(key)(type);
    for (const advised of classes) decorate(advised, 'add', createDecorator(key));
    return type;
  });
  class App {}
  Module({ imports: [AopModule], providers: [...types, ...classes] })(App);
  const app = await NestFactory.createApplicationContext(App, { logger: false });
  return { aspects: types.map((type) => app.get(type)), instances: classes.map((type) => app.get(type)) };
}

async function meld(classes, count) {
  const { around } = (await import('meld')).default;
  const aspects = times(count, () => ({ calls: 0 }));
  const instances = classes.map((Type) => new Type());
  for (const aspect of aspects) {
    const advice = fresh('(jp) => { aspect.calls++; return jp.proceed(); }', { aspect });
    for (const instance of instances) around(instance, 'add', advice);
  }
  return { aspects, instances };
}

async function aspectjs(classes, count) {
  await import('reflect-metadata');
  const { AnnotationFactory } = await import('@aspectjs/common');
  const { Around, Aspect, getWeaver, on } = await import('@aspectjs/core');
  const Counted = new AnnotationFactory('bench').create('Counted');
  const aspects = times(count, (index) => {
    const type = aspectClass('around(context, joinPoint, args) { this.calls++; return joinPoint(...args); }');
    decorate(type, 'around', Around(on.methods.withAnnotations(Counted)));
    return new (Reflect.decorate([Aspect(`counting${index}`)], type))();
  });
  getWeaver().enable(...aspects);
  for (const type of classes) decorate(type, 'add', Counted());
  return { aspects, instances: classes.map((Type) => new Type()) };
}

// It has no around advice. Its nearest thing is a subscriber, and several are cheapest on one channel.
async function orchestrion(classes, count) {
  const require = createRequire(import.meta.url);
  const module = { name: 'bench', versionRange: '*', filePath: 'service.js' };
  const instances = classes.map((Type) => {
    const functionQuery = { className: Type.name, methodName: 'add', kind: 'Sync' };
    const { code } = require('@apm-js-collab/code-transformer')
      .create([{ channelName: 'add', module, functionQuery }])
      .getTransformer(module.name, '1.0.0', module.filePath)
      .transform(String(Type), 'cjs');
    return fresh(`(() => { ${code}\nreturn new ${Type.name}(); })()`, { require });
  });
  const aspects = times(count, () => ({ calls: 0 }));
  for (const aspect of aspects)
    tracingChannel('orchestrion:bench:add').subscribe({ start: fresh('() => { aspect.calls++; }', { aspect }) });
  return { aspects, instances };
}

export const PEERS = { Midway: midway, Orchestrion: orchestrion, '@toss/nestjs-aop': toss, meld, AspectJS: aspectjs };
