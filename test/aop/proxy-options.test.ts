import { inspect, types } from 'node:util';
import {
  Advisor,
  Around,
  Aspect,
  currentProxy,
  defineInterface,
  getAdvised,
  getTarget,
  Implements,
  isAopProxy,
  Order,
  ProxyFactory,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

const tick = () => new Promise(setImmediate);
const wrap = (name) => (jp) => `${name}(${jp.proceed()})`;

const Greeter = defineInterface('test.Greeter', { methods: { greet: {} } });

class Person {
  #name = 'Ada';
  age = 36;
  greet() {
    return this.#name;
  }
  introduce() {
    return `I am ${this.greet()}`;
  }
  self() {
    return this;
  }
  chained() {
    return this.self().#name;
  }
  async viaProxy() {
    await tick();
    return currentProxy().greet();
  }
}

@Implements(Greeter)
class Host extends Person {}

test('auto takes an ES Proxy for a plain object or a class with interfaces, and a subclass otherwise', () => {
  const isEsProxy = (target, strategy?) => types.isProxy(new ProxyFactory(target, { strategy }).getProxy());
  expect([{}, new Host(), new Person()].map((target) => isEsProxy(target))).toEqual([true, true, false]);
  expect([isEsProxy({}, 'subclass'), isEsProxy(new Person(), 'es-proxy')]).toEqual([false, true]);
});

describe.each(PROXY_KINDS)('$kind', ({ factory, watch }) => {
  test('isAopProxy and getTarget tell a proxy from anything else', () => {
    const target = new Person();
    const proxy = factory(target).getProxy();
    expect([proxy, target, Object.create(proxy), null, 1].map(isAopProxy)).toEqual([true, false, false, false, false]);
    expect([getTarget(proxy) === target, getTarget(target) === target]).toEqual([true, true]);
    expectError(
      thrownBy(() => getAdvised(target)),
      'NOT_A_PROXY',
      'isAopProxy',
    );
  });

  describe('a live proxy', () => {
    test('takes and drops advice, without its neighbours or its methods changing', () => {
      const [first, second] = [wrap('first'), wrap('second')];
      const made = factory(new Person()).addAdvice(first);
      const [proxy, neighbour] = [made.getProxy(), made.getProxy()];
      const { greet } = proxy;
      const advised = getAdvised(proxy).addAdvisor('execution(* greet())', second, { order: 1 });
      expect([proxy.greet(), greet.call(proxy), proxy.introduce()]).toEqual([
        'second(first(Ada))',
        'second(first(Ada))',
        'first(I am Ada)',
      ]);
      expect([neighbour.greet(), proxy.greet === greet]).toEqual(['first(Ada)', true]);
      expect([advised.removeAdvice(first), advised.removeAdvice(first), proxy.greet()]).toEqual([
        true,
        false,
        'second(Ada)',
      ]);
    });

    test('takes advice on an accessor and an arrow-function field that were used before', () => {
      class Lamp {
        toggle = () => 'toggled';
        get state() {
          return 'on';
        }
      }
      const proxy = factory(new Lamp()).getProxy();
      expect([proxy.toggle(), proxy.state]).toEqual(['toggled', 'on']);
      getAdvised(proxy).addAdvisor('execution(* *(..)) || get(*.state)', wrap('new'));
      expect([proxy.toggle(), proxy.state]).toEqual(['new(toggled)', 'new(on)']);
    });

    test('lists what applies, in running order, and removes aspects and advisors', () => {
      @Aspect
      @Order(5)
      class Timing {
        @Around('execution(* greet())') time(jp) {
          return jp.proceed();
        }
        @Around('execution(* elsewhere())') unused() {}
      }
      const [timing, advisor] = [new Timing(), new Advisor('within(Person)', { before() {} })];
      const advised = getAdvised(factory(new Person()).addAdvisor(advisor).addAspect(timing).getProxy());
      expect(advised.advisors).toEqual([
        {
          kind: 'around',
          aspect: 'Timing',
          method: 'time',
          pointcut: 'execution(* greet())',
          order: 5,
          advice: timing,
        },
        {
          kind: 'before',
          aspect: 'advice',
          method: 'before',
          pointcut: 'within(Person)',
          order: undefined,
          advice: advisor.advice,
        },
      ]);
      expect([advised.removeAdvice(timing), advised.removeAdvice(advisor), advised.advisors]).toEqual([true, true, []]);
    });

    test('leaves a call in flight on its chain', async () => {
      const inner = wrap('inner');
      const proxy = factory(new Person())
        .addAdvice((jp) => tick().then(() => jp.proceed()))
        .addAdvice(inner)
        .getProxy();
      const inFlight = proxy.greet();
      getAdvised(proxy).addAdvice(wrap('late')).removeAdvice(inner);
      expect([await inFlight, await proxy.greet()]).toEqual(['inner(Ada)', 'late(Ada)']);
    });

    test('refuses changes when frozen, and any look when opaque', () => {
      const frozen = getAdvised(watch(new Person(), { frozen: true }).proxy);
      expect([frozen.frozen, frozen.advisors.length]).toEqual([true, 1]);
      expectError(
        thrownBy(() => frozen.addAdvice(wrap('late'))),
        'PROXY_FROZEN',
        'Person',
      );
      expectError(
        thrownBy(() => frozen.removeAdvice(frozen.advisors[0].advice)),
        'PROXY_FROZEN',
      );
      const { proxy } = watch(new Person(), { opaque: true });
      expect([isAopProxy(proxy), proxy.greet()]).toEqual([true, 'Ada']);
      for (const look of [getAdvised, getTarget])
        expectError(
          thrownBy(() => look(proxy)),
          'PROXY_OPAQUE',
          look.name,
        );
    });
  });

  test('interfacesOnly hides all that no interface declares', () => {
    const { proxy, calls } = watch(new Host(), { interfacesOnly: true });
    expect([proxy.greet(), calls, 'greet' in proxy]).toEqual(['Ada', ['greet'], true]);
    expect([proxy.introduce, proxy.age, 'introduce' in proxy, 'age' in proxy]).toEqual([
      undefined,
      undefined,
      false,
      false,
    ]);
    expect([Object.keys(proxy), proxy instanceof Host, `${proxy}`, inspect(proxy)]).toEqual([
      [],
      false,
      '[object Object]',
      'Host {}',
    ]);
    expect(() => (proxy.age = 1)).toThrow(TypeError);
    expectError(
      thrownBy(() => watch(new Person(), { interfacesOnly: true })),
      'NO_INTERFACES',
      'Person',
      '@Implements',
    );
  });

  test('exposeProxy gives each call its own proxy, across await', async () => {
    const proxies = ['a', 'b'].map((name) =>
      factory(new Person(), { exposeProxy: true }).addAdvisor('execution(* greet())', wrap(name)).getProxy(),
    );
    expect(await Promise.all(proxies.map((proxy) => proxy.viaProxy()))).toEqual(['a(Ada)', 'b(Ada)']);
    expectError(
      await factory(new Person())
        .getProxy()
        .viaProxy()
        .catch((error) => error),
      'NO_CURRENT_PROXY',
      'exposeProxy',
    );
  });

  describe('selfInvocation', () => {
    test('is off by default', () => {
      const { proxy, calls } = watch(new Person());
      expect([proxy.introduce(), calls]).toEqual(['I am Ada', ['introduce']]);
    });

    test('advises this.other() once, and #private still works', () => {
      const target = new Person();
      const { proxy, calls } = watch(target, { selfInvocation: true });
      expect([proxy.introduce(), proxy.chained(), proxy.self() === proxy]).toEqual(['I am Ada', 'Ada', true]);
      expect(calls).toEqual(['introduce', 'greet', 'chained', 'self', 'self']);
      expect([Object.keys(target), Object.keys(proxy), new Person().introduce(), calls.length]).toEqual([
        ['age'],
        ['age'],
        'I am Ada',
        5,
      ]);
    });

    test('covers recursion, arrow-function fields and plain objects, but not super', () => {
      class Child extends Person {
        count = (n) => (n === 0 ? this.greet() : this.count(n - 1));
        greet() {
          return super.greet();
        }
      }
      const child = watch(new Child(), { selfInvocation: true });
      expect([child.proxy.count(1), child.calls]).toEqual(['Ada', ['count', 'count', 'greet']]);
      const plain = watch(
        {
          inner: () => 1,
          outer() {
            return this.inner();
          },
        },
        { selfInvocation: true },
      );
      expect([plain.proxy.outer(), plain.calls, Object.keys(plain.proxy)]).toEqual([
        1,
        ['outer', 'inner'],
        ['inner', 'outer'],
      ]);
    });

    test('follows advice that is added and removed later', () => {
      const proxy = factory(new Person(), { selfInvocation: true }).getProxy();
      const advice = wrap('late');
      expect(proxy.introduce()).toBe('I am Ada');
      getAdvised(proxy).addAdvisor('execution(* greet())', advice);
      expect([proxy.introduce(), proxy.greet()]).toEqual(['I am late(Ada)', 'late(Ada)']);
      getAdvised(proxy).removeAdvice(advice);
      expect(proxy.introduce()).toBe('I am Ada');
    });

    test('still works behind a second proxy, which cannot have it too', () => {
      const inner = watch(new Person(), { selfInvocation: true });
      const outer = watch(inner.proxy);
      expect([outer.proxy.introduce(), outer.calls, inner.calls]).toEqual([
        'I am Ada',
        ['introduce'],
        ['introduce', 'greet'],
      ]);
      expectError(
        thrownBy(() => watch(inner.proxy, { selfInvocation: true })),
        'SELF_INVOCATION_IMPOSSIBLE',
        'a proxy itself',
      );
    });

    test('says so when the target is frozen', () => {
      expectError(
        thrownBy(() => watch(Object.freeze(new Person()), { selfInvocation: true })),
        'SELF_INVOCATION_IMPOSSIBLE',
        'Person.greet',
        'frozen',
      );
    });
  });
});

test('proxies of hundreds of classes with the same fields each reach their own target', () => {
  const targets = Array.from({ length: 200 }, (_, index) => {
    const Counter = class {
      count = index;
      work() {}
    };
    return new Counter();
  });
  const proxies = targets.map((target) => new ProxyFactory(target).addAdvice({ before() {} }).getProxy());
  for (const proxy of proxies) proxy.count *= 2;
  expect(targets.map(({ count }) => count)).toEqual(targets.map((_, index) => 2 * index));
  expect(proxies.map((proxy) => ({ ...proxy }))).toEqual(targets.map((target) => ({ ...target })));
});
