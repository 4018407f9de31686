import { describe, expect, it } from 'vitest';
import { createAnnotation, defineInterface, Implements, Package, parsePointcut, pointcut, Pointcuts } from 'beanweave';
import { resolvePointcut } from '../../src/pointcut/resolve.js';
import { errorFrom, memberOf, picks } from './matching.js';

function define() {
  const Audited = createAnnotation('app.Audited');
  const Finder = defineInterface('app.Finder', { methods: { find: {} } });
  @Package('app')
  @Implements(Finder)
  class Users {
    find(_id) {}
    @Audited({ level: 'high' }) save(_user) {}
    "it's 1"() {}
    [Symbol.iterator]() {}
    get size() {
      return 0;
    }
  }
  return { Audited, Finder, Users };
}

const { Audited, Finder, Users } = define();

describe('the pointcut tag', () => {
  it.each([
    [pointcut`execution(* ${Users}.find(..))`, ['find']],
    [pointcut`execution(* ${Finder}.*(..))`, ['find']],
    [pointcut`execution(* ${Finder}+.save(..))`, ['save']],
    [pointcut`execution(@${Audited} * *(..))`, ['save']],
    [pointcut`@annotation(${Audited})`, ['save']],
    [pointcut`get(${Users}.size)`, ['get size']],
    [pointcut`target(${Finder}) && execution(* ${Symbol.iterator}())`, ['Symbol(Symbol.iterator)']],
  ])('tells a class from another of the same name in %s', (tagged, expected) => {
    expect(picks(tagged, Users)).toEqual(expected);
    expect(picks(tagged, define().Users)).toEqual([]);
  });

  it('takes a class without a name', () => {
    const [anonymous] = [class extends Users {}];
    expect(pointcut`target(${anonymous})`.matches(anonymous, 'find')).toBe(true);
  });

  it('keeps an embedded pointcut whole, and puts a string in as text', () => {
    const either = parsePointcut('execution(* find(..)) || execution(* save(..))');
    const tagged = pointcut`${either} && !${Pointcuts.name('find')} && within(${'app'}..*)`;
    expect(picks(tagged, Users)).toEqual(['save']);
    expect(picks(String(tagged), Users)).toEqual(['save']);
  });

  it('says what is wrong with a value that does not belong', () => {
    expect(() => pointcut`within(${undefined})`).toThrow('circular import');
    expect(() => pointcut`@annotation(${Users})`).toThrow('found the type app.Users');
    expect(errorFrom(() => pointcut`within(My${Users})`).position).toBe(9);
    expect(() => pointcut('args()')).toThrow('template tag');
  });
});

describe('Pointcuts', () => {
  it('matches names, globs and symbols', () => {
    const named = Pointcuts.name('f*', "it's 1", 'size');
    expect(picks(named, Users)).toEqual(['find', "it's 1"]);
    expect(picks(String(named), Users)).toEqual(['find', "it's 1"]);
    expect(picks(Pointcuts.name(Symbol.iterator), Users)).toEqual(['Symbol(Symbol.iterator)']);
  });

  it('matches a regular expression against the name and the qualified name, without keeping state', () => {
    expect(picks(Pointcuts.regex(/^(find|save)$/g), Users)).toEqual(['find', 'save']);
    expect(picks(Pointcuts.regex(/^app\.Users\.s/y), class extends Users {})).toEqual(['save']);
  });

  it('asks a predicate about each method, and then about each call', () => {
    const high = Pointcuts.predicate(
      (method) => method.type === Users && method.annotation(Audited)?.level === 'high',
      ({ method, args }) => args[0] === method.name,
    );
    expect(picks(high, Users)).toEqual(['save?']);
    expect([['save'], ['other']].map((args) => high.matches(Users, 'save', { args }))).toEqual([true, false]);
  });

  it('reports a predicate that throws or is async', () => {
    const cause = new Error('No.');
    const throwing = Pointcuts.predicate(() => {
      throw cause;
    });
    expect(errorFrom(() => throwing.matches(Users, 'find'))).toMatchObject({
      code: 'POINTCUT_PREDICATE_FAILED',
      cause,
    });
    expect(() => Pointcuts.predicate(async () => false).matches(Users, 'find')).toThrow('returned a promise');
  });

  it('combines with expressions and other pointcuts', () => {
    const both = Pointcuts.union(Pointcuts.annotation(Audited), 'execution(* find(..))');
    expect(picks(both, Users)).toEqual(['find', 'save']);
    expect(picks(Pointcuts.intersection(both, Pointcuts.regex(/d$/)), Users)).toEqual(['find']);
    expect(picks(both.not().and('execution(* i*())').or(Pointcuts.name('save')), Users)).toEqual(['save', "it's 1"]);
    expect(String(both.and('args()').not())).toBe('!((@annotation(app.Audited) || execution(* find(..))) && args())');
  });

  it('picks a member on purpose by its name or a predicate, and not by a pattern', () => {
    const sources = [
      Pointcuts.name(Symbol.iterator),
      Pointcuts.predicate(() => true),
      Pointcuts.name('*'),
      Pointcuts.regex(/./),
    ];
    const iterator = memberOf(Users, Symbol.iterator);
    expect(sources.map((source) => resolvePointcut(source).namesMember(iterator))).toEqual([true, true, false, false]);
  });

  it.each([
    () => Pointcuts.name(),
    () => Pointcuts.name(['find']),
    () => Pointcuts.regex('find'),
    () => Pointcuts.annotation(Audited()),
    () => Pointcuts.predicate(true),
    () => Pointcuts.predicate(() => true, true),
    () => Pointcuts.union(),
    () => Pointcuts.intersection('args()', undefined),
  ])('refuses wrong arguments: %#', (make) => {
    expect(errorFrom(make).code).toBe('INVALID_POINTCUT');
  });
});
