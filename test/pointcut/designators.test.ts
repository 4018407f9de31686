import { describe, expect, it } from 'vitest';
import {
  createAnnotation,
  defineInterface,
  describeClass,
  Implements,
  Package,
  parsePointcut,
  pointcut,
} from 'beanweave';
import { recordOrigin } from '../../src/metadata/lineage.js';
import { membersFrom, staticMembersOf } from '../../src/metadata/members.js';
import { mentionedNames } from '../../src/pointcut/mentioned-names.js';
import { resolvePointcut } from '../../src/pointcut/resolve.js';
import { memberOf, picks } from './matching.js';

const Audited = createAnnotation('app.anno.Audited');
const Named = defineInterface('app.Named', { methods: { name: {} } });

@Package('app.domain')
class Entity {}
@Package('app.domain')
@Audited
class User extends Entity {}
@Package('app.domain')
class Order extends Entity {}

@Package('app.bank')
@Implements(Named)
class Account {
  static open() {}
  name() {}
  @Audited async transfer(_to, _amount = 0) {}
  get balance() {
    return 0;
  }
  set balance(_value) {}
}

class Typed {
  text(_text) {}
  entity(_entity) {}
  user(_user) {}
  order(_order) {}
  anything(_value) {}
}
describeClass(Typed, {
  methods: {
    text: { params: [String], returns: Number },
    entity: { params: [Entity], returns: 'void' },
    user: { params: [User], returns: User },
    order: { params: [Order], returns: Order },
    anything: { params: [Object], returns: Object },
  },
});

describe('names', () => {
  it('matches the simple name when there is no dot', () => {
    expect(picks('within(Acc*) && @annotation(Audited) && target(Named)', Account)).toEqual(['transfer']);
    expect(picks('within(bank.Account) || @annotation(anno.Audited) || @annotation(udited)', Account)).toEqual([]);
  });

  it('lets a leading *.. match a class without a package, but not void', () => {
    expect(picks('execution(*..* *..Typed.*(..))', Typed)).toEqual(['text', 'user', 'order', 'anything']);
    expect(picks('within(*.Typed)', Typed)).toEqual([]);
  });

  it("reads TypeScript's type keywords", () => {
    expect(picks('execution(number *(string))', Typed)).toEqual(['text']);
  });

  it('matches names that are not identifiers with * or in quotes', () => {
    class Odd {
      'say "hi"'() {}
      42() {}
      'a.b'() {}
    }
    expect(picks('execution(* *())', Odd)).toEqual(['42', 'say "hi"', 'a.b']);
    expect(picks(`execution(* 'say *'()) || execution(* Odd.'a.b'())`, Odd)).toEqual(['say "hi"', 'a.b']);
  });

  it('matches a type by its annotations', () => {
    expect(picks('execution(* *(@Audited *))', Typed)).toEqual(['user']);
    expect(picks('execution(* *(!@Audited app..*))', Typed)).toEqual(['entity', 'order']);
  });

  it('takes a plain object as an Object', () => {
    const members = membersFrom({ find() {}, save() {} }, Object, false);
    expect(picks('execution(* Object.f*(..)) && within(Object)', Object, { members })).toEqual(['find']);
  });
});

describe('execution', () => {
  it('matches modifiers', () => {
    expect(picks('execution(public async * *(..))', Account)).toEqual(['transfer']);
    expect(picks('execution(!async !private !static * *(..))', Account)).toEqual(['name']);
    expect(picks('execution(private * *(..)) || execution(static * *(..))', Account)).toEqual([]);
    expect(picks('execution(static * Account.*(..))', Account, { members: staticMembersOf(Account) })).toEqual([
      'open',
    ]);
  });

  it('counts parameters from the source, and knows that an async method returns a promise', () => {
    expect(picks('execution(Promise *(*, *))', Account)).toEqual(['transfer']);
    expect(picks('execution(* *())', Account)).toEqual(['name']);
  });

  it.each(['execution(* transfer(String, ..))', 'execution(* transfer(!String, ..))', '!execution(* *(String, ..))'])(
    'does not guess an unknown type in %s',
    (text) => {
      const matcher = resolvePointcut(text);
      const transfer = memberOf(Account, 'transfer');
      expect(matcher.match({ type: Account }, transfer)).toBeUndefined();
      expect(matcher.missingType({ type: Account }, transfer)).toMatch(
        /type of parameter 1 of app.bank.Account.transfer is unknown.*describeClass.*emitDecoratorMetadata/,
      );
    },
  );

  it('reports a missing type only when nothing else fails and nothing else matches', () => {
    const missing = (text) => resolvePointcut(text).missingType({ type: Account }, memberOf(Account, 'name'));
    expect(missing('execution(String *(..)) || bean(other)')).toContain('the return type of app.bank.Account.name');
    expect(missing('execution(String *(*))')).toBeUndefined();
    expect(missing('execution(String *(..)) && bean(other)')).toBeUndefined();
    expect(missing('execution(String *(..)) || within(Account)')).toBeUndefined();
  });

  it('keeps an unknown type from matching through a negated alternative', () => {
    expect(picks('!(execution(String name(..)) || args(Number))', Account)).toEqual(['transfer?']);
  });
});

