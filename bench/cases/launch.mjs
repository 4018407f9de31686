import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { times } from '../fresh-code.mjs';

export const title = 'A fresh process';

const [CLASSES, ASPECTS, LAUNCHES] = [300, 5, 7];
const BEANWEAVE = JSON.stringify(new URL('../../dist/index.js', import.meta.url).href);
// Inside `bench`, where the peers resolve.
const FOLDER = new URL('../.tmp/', import.meta.url);

// Each class takes two earlier ones, and has an init method and a method that one of the aspects advises.
const services = (onClass, onWork, init) =>
  times(CLASSES, (index) => {
    const deps = index < 3 ? [] : [Math.floor(index / 2), Math.floor(index / 3) - 1];
    return `${onClass} class Service${index} {
      isReady = false;
      constructor(${deps.map((other, at) => `readonly dep${at}: Service${other}`)}) {}
      ${init}() { this.isReady = true; }
      ${onWork(index % ASPECTS)} work(): number { return this.isReady ? ${index} : NaN; }
    }`;
  }).join('\n');
const names = (stem, count) => times(count, (index) => `${stem}${index}`);
const LAST = `Service${CLASSES - 1}`;

const APPLICATIONS = {
  Beanweave: `import { ApplicationContext, Around, Aspect, createAnnotation, PostConstruct, Service } from ${BEANWEAVE};
    ${times(
      ASPECTS,
      (index) => `const Marked${index} = createAnnotation('app.Marked${index}');
      @Aspect class Aspect${index} { @Around('@annotation(app.Marked${index})') advise(jp) { return jp.proceed() + 1; } }`,
    ).join('\n')}
    ${services('@Service', (aspect) => `@Marked${aspect}()`, '@PostConstruct start')}
    const context = new ApplicationContext().register(${names('Aspect', ASPECTS)}, ${names('Service', CLASSES)});
    await context.refresh();
    console.log(context.getBean(${LAST}).work());`,
  'NestJS with @toss/nestjs-aop': `import { Injectable, Module } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    import { AopModule, Aspect, createDecorator } from '@toss/nestjs-aop';
    ${times(
      ASPECTS,
      (index) => `const KEY${index} = Symbol(), Marked${index} = () => createDecorator(KEY${index});
      @Aspect(KEY${index}) class Aspect${index} { wrap({ method }) { return (...args) => method(...args) + 1; } }`,
    ).join('\n')}
    ${services('@Injectable()', (aspect) => `@Marked${aspect}()`, 'onModuleInit')}
    @Module({ imports: [AopModule], providers: [${names('Aspect', ASPECTS)}, ${names('Service', CLASSES)}] }) class App {}
    const app = await NestFactory.createApplicationContext(App, { logger: false });
    console.log(app.get(${LAST}).work());`,
  'Node alone': `console.log(${CLASSES});`,
};

/** Compiles a program, and gives the least that `figureOf` makes of a launch's time to its first output and of that output. */
async function launch(source, brief, figureOf) {
  const { transformSync } = await import('@swc/core');
  const jsc = {
    target: 'es2022',
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true },
  };
  const file = fileURLToPath(new URL(`${process.pid}.mjs`, FOLDER));
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(file, transformSync(source, { jsc }).code);
  const figures = [];
  try {
    while (figures.length < (brief ? 1 : LAUNCHES)) {
      const start = performance.now();
      const child = spawn(process.execPath, [file], { stdio: ['ignore', 'pipe', 'inherit'] });
      const exit = once(child, 'close');
      const [output] = await Promise.race([once(child.stdout, 'data'), exit]);
      const elapsed = performance.now() - start;
      assert.deepEqual(await exit, [0, null]);
      figures.push(figureOf(elapsed, Number(output)));
    }
  } finally {
    rmSync(file);
  }
  return { value: Math.min(...figures) * 1e6, unit: 'ns' };
}

const importing =
  (...specifiers) =>
  ({ brief }) =>
    launch(
      `const start = performance.now();
      ${specifiers.map((specifier) => `await import(${specifier});`).join(' ')}
      const elapsed = performance.now() - start;
      console.log(elapsed);`,
      brief,
      (_elapsed, reported) => reported,
    );

const toFirstCall = (name) => `300 classes and 5 aspects, from launch to the first advised call: ${name}`;

export const cases = {
  'import: Beanweave': importing(BEANWEAVE),
  'import: tsyringe with reflect-metadata': importing("'reflect-metadata'", "'tsyringe'"),
  ...Object.fromEntries(
    Object.entries(APPLICATIONS).map(([name, source]) => [
      toFirstCall(name),
      ({ brief }) => launch(source, brief, (elapsed, result) => (assert.equal(result, CLASSES), elapsed)),
    ]),
  ),
};

export const ratios = [
  {
    label: "`import('beanweave')`, over tsyringe with reflect-metadata",
    ratio: (of) => of('import: Beanweave') / of('import: tsyringe with reflect-metadata'),
  },
  {
    label: 'From launch to the first advised call, 300 classes: times as fast as NestJS',
    ratio: (of) => of(toFirstCall('NestJS with @toss/nestjs-aop')) / of(toFirstCall('Beanweave')),
  },
];
