import { expect, test } from 'vitest';
import {
  AfterReturning,
  Aspect,
  Before,
  createAnnotation,
  defineInterface,
  describeClass,
  Pointcut,
  ProxyFactory,
} from 'beanweave';
import { expectError, thrownBy } from '../support/errors.js';

const Audited = createAnnotation('bound.Audited');

@Audited({ level: 'order' })
class Order {}

@Audited({ level: 'base' })
class Base {
  @Audited({ level: 'method' }) save(..._values) {}
  plain() {}
}

@Audited({ level: 'sub' })
class Store extends Base {}

function seenBy(annotation, description = {}, pointcut = {}) {
  const seen = [];
  class Audit {
    named(_audited) {}
    log(jp, audited) {
      seen.push(`${jp.methodName} ${audited.level}`);
    }
  }
  describeClass(Audit, {
    annotations: [Aspect],
    methods: {
      log: { annotations: [annotation], ...description },
      named: { annotations: [Pointcut('@annotation(_audited)')], ...pointcut },
    },
  });
  const store = new ProxyFactory(new Store()).addAspect(new Audit()).getProxy();
  store.save(1, new Order());
  store.plain();
  return seen;
}

const options = { argTypes: { audited: Audited } };

test.each([
  ['@annotation(audited)', ['save method']],
  ['@within(audited)', ['save base', 'plain base']],
  ['@target(audited)', ['save sub', 'plain sub']],
  ['@args(*, audited)', ['save order']],
  ['@args(.., audited)', ['save order']],
  ['@args(audited, ..)', []],
  ['named(audited)', ['save method']],
])('%s gives the options of the annotation', (expression, expected) => {
  expect(seenBy(Before(expression, options))).toEqual(expected);
});

test("a parameter's declared type names the annotation", () => {
  const type = defineInterface('types.Audited');
  expect(seenBy(Before('@annotation(audited)'), { params: [Object, type] })).toEqual(['save method']);
  expect(seenBy(Before('named(audited)'), {}, { params: [type] })).toEqual(['save method']);
  expect(seenBy(Before('@annotation(a)', { argNames: ['a'] }), { params: [Object, type] })).toEqual(['save method']);
});

test('describeClass takes the annotation itself as the type of a parameter, and of nothing else', () => {
  expect(seenBy(Before('@annotation(audited)'), { params: [Object, Audited] })).toEqual(['save method']);
  expect(seenBy(Before('named(audited)'), {}, { params: [Audited] })).toEqual(['save method']);
  for (const description of [{ returns: Audited }, { params: [Object, Audited()] }]) {
    expectError(
      thrownBy(() => seenBy(Before('@annotation(audited)'), description)),
      'INVALID_TYPE',
      'not a class',
    );
  }
});

test.each([
  ['execution(* take(*))', 1],
  ['execution(* take(Object+))', 1],
  ['execution(* take(bound.Other))', 0],
  ['args(Object)', 1],
  ['args(String)', 0],
  ['@args(bound.Audited)', 0],
])('%s can be matched against a method that has an annotation for a type', (expression, count) => {
  class Taker {
    take(_options) {}
  }
  describeClass(Taker, { methods: { take: { params: [Audited] } } });
  let calls = 0;
  @Aspect
  class Counter {
    @Before(expression) count() {
      calls++;
    }
  }
  new ProxyFactory(new Taker()).addAspect(new Counter()).getProxy().take({});
  expect(calls).toBe(count);
});

test('it mixes with the result and with bound arguments, in any order', () => {
  const seen = [];
  @Aspect
  class Audit {
    @AfterReturning('args(id, ..) && @annotation(audited)', options) log(_jp, result, audited, id) {
      seen.push(result, audited, id);
    }
  }
  new ProxyFactory(new Store()).addAspect(new Audit()).getProxy().save(7);
  expect(seen).toEqual([undefined, { level: 'method' }, 7]);
});

test.each([
  [Before('@annotation(audited)'), 'UNBOUND_POINTCUT_NAME', 'argTypes: { audited:'],
  [Before('!@annotation(audited)', options), 'AMBIGUOUS_POINTCUT_BINDING', "under '!'"],
  [Before('@annotation(audited) && @within(audited)', options), 'AMBIGUOUS_POINTCUT_BINDING', 'twice'],
  [Before('@args(.., audited, ..)', options), 'AMBIGUOUS_POINTCUT_BINDING', 'between'],
  [Before('args(audited)', options), 'UNBOUND_PARAMETER', "argTypes has 'audited'"],
  [Before('@annotation(audited)', { argTypes: { audited: Order } }), 'INVALID_TYPE', 'not an annotation'],
])('what cannot be bound is refused: %#', (annotation, code, text) => {
  expectError(
    thrownBy(() => seenBy(annotation)),
    code,
    text,
  );
});
