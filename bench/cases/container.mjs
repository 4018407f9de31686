import assert from 'node:assert/strict';
import { CONTAINERS, graphOf } from '../containers.mjs';
import { fastest, fresh, times } from '../fresh-code.mjs';
import { heapInUse } from '../heap.mjs';

export const title = 'The container';

const BATCH = 100;

async function started(name, nodes, scope) {
  const container = await CONTAINERS[name]();
  container.declare(nodes, scope);
  return container.start(nodes, scope);
}

const singletons = (name) => async () => {
  const nodes = graphOf(20, () => []);
  const getters = nodes.map(await started(name, nodes, 'singleton'));
  const beans = getters.map((get) => get());
  return {
    batch: BATCH,
    run() {
      let same = 0;
      for (let i = 0; i < BATCH; i++) if (getters[i % 20]() === beans[i % 20]) same++;
      return same;
    },
    verify: (same) => assert.equal(same, BATCH),
  };
};

// Thirteen trees of seven beans: the last is timed, and the others are hot.
const prototypes =
  (name) =>
  async ({ brief }) => {
    const children = [[], [], [], [], [0, 1], [2, 3], [4, 5]];
    const nodes = graphOf(13 * 7, (index) => children[index % 7].map((child) => index - (index % 7) + child));
    const getters = nodes.filter((_, index) => index % 7 === 6).map(await started(name, nodes, 'prototype'));
    for (const other of getters) for (let i = 0; i < (brief ? 1 : name === 'NestJS' ? 200 : 5000); i++) await other();
    const get = getters.at(-1);
    const isAsync = name === 'NestJS';
    const batch = `${isAsync ? 'async ' : ''}() => {
    for (let i = 0; i < ${BATCH}; i++) kept[i & 1] = ${isAsync ? 'await ' : ''}get();
    return kept;
  }`;
    const flatten = (bean) => [bean, ...Object.values(bean).flatMap(flatten)];
    return {
      batch: BATCH,
      isAsync,
      run: fresh(batch, { get, kept: [] }),
      verify(roots) {
        assert.equal(new Set(roots.flatMap(flatten)).size, 14);
        assert.ok(roots[0] instanceof nodes.at(-1).type);
      },
    };
  };

const application = (size) =>
  graphOf(size, (index) => (index < 3 ? [] : [Math.floor(index / 2), Math.floor(index / 3) - 1]));

// A process starts once, so this is one cold run. Loading the library is left out, and applying its decorators is not.
const startUp =
  (name, size, makeAspects, figure = 'time') =>
  async ({ brief }) => {
    const nodes = application(brief ? 100 : size);
    const container = await CONTAINERS[name]();
    const aspects = await makeAspects?.();
    const heapBefore = await heapInUse();
    const start = performance.now();
    container.declare(nodes, 'singleton');
    const getterOf = await container.start(nodes, 'singleton', aspects);
    const elapsed = performance.now() - start;
    const grown = (await heapInUse()) - heapBefore;
    const last = getterOf(nodes.at(-1))();
    assert.equal(last.dep0, getterOf(nodes.at(-1).deps[0])());
    assert.equal(last.work(), nodes.length - 1);
    if (aspects) assert.equal(aspects.filter((type) => getterOf({ type })().calls === 1).length, 2);
    return figure === 'time' ? { value: elapsed * 1e6, unit: 'ns' } : { value: grown / 1e6, unit: 'MB' };
  };

// Every bean is advised, by the two aspects that go with the last digit of its name.
async function twentyAspects() {
  const { Around, Aspect, describeClass } = await import('../../dist/index.js');
  return times(20, (index) => {
    const expression =
      index < 10 ? `execution(* Bean*${index}.work(..))` : `within(*${index - 10}) && execution(* w*(..))`;
    const type = fresh(`class Aspect${index} { calls = 0; advise(jp) { this.calls++; return jp.proceed(); } }`);
    return describeClass(type, { annotations: [Aspect], methods: { advise: { annotations: [Around(expression)] } } });
  });
}

const NAMES = Object.keys(CONTAINERS);
const PEERS = NAMES.slice(1);
const row = (prefix, make) => NAMES.map((name) => [`${prefix}: ${name}`, make(name)]);
const withAspects = (size, figure) => `start-up with 20 aspects, ${size.toLocaleString('en')} beans: ${figure}`;

export const cases = Object.fromEntries([
  ...row('singleton by class', singletons),
  ...row('prototype graph', prototypes),
  ...row('start-up of 10,000 beans', (name) => startUp(name, 10_000)),
  ...['time', 'memory'].flatMap((figure) =>
    [1000, 10_000].map((size) => [withAspects(size, figure), startUp('Beanweave', size, twentyAspects, figure)]),
  ),
]);

const ahead = (label, prefix, peers) => ({
  label,
  ratio: (of) => fastest(of, prefix, peers) / of(`${prefix}: Beanweave`),
});

export const ratios = [
  ahead('`getBean(Class)` of a singleton: times as fast as the fastest peer', 'singleton by class', PEERS),
  ahead('A prototype graph of 7 beans: times as fast as the fastest peer', 'prototype graph', PEERS),
  ahead('Start-up of 10,000 beans: times as fast as inversify and awilix', 'start-up of 10,000 beans', [
    'inversify',
    'awilix',
  ]),
  ahead('Start-up of 10,000 beans: times as fast as tsyringe', 'start-up of 10,000 beans', ['tsyringe']),
  {
    label: 'Start-up of 10,000 beans with 20 aspects, over the same without',
    ratio: (of) => of(withAspects(10_000, 'time')) / of('start-up of 10,000 beans: Beanweave'),
  },
  ...['time', 'memory'].map((figure) => ({
    label: `Start-up with 20 aspects, ${figure} for 10,000 beans over 1,000`,
    ratio: (of) => of(withAspects(10_000, figure)) / of(withAspects(1000, figure)),
  })),
];
