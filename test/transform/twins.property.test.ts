import { Around, Aspect, describeClass } from 'beanweave';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PROXY_KINDS } from '../support/proxy-kinds.js';
import { withTwins } from '../support/twins.js';

const read = fc.constantFrom(
  ...'target proxy beanName methodName args args[0] args[1] args[2] args[3] args.length args?.[0] nothing'
    .split(' ')
    .map((member) => `jp.${member}`),
  '`${jp}`',
  'jp.toString()',
  'jp.signature.name',
  'jp.annotation(Around)',
  'jp.target.id',
  'jp.args[0]?.length',
  'jp["methodName"]',
  'this?.id',
  '7',
);
const list = fc.oneof(
  { weight: 3, arbitrary: fc.constant('') },
  { weight: 2, arbitrary: fc.array(read, { maxLength: 5 }).map((reads) => `[${reads}]`) },
  fc.constantFrom('jp.args', '[...jp.args, 1]', '[, 1]', 'undefined', 'null', '"no list"', '[1],', '\n[2]\n', '...[]'),
  fc.constantFrom('[jp.proceed()]', '[jp.proceed([3]), jp.args[0]]', '[1], 2'),
);
const proceed = list.map((given) => `jp.proceed(${given})`);
const statement = fc.oneof(
  read.map((value) => `see(${value})`),
  read.map((value) => `late.push(() => ${value})`),
  proceed.map((call) => `see(${call})`),
  proceed,
  proceed.map((call) => `late.push(() => ${call})`),
  proceed.map((call) => `try { ${call} } catch (error) { see(error) } finally { see('finally') }`),
  proceed.map((call) => `if (jp.args[0] === 1) return ${call}`),
  fc.constantFrom(
    'jp.args[0] = 9',
    'jp.args.reverse()',
    'jp.args.length = 0',
    'void ([jp.args[1]] = [8])',
    'void (jp.args[0])++',
    'delete jp.args[0]',
    'see(jp.args === jp.args)',
    '{ const { args, methodName } = jp; see(args, methodName) }',
    '{ const [a, , c = 5] = jp.args; see(a, c) }',
    '{ const [a, ...rest] = jp.args; see(a, rest) }',
    'see(await 1)',
  ),
  // Each of these costs the advice its twin.
  fc.constantFrom(
    'late.push(jp.proceed.bind(jp))',
    'jp.proceed = () => "patched"',
    '{ const jp = { proceed: () => "other" }; see(jp.proceed()) }',
  ),
);
const advice = fc.record({
  statements: fc.array(statement, { maxLength: 4 }),
  last: proceed,
  isAsync: fc.boolean(),
  form: fc.constantFrom('arrow', 'function', 'object', 'aspect', 'bound'),
});

function sourceOf({ statements, last, isAsync, form }) {
  // No semicolons, which an added bracket must not disturb.
  const body = `{\n${statements.join('\n').replaceAll('\n`', '\n;`')}\nreturn ${last}\n}`;
  const kind = isAsync || body.includes('await') ? 'async' : '';
  return {
    arrow: `${kind} jp => ${body}`,
    function: `${kind} function (jp,) ${body}`,
    object: `{ id: 'object', ${kind} around(jp) ${body} }`,
    aspect: `class { id = 'aspect'; ${kind} advise(jp) ${body} }`,
    bound: `class { ${kind} advise(jp, first, last, self) { see(first, last, self)\n${body} } }`,
  }[form];
}

/** All that can be seen of some calls through a chain. */
async function run(chain, { factory }, method, calls, transform) {
  const seen = [];
  const late = [];
  const show = (value) => {
    if (value instanceof Promise) return (value.then(see, see), 'promise');
    if (value instanceof Error) return `${value.name}: ${value.message}`;
    return Array.isArray(value)
      ? Array.from(value, show)
      : value === proxy
        ? 'proxy'
        : value === target
          ? 'target'
          : value;
  };
  const see = (...values) => void seen.push(values.map(show));
  const target = {
    id: 'id',
    plain: (...args) => (see('plain', args), args.length),
    later: async (...args) => (see('later', args), args.length),
    fails(...args) {
      throw new Error(`${args.length} given`);
    },
  };
  const proxies = factory(target);
  for (const each of chain) {
    const code = transform(`function make() { 'use strict'; return (${sourceOf(each)}) }`);
    const made = new Function('see', 'late', 'Around', `${code}; return make()`)(see, late, Around);
    const pointcut = each.form === 'bound' ? 'args(first, .., last) && target(self)' : 'execution(* *(..))';
    const methods = { advise: { annotations: [Around(pointcut)] } };
    if (['aspect', 'bound'].includes(each.form))
      proxies.addAspect(new (describeClass(made, { annotations: [Aspect], methods }))());
    else proxies.addAdvice(made);
  }
  const proxy = proxies.getProxy();
  const attempt = (work) => {
    try {
      see(work());
    } catch (error) {
      see(error);
    }
  };
  for (const args of calls) attempt(() => proxy[method](...args));
  await new Promise(setImmediate);
  for (const work of late.slice(0, 20)) attempt(work);
  await new Promise(setImmediate);
  return seen;
}

test('a chain does the same with twins and without', async () => {
  // The generated advice drops promises, and rejections with them.
  const listeners = process.listeners('unhandledRejection');
  process.removeAllListeners('unhandledRejection').on('unhandledRejection', () => {});
  let twins = 0;
  const counting = (code) => {
    const output = withTwins(code);
    expect(output.split('\n')).toHaveLength(code.split('\n').length);
    if (output !== code) twins++;
    return output;
  };
  try {
    await fc.assert(
      fc.asyncProperty(
        fc.array(advice, { minLength: 1, maxLength: 3 }),
        fc.constantFrom(...PROXY_KINDS),
        fc.constantFrom('plain', 'later', 'fails'),
        fc.array(fc.array(fc.constantFrom(1, 'two', undefined), { maxLength: 5 }), { minLength: 1, maxLength: 2 }),
        async (...given) => {
          expect(await run(...given, counting)).toEqual(await run(...given, (code) => code));
        },
      ),
      { seed: 19, numRuns: 400 },
    );
  } finally {
    process.removeAllListeners('unhandledRejection');
    for (const listener of listeners) process.on('unhandledRejection', listener);
  }
  expect(twins).toBeGreaterThan(400);
});
