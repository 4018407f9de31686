import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parsePointcut, PointcutSyntaxError } from 'beanweave';
import { resolvePointcut } from '../../src/pointcut/resolve.js';
import { compileName, compileSequence } from '../../src/pointcut/wildcards.js';
import { buildSpringModel, springRows } from '../support/spring-model.js';
import { memberOf } from './matching.js';

const seed = 1;
const typed = buildSpringModel().joinPoints;
const untyped = buildSpringModel({ typed: false }).joinPoints;

const template = (strings, ...parts) => fc.tuple(...parts).map((values) => String.raw(strings, ...values));
const oneOf = (words) => fc.constantFrom(...words.split(' '));
const list = (entry) => fc.array(fc.oneof(entry, oneOf('.. *')), { maxLength: 3 }).map((entries) => entries.join());
const logic = (leaf, operators) =>
  fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 3 },
      leaf,
      template`!${tie('node')}`,
      template`(${tie('node')})`,
      template`${tie('node')} ${oneOf(operators)} ${tie('node')}`,
    ),
  })).node;

const annotation = oneOf('Tx app.anno.Cached Secured');
const exact = oneOf('String Number Object User app.domain.Entity app.repo.Repository Named');
const type = logic(fc.oneof(exact, template`${exact}+`, oneOf('* void app..* *..*Service+ *.web.* (@Tx\t*)')), '&& ||');
const expression = logic(
  fc.oneof(
    fc.constantFrom(...springRows.map(({ expr }) => `(${expr})`)),
    template`execution(${oneOf(' @Tx !@Cached public !async')} (${type}) ${fc.oneof(oneOf(' app.. *..'), template`(${type}).`)}${oneOf("* find* 'get*' save")}(${list(type)}))`,
    template`within(${type})`,
    template`${oneOf('this target')}(${exact})`,
    template`args(${list(exact)})`,
    template`@args(${list(annotation)})`,
    template`${oneOf('@annotation @within @target')}(${annotation})`,
    oneOf('bean(*Service) bean("user*") get(*) cflow(within(app..*)) cflowbelow(args())'),
  ),
  '&& || and or',
);

it('keeps the matches of an expression that is printed and parsed again', () => {
  const matchesOf = (parsed) =>
    typed.map(({ type, method, beanName, args }) => parsed.matches(type, method, { beanName, args }));
  fc.assert(
    fc.property(expression, (text) => {
      const parsed = parsePointcut(text);
      const reparsed = parsePointcut(String(parsed));
      expect(matchesOf(reparsed)).toEqual(matchesOf(parsed));
      expect(String(reparsed)).toBe(String(parsed));
    }),
    { seed, numRuns: 500 },
  );
});

it('has a reason exactly when a member does not match', () => {
  fc.assert(
    fc.property(expression, fc.constantFrom(typed, untyped), (text, joinPoints) => {
      const matcher = resolvePointcut(text);
      const wrong = joinPoints.filter(({ type, method, beanName }) => {
        const [subject, member] = [{ type, beanName }, memberOf(type, method)];
        const reason = matcher.whyNot(subject, member);
        const matches = matcher.couldMatch(subject) && matcher.match(subject, member) !== undefined;
        return matches ? reason !== undefined : !reason;
      });
      expect(wrong).toEqual([]);
    }),
    { seed, numRuns: 300 },
  );
});

it('gives a pointcut that prints, or a syntax error with a position, for any text', () => {
  const piece = oneOf(
    'execution( get( within( args( bean( module( cflow( @ @args( ( ) ) * . .. , + ! && || not a B \' " \\ { } [ / \t \0 é',
  );
  const soup = fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join(''));
  const damaged = fc
    .tuple(expression, fc.nat(), fc.nat(3), fc.oneof(piece, fc.constant('')))
    .map(([text, at, cut, put]) => text.slice(0, at % text.length) + put + text.slice((at % text.length) + cut));
  const isSound = (text) => {
    let parsed;
    try {
      parsed = parsePointcut(text);
    } catch (error) {
      return error instanceof PointcutSyntaxError && error.position >= 0 && error.position <= text.length;
    }
    return String(parsePointcut(String(parsed))) === String(parsed);
  };
  const inside = template`${oneOf('module get set bean within execution')}(${soup})`;
  fc.assert(fc.property(fc.oneof(fc.string({ unit: 'binary' }), soup, inside, damaged), isSound), {
    seed,
    numRuns: 5000,
  });
});

it('matches wildcards as a regular expression does', () => {
  const textOf = (letters) => fc.string({ unit: oneOf(letters), maxLength: 8 });
  fc.assert(
    fc.property(textOf('a b *'), textOf('a b'), (pattern, name) => {
      const expected = new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name);
      const sequence = compileSequence([...pattern].map((letter) => (letter === '*' ? '..' : letter)));
      expect(compileName(pattern)(name)).toBe(expected);
      expect(sequence(name.length, (letter, index) => name[index] === letter)).toBe(expected);
    }),
    { seed, numRuns: 3000 },
  );
});