describe('args', () => {
  it('leaves no test where the declared types decide', () => {
    expect(picks('args(String)', Typed)).toEqual(['text', 'anything?']);
    expect(picks('args(object)', Typed)).toEqual(['entity', 'user', 'order', 'anything?']);
    expect(picks('args(*, *)', Typed)).toEqual([]);
    expect(picks('args(..)', Account)).toEqual(['name', 'transfer']);
    expect(picks(pointcut`args(${User})`, Typed)).toEqual(['entity?', 'user', 'anything?']);
    const scope = { classes: () => [User] };
    expect(picks('args(app.domain.User)', Typed, { scope })).toEqual(['entity?', 'user', 'anything?']);
  });

  it.each([
    ['args(string, number, boolean, bigint, symbol)', ['', 0, false, 0n, Symbol()], true],
    ['args(Entity, ..)', [new Proxy(new User(), {}), 1], true],
    ['args(.., Entity, .., String)', [1, new User(), 'a'], true],
    ['args(Function, Array, Error)', [async () => {}, [], new TypeError()], true],
    ['args(Object, object, *)', ['text', Object.create(null), undefined], true],
    ['args(object)', ['text'], false],
    ['args(Object)', [null], false],
    ['args(User)', [new Entity()], false],
    ['args(*, ..)', [], false],
    ['args()', [1], false],
    ['!args(String)', [1], true],
    ['@args(Audited, *)', [new User(), 1], true],
    ['@args(Audited)', [new (class extends User {})()], false],
    ['@args(Audited)', [undefined], false],
  ])('tests the values of an untyped call for %s', (text, args, expected) => {
    expect(parsePointcut(text).matches(Account, 'transfer', { args })).toBe(expected);
  });

  it('tests a value that may be of a subclass of the declared type', () => {
    const users = parsePointcut('args(User)');
    expect([new User(), new Order()].map((arg) => users.matches(Typed, 'entity', { args: [arg] }))).toEqual([
      true,
      false,
    ]);
    expect(users.matches(Typed, 'entity')).toBe(true);
  });
});

describe('accessors', () => {
  it.each([
    ['get(Account.balance)', ['get balance']],
    ['set(app..bal*)', ['set balance']],
    ['get(*) || set(*)', ['get balance', 'set balance']],
    ['set(balance) && args(Number)', ['set balance?']],
    ['within(Account) && !!get(*)', ['get balance']],
    ['get(Order.balance)', []],
    ['within(Account)', ['name', 'transfer']],
    ['!execution(* name())', ['transfer']],
    ['!get(*)', ['name', 'transfer']],
    ['get(other) || within(Account)', ['name', 'transfer']],
    ['(get(other) || within(Account)) && (set(*) || within(*))', ['name', 'transfer', 'set balance']],
  ])('are picked only through get and set: %s', (text, expected) => {
    expect(picks(text, Account)).toEqual(expected);
  });
});

describe('the bean', () => {
  it('shows introduced interfaces to this and not to target', () => {
    expect(picks('this(Named) && execution(* text(..))', Typed, { introduced: [Named] })).toEqual(['text']);
    expect(picks('target(Named)', Typed, { introduced: [Named] })).toEqual([]);
  });

  it('is matched by any name, and never when it has none', () => {
    expect(picks('bean(*-account#1)', Account, { beanName: 'my-account#1' })).toHaveLength(2);
    expect(picks('bean(*)', Account)).toEqual([]);
    expect(['!bean(a)', 'cflow(bean(a))', 'args()'].map((text) => resolvePointcut(text).usesBeanName)).toEqual([
      true,
      true,
      false,
    ]);
  });

  it.each([
    ['services/*.ts', true],
    ['./src/**', true],
    ['/srv/.app/src/{services,web}/*', true],
    ['/src/**', false],
    ['src/*.ts', false],
  ])('is matched by its file with module(%s)', (glob, expected) => {
    class Scanned {
      run() {}
    }
    recordOrigin(Scanned, '/srv/.app/src/services/scanned.ts', 'services');
    expect(parsePointcut(`module(${glob})`).matches(Scanned, 'run')).toBe(expected);
    expect(parsePointcut(`module(${glob})`).matches(Account, 'name')).toBe(false);
  });
});

