import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { fresh, times } from '../fresh-code.mjs';
import { heapInUse } from '../heap.mjs';

export const title = 'What it costs besides the calls';

const load = () => import('../../dist/index.js');
const serviceClass = () =>
  fresh('class Service { a = 1; b = 2; c = 3; add(x) { return x + this.a; } find() {} save() {} }');
const doubling = (jp) => 2 * jp.proceed();
const EXPRESSION =
  'execution(* app.service..*.find*(..)) && !@annotation(app.anno.Cached) || within(*Service) && bean(user*)';

async function maker(strategy) {
  const { ProxyFactory } = await load();
  const Service = serviceClass();
  return (advice = doubling, Type = Service) => new ProxyFactory(new Type(), { strategy }).addAdvice(advice).getProxy();
}

const making = (strategy, adviceOf) => async () => {
  const make = await maker(strategy);
  return {
    batch: 100,
    run: () => times(100, () => make(adviceOf?.())),
    verify: (made) => assert.equal(made[0].add(1), 4),
  };
};

const bytesKept = (strategy) => async () => {
  const make = await maker(strategy);
  const { constructor: Service } = make();
  const bytesEach = async (create) => {
    const before = await heapInUse();
    const kept = times(20_000, create);
    for (const made of kept) made.add(1);
    return ((await heapInUse()) - before) / kept.length;
  };
  return { value: (await bytesEach(() => make())) - (await bytesEach(() => new Service())), unit: 'bytes' };
};

const firstCall = (strategy) => async () => {
  const make = await maker(strategy);
  const elapsed = times(201, () => {
    const Type = serviceClass();
    const start = performance.now();
    assert.equal(make(doubling, Type).add(1), 4);
    return performance.now() - start;
  });
  return { value: elapsed.toSorted((a, b) => a - b)[100] * 1e6, unit: 'ns' };
};

async function heapGrowth({ brief }) {
  const makers = await Promise.all(['subclass', 'es-proxy'].map(maker));
  const churn = (count) => {
    for (let i = 0; i < count; i++) assert.equal(makers[i & 1]().add(1), 4);
  };
  churn(20_000);
  const before = await heapInUse();
  churn(brief ? 50_000 : 1_000_000);
  const grown = (await heapInUse()) - before;
  assert.ok(grown < 2e6, `The heap grew by ${grown} bytes.`);
  return { value: grown / 1e6, unit: 'MB' };
}

const bundleSize = (compress) => async () => {
  const { build } = await import('esbuild');
  const stdin = {
    contents: "export { ProxyFactory } from 'beanweave';",
    resolveDir: fileURLToPath(new URL('../..', import.meta.url)),
  };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: 'esm', write: false });
  assert.doesNotMatch(
    outputFiles[0].text,
    /NO_SUCH_BEAN|beanweave\.Component|MISSING_OTHER_CLAUSE/,
    'The bundle holds too much.',
  );
  return { value: compress(outputFiles[0].contents).length / 1000, unit: 'kB' };
};

const perStrategy = (prefix, make) => [
  [`${prefix}: subclass proxy`, make('subclass')],
  [`${prefix}: ES Proxy`, make('es-proxy')],
];

export const cases = Object.fromEntries([
  ...perStrategy('making a proxy, class and advice seen before', making),
  ...perStrategy('making a proxy, with a new advice function', (strategy) =>
    making(strategy, () => (jp) => doubling(jp)),
  ),
  ...perStrategy('kept by a proxy, beyond its target', bytesKept),
  ...perStrategy('the first proxy of a class and its first call', firstCall),
  ['heap growth after a million proxies were made, called and dropped', heapGrowth],
  [
    'parsing a pointcut of four designators',
    async () => {
      const { parsePointcut } = await load();
      let count = 0;
      return {
        run: () => parsePointcut(`${EXPRESSION} || bean(b${count++})`),
        verify: (made) => assert.match(`${made}`, /user\*/),
      };
    },
  ],
  [
    'matching it against a method',
    async () => {
      const pointcut = (await load()).parsePointcut(EXPRESSION);
      const Service = serviceClass();
      return { run: () => pointcut.matches(Service, 'find', { beanName: 'users' }), verify: assert.ok };
    },
  ],
  ['a bundle of ProxyFactory alone, minified', bundleSize((bytes) => bytes)],
  ['a bundle of ProxyFactory alone, minified and gzipped', bundleSize(gzipSync)],
]);

export const ratios = [];
