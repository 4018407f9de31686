import { describe, expect, it } from 'vitest';
import { describeClass, parsePointcut, pointcut, Pointcut, PointcutSyntaxError } from 'beanweave';
import { resolvePointcut } from '../../src/pointcut/resolve.js';
import { outputOf } from '../support/processes.js';
import { errorFrom, memberOf, picks } from './matching.js';

class Job {
  run() {}
}

/** An aspect with the pointcuts p0 to p<count>, each made from the one before. */
function chain(count, next) {
  class Chain {}
  const methods = {};
  for (let index = 0; index <= count; index++) {
    Chain.prototype[`p${index}`] = () => {};
    methods[`p${index}`] = { annotations: [Pointcut(index === 0 ? 'within(Job)' : next(`p${index - 1}()`))] };
  }
  return describeClass(Chain, { methods });
}

describe('nesting', () => {
  it.each([
    ['parentheses', (levels) => `${'('.repeat(levels)}within(Job)${')'.repeat(levels)}`],
    ['negations', (levels) => `${'!'.repeat(levels)}within(Job)`],
    [
      'alternating operators',
      (levels) => `${'bean(a) || within(*) && ('.repeat(levels)}within(Job)${')'.repeat(levels)}`,
    ],
    ['type patterns', (levels) => `within(${'A || * && ('.repeat(levels)}Job${')'.repeat(levels)})`],
    ['negated declaring types', (levels) => `execution(* ${'!'.repeat(levels)}Job.run())`],
    ['flows', (levels) => `${'cflow('.repeat(levels)}within(Job)${')'.repeat(levels)}`],
  ])('of %s works to 200 levels and is refused beyond', (_kind, nest) => {
    expect(parsePointcut(String(parsePointcut(nest(200)))).matches(Job, 'run', { args: [] })).toBe(true);
    expect(() => parsePointcut(nest(201))).toThrow('more than 200 levels');
  });

  it('is limited in pointcuts that are combined in code', () => {
    const repeat = (times, step) => Array.from({ length: times }).reduce(step, parsePointcut('within(Job)'));
    expect(repeat(1000, (sum) => sum.and('args()')).matches(Job, 'run')).toBe(true);
    expect(() => repeat(201, (sum) => sum.not())).toThrow(PointcutSyntaxError);
    expect(() => repeat(201, (sum) => pointcut`${sum}`)).toThrow(PointcutSyntaxError);
    expect(() => repeat(60, (sum) => sum.or(sum))).toThrow('64 KiB');
    expect(() => repeat(60, (sum) => pointcut`${sum} && ${sum}`)).toThrow('64 KiB');
  });

  it('is limited in named pointcuts', () => {
    const twice = (name) => `${name} && ${name}`;
    expect(picks('p8()', Job, { scope: { aspect: chain(8, twice) } })).toEqual(['run']);
    expect(errorFrom(() => resolvePointcut('p60()', { aspect: chain(60, twice) })).code).toBe('POINTCUT_TOO_LARGE');
    expect(errorFrom(() => resolvePointcut('p5000()', { aspect: chain(5000, String) })).code).toBe(
      'POINTCUT_TOO_LARGE',
    );
  });
});

it('takes a chain of operators up to 64 KiB', () => {
  const text = `${'bean(a)||'.repeat(7000)}bean(b)`.padEnd(65_536);
  expect(parsePointcut(text).matches(Job, 'run', { beanName: 'b' })).toBe(true);
  expect(resolvePointcut(text).whyNot({ type: Job }, memberOf(Job, 'run'))).toContain('6996 more');
  expect(() => parsePointcut(`${text} `)).toThrow('64 KiB');
});

it('refuses or answers huge and backtracking patterns in a 256 MB heap', async () => {
  const program = `
    import { describeClass, parsePointcut } from './src/index.js';
    import { recordOrigin } from './src/metadata/lineage.js';
    const name = 'a'.repeat(5000);
    const type = { [name]: class { [name]() {} } }[name];
    describeClass(type, { package: 'a.'.repeat(200) + 'a', methods: { [name]: { params: Array(200).fill(String) } } });
    recordOrigin(type, '/a'.repeat(60) + '/' + 'a'.repeat(250), 'a');
    const stars = '*a'.repeat(50) + '*b*';
    for (const text of [
      'within(' + 'a'.repeat(10_000_000) + ')',
      '('.repeat(100_000),
      '('.repeat(60_000),
      'within(' + '!'.repeat(60_000),
      'module(' + stars + ')',
      'module(' + '{a,b}'.repeat(50) + ')',
      'module({1..999999999})',
      'module(' + '**/a/'.repeat(50) + 'b)',
      'module(**/a/**/a/**/a/**/*a*a*b)',
      'execution(* ' + stars + '(..))',
      'within(' + stars + ')',
      'bean(' + stars + ')',
      'within(' + 'a..'.repeat(50) + 'b..*)',
      'execution(* *(' + '.., String, '.repeat(50) + '.., Number, ..))',
      'args(' + '.., String, '.repeat(50) + '.., Number, ..)',
    ]) {
      try {
        console.log(parsePointcut(text).matches(type, name, { beanName: name }));
      } catch (error) {
        console.log(error.message.length < 500 ? error.code : 'a long message');
      }
    }`;
  const flags = ['--import=tsx', '--max-old-space-size=256', '--input-type=module', '--eval', program];
  const output = await outputOf(process.execPath, flags, { timeout: 30_000 });
  expect(output).toBe('POINTCUT_SYNTAX\n'.repeat(8) + 'false\n'.repeat(7));
});