describe('control flow', () => {
  it('lists nested flows, and asks the call about the outer one', () => {
    const matcher = resolvePointcut('!cflow(within(Typed) && cflowbelow(bean(a)))');
    const outer = matcher.flows.find(({ below }) => !below);
    expect(matcher.flows).toEqual([outer, ...outer.matcher.flows]);
    expect(outer.matcher.flows).toMatchObject([{ below: true, matcher: { text: 'bean(a)' } }]);
    const { test } = matcher.match({ type: Account }, memberOf(Account, 'name'));
    expect([test({ inFlow: (flow) => flow === outer }), test({ inFlow: () => false })]).toEqual([false, true]);
  });

  it('counts the call itself in cflow and not in cflowbelow', () => {
    expect(parsePointcut('cflow(within(Account))').matches(Account, 'name', { args: [] })).toBe(true);
    expect(parsePointcut('cflowbelow(within(Account))').matches(Account, 'name', { args: [] })).toBe(false);
  });
});

describe('matches', () => {
  const everything = parsePointcut('within(*) || get(*)');

  it('finds static methods and accessors, and is false for what the class does not have', () => {
    expect(['open', 'balance', 'nothing'].map((name) => everything.matches(Account, name))).toEqual([
      true,
      true,
      false,
    ]);
  });

  it('refuses wrong arguments', () => {
    expect(() => everything.matches(new Account(), 'name')).toThrow('not a class');
    expect(() => everything.matches(Account)).toThrow("a member's name");
    expect(() => everything.matches(Account, 'name', { beanname: 'a' })).toThrow("Did you mean 'beanName'?");
    expect(() => everything.matches(Account, 'name', { args: 1 })).toThrow('must be an array');
  });
});

describe('whyNot', () => {
  class Savings extends Account {}

  it.each([
    ['execution(* find*(..))', 'execution(* find*(..)) does not match: the name is transfer, not find*.'],
    ['args(..) && within(app.bnk.*)', 'within(app.bnk.*) does not match: transfer is defined in app.bank.Account.'],
    [
      '!(bean(x) || @annotation(Audited))',
      '!@annotation(Audited) excludes it: app.bank.Account.transfer carries @app.anno.Audited.',
    ],
    [
      'bean(a) || @target(Audited)',
      "the bean is named 'savings'. @target(Audited) does not match: Savings carries no annotation.",
    ],
    ['execution(* Named.*(..))', 'write app.Named+'],
    ['execution(* Savings.*(..))', 'target(Savings) matches every method'],
    ['execution(* *(*))', 'the parameters are (?, ?), not (*)'],
    ['target(User)', 'the target is an instance of Savings, app.bank.Account, app.Named, Object'],
    ['module(**)', 'Savings was not found by scanning'],
    ['within(Account)', "within(Account) rules out the bean's class, Savings."],
    ['bean(a)||bean(b)||bean(c)||bean(d)||bean(e)||bean(f)||bean(g)', '2 more of its alternatives fail.'],
  ])('names the part of %s that fails, and what was found', (text, reason) => {
    const subject = { type: Savings, beanName: 'savings' };
    expect(resolvePointcut(text).whyNot(subject, memberOf(Savings, 'transfer'))).toContain(reason);
  });

  it('says that an accessor needs get or set', () => {
    expect(resolvePointcut('within(*)').whyNot({ type: Account }, memberOf(Account, 'balance'))).toContain('get()');
  });
});

describe('namesMember', () => {
  it.each([
    ['execution(* transfer(..))', true],
    ['@annotation(Audited) && args(..)', true],
    ['execution(@Audited * *(..))', true],
    ['execution(* trans*(..))', false],
    ['within(Account)', false],
    ['!execution(* transfer(..))', false],
    ['execution(* Order.transfer(..)) || within(Account)', false],
    ['cflow(execution(* transfer(..)))', false],
  ])('tells whether %s picks a member on purpose', (text, expected) => {
    expect(resolvePointcut(text).namesMember(memberOf(Account, 'transfer'))).toBe(expected);
  });
});

it('lists the names that an expression mentions', () => {
  const text = 'execution(@A * app..*.find*(.., !B)) && !cflow(bean(c*) || args(D, *)) && @args(E, ..) && module(f/*)';
  expect(mentionedNames(resolvePointcut(text))).toEqual({
    types: new Set(['app..*', 'B', 'D']),
    members: new Set(['find*']),
    beans: new Set(['c*']),
    annotations: new Set(['A', 'E']),
    modules: new Set(['f/*']),
  });
});
