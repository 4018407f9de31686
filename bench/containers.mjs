// Each of these loads a container and gives three steps for a graph of `{ name, type, deps }` nodes. `declare` does
// what decorators do as the classes load. `start` registers the classes and makes every singleton. It resolves to a
// function that, given a node, makes the function that asks for its bean in the way that the container's docs advise.
import 'reflect-metadata';
import { fresh, times } from './fresh-code.mjs';

/** Classes of their own, each of which keeps the beans of the nodes that `depsOf(index)` names. */
export function graphOf(size, depsOf) {
  const nodes = [];
  times(size, (index) => {
    const deps = depsOf(index).map((other) => nodes[other]);
    const params = deps.map(({ name }) => name);
    const assignments = params.map((name, position) => `this.dep${position} = ${name};`).join(' ');
    const type = fresh(
      `class Bean${index} { constructor(${params}) { ${assignments} } work() { return ${index}; } rest() {} }`,
    );
    nodes.push({ name: `bean${index}`, type, deps });
  });
  return nodes;
}

const typesOf = (nodes) => nodes.map(({ type }) => type);

function decorateAll(nodes, decorator) {
  for (const { type, deps } of nodes) {
    Reflect.defineMetadata('design:paramtypes', typesOf(deps), type);
    decorator()(type);
  }
}

async function beanweave() {
  const { ApplicationContext, Component } = await import('../dist/index.js');
  return {
    declare(nodes, scope) {
      for (const { type, deps } of nodes) Component({ deps: typesOf(deps), scope })(type);
    },
    async start(nodes, _scope, aspects = []) {
      const context = new ApplicationContext().register(...aspects);
      for (const { type } of nodes) context.register(type);
      await context.refresh();
      return ({ type }) =>
        () =>
          context.getBean(type);
    },
  };
}

async function inversify() {
  const { Container, inject, injectable } = await import('inversify');
  return {
    declare(nodes) {
      for (const { type, deps } of nodes) deps.forEach((dep, index) => inject(dep.type)(type, undefined, index));
      decorateAll(nodes, injectable);
    },
    start(nodes, scope) {
      const container = new Container({ defaultScope: scope === 'singleton' ? 'Singleton' : 'Transient' });
      for (const { type } of nodes) container.bind(type).toSelf();
      if (scope === 'singleton') for (const { type } of nodes) container.get(type);
      return ({ type }) =>
        () =>
          container.get(type);
    },
  };
}

async function tsyringe() {
  const { container, injectable } = (await import('tsyringe')).default;
  return {
    declare: (nodes) => decorateAll(nodes, injectable),
    start(nodes, scope) {
      if (scope === 'singleton') {
        for (const { type } of nodes) container.registerSingleton(type);
        for (const { type } of nodes) container.resolve(type);
      }
      return ({ type }) =>
        () =>
          container.resolve(type);
    },
  };
}

// Classic injection is the mode that its docs recommend on Node, as the faster one to resolve.
async function awilix() {
  const { asClass, createContainer } = await import('awilix');
  return {
    declare() {},
    start(nodes, scope) {
      const container = createContainer({ injectionMode: 'CLASSIC' });
      for (const { name, type } of nodes)
        container.register(name, asClass(type, { lifetime: scope === 'singleton' ? 'SINGLETON' : 'TRANSIENT' }));
      if (scope === 'singleton') for (const { name } of nodes) container.resolve(name);
      return ({ name }) =>
        () =>
          container.resolve(name);
    },
  };
}

async function nest() {
  const [{ Injectable, Module, Scope }, { NestFactory }] = await Promise.all([
    import('@nestjs/common'),
    import('@nestjs/core'),
  ]);
  return {
    declare: (nodes, scope) =>
      decorateAll(nodes, () => Injectable({ scope: scope === 'singleton' ? Scope.DEFAULT : Scope.TRANSIENT })),
    async start(nodes, scope) {
      // Modules of a hundred providers, since Nest overflows the stack on one module of thousands.
      const moduleOf = new Map();
      for (let from = 0; from < nodes.length; from += 100) {
        const own = nodes.slice(from, from + 100);
        const imports = [...new Set(own.flatMap(({ deps }) => deps.flatMap((dep) => moduleOf.get(dep) ?? [])))];
        class Feature {}
        Module({ imports, providers: typesOf(own), exports: typesOf(own) })(Feature);
        for (const node of own) moduleOf.set(node, Feature);
      }
      class App {}
      Module({ imports: [...new Set(moduleOf.values())] })(App);
      const app = await NestFactory.createApplicationContext(App, { logger: false });
      return ({ type }) => (scope === 'singleton' ? () => app.get(type) : () => app.resolve(type));
    },
  };
}

export const CONTAINERS = { Beanweave: beanweave, inversify, tsyringe, awilix, NestJS: nest };
