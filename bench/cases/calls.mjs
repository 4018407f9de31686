import assert from 'node:assert/strict';
import { fastest, fresh, times } from '../fresh-code.mjs';
import { ADVICE, bareTrap, beanweave, handWritten, PEERS, withTwins, woven } from '../interceptors.mjs';

export const title = 'One call, with twelve other advised classes hot';

const OTHER_CLASSES = 12;

// `base` is changed once, so that the compiler cannot fold it. No method reads it, which would run a bare trap twice.
const serviceClass = (index) =>
  fresh(`class Service${index} {
    own${index} = 0;
    base = 0;
    constructor() { this.base = 1; }
    add(a, b) { return a + b + 1; }
    async addLater(a, b) { return a + b + 1; }
    plain(a, b) { return a + b + 1; }
  }`);

// Each comes to i + 2, and only the first two are advised.
const USES = {
  add: 'service.add(i, 1)',
  addLater: 'await service.addLater(i, 1)',
  plain: 'service.plain(i, 1)',
  field: 'service.base + i + 1',
};

const measure =
  (advise, count, use = 'add') =>
  async ({ brief }) => {
    const { aspects, instances } = await advise(times(OTHER_CLASSES + 1, serviceClass), count);
    const isAsync = use === 'addLater';
    const batch = 1000;
    const loop = `${isAsync ? 'async ' : ''}(service) => {
    let sum = 0;
    for (let i = 0; i < ${batch}; i++) sum += ${USES[use]};
    return sum;
  }`;
    const [measured, ...others] = instances;
    let batches = 0;
    for (const other of others) {
      const run = fresh(loop);
      for (let round = 0; round < (brief ? 1 : 30); round++, batches++) await run(other);
    }
    const run = fresh(loop);
    return {
      batch,
      isAsync,
      run: () => (batches++, run(measured)),
      verify(sum) {
        assert.equal(sum, (batch * (batch + 3)) / 2);
        for (const aspect of aspects) assert.equal(aspect.calls, use.startsWith('add') ? batches * batch : 0);
      },
    };
  };

const SUBCLASS = { strategy: 'subclass' };
const OURS = {
  'Beanweave subclass proxy': beanweave(SUBCLASS),
  'Beanweave ES Proxy': beanweave({ strategy: 'es-proxy' }),
  'Beanweave closure fallback': beanweave({ ...SUBCLASS, codeGeneration: false }),
};
// Their advice has been through the source transform.
const transformed = (advice) => ({
  'Beanweave subclass proxy, twins': withTwins(SUBCLASS, advice),
  'Beanweave woven': woven(advice),
});
// Advice ends in a copy of a body that is one short line, and calls any other function a second time.
const onTwoLines = (Type) => String(Type).replace('return a + b + 1;', 'const sum = a + b;\nreturn sum + 1;');
const asFunction = ({ name }) =>
  `class ${name} { add = add; }\nfunction add(a, b) { const sum = a + b;\nreturn sum + 1; }`;
const FUNCTION = { 'Beanweave woven, function declaration': woven(ADVICE.around, asFunction) };
const LONGER = { 'Beanweave woven, longer body': woven(ADVICE.around, onTwoLines), ...FUNCTION };
const row = (prefix, count, contenders) =>
  Object.entries(contenders).map(([name, advise]) => [`${prefix}: ${name}`, measure(advise, count)]);

export const cases = Object.fromEntries([
  ...row('no advice', 0, {
    'direct call': handWritten,
    'bare get trap': bareTrap,
    ...OURS,
    'Beanweave woven': woven(),
    ...FUNCTION,
    Orchestrion: PEERS.Orchestrion,
  }),
  ...[1, 5].flatMap((count) =>
    row(`${count} around advice`, count, {
      'hand-written wrapper': handWritten,
      ...transformed(ADVICE.around),
      ...LONGER,
      ...OURS,
      ...PEERS,
    }),
  ),
  ...[1, 5].flatMap((count) =>
    row(`${count} around advice that reads the join point`, count, transformed(ADVICE.reading)),
  ),
  // The weaver follows such advice with an AsyncLocalStorage, so that it cannot advise itself.
  ...row('1 around advice that calls a function', 1, transformed(ADVICE.calling)),
  ['1 before advice: Beanweave subclass proxy', measure(beanweave(SUBCLASS, ADVICE.before), 1)],
  ['unadvised method: Beanweave subclass proxy', measure(beanweave(SUBCLASS), 1, 'plain')],
  ['field: direct read', measure(handWritten, 0, 'field')],
  ['field: Beanweave subclass proxy', measure(beanweave(SUBCLASS), 1, 'field')],
  ['async around advice: hand-written wrapper', measure(handWritten, 1, 'addLater')],
  ['async around advice: Beanweave subclass proxy', measure(beanweave(SUBCLASS, ADVICE.async), 1, 'addLater')],
]);

const peer = (of, count) => fastest(of, `${count} around advice`, Object.keys(PEERS));
const over = (label, ours, theirs) => ({ label, ratio: (of) => of(ours) / of(theirs) });

const againstPeers = (label, name) =>
  [1, 5].map((count) => ({
    label: `${label}, ${count} around advice: times as fast as the fastest peer`,
    ratio: (of) => peer(of, count) / of(`${count} around advice: ${name}`),
  }));

export const ratios = [
  ...againstPeers('Woven, a body of one line', 'Beanweave woven'),
  ...againstPeers('Woven, a longer body', 'Beanweave woven, longer body'),
  ...againstPeers('Woven, a function declaration with such a body', 'Beanweave woven, function declaration'),
  over('Woven, no advice, over a direct call', 'no advice: Beanweave woven', 'no advice: direct call'),
  ...againstPeers('Subclass proxy with twins', 'Beanweave subclass proxy, twins'),
  ...againstPeers('Subclass proxy', 'Beanweave subclass proxy'),
  over(
    'Subclass proxy, 1 around advice, over a bare get trap',
    '1 around advice: Beanweave subclass proxy',
    'no advice: bare get trap',
  ),
  over(
    'Subclass proxy, before advice, over a hand-written wrapper',
    '1 before advice: Beanweave subclass proxy',
    '1 around advice: hand-written wrapper',
  ),
  over(
    'Subclass proxy, unadvised method, over a direct call',
    'unadvised method: Beanweave subclass proxy',
    'no advice: direct call',
  ),
  over('Subclass proxy, field, over a direct read', 'field: Beanweave subclass proxy', 'field: direct read'),
  over(
    'ES Proxy, 1 around advice, over a bare get trap',
    '1 around advice: Beanweave ES Proxy',
    'no advice: bare get trap',
  ),
  ...[1, 5].map((count) => ({
    label: `Closure fallback, ${count} around advice, over the fastest peer`,
    ratio: (of) => of(`${count} around advice: Beanweave closure fallback`) / peer(of, count),
  })),
  over(
    'Async around advice, over a hand-written async wrapper',
    'async around advice: Beanweave subclass proxy',
    'async around advice: hand-written wrapper',
  ),
];
