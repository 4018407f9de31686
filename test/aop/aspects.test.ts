import {
  After,
  AfterReturning,
  AfterThrowing,
  Around,
  Aspect,
  Before,
  createAnnotation,
  DeclareParents,
  defineInterface,
  describeClass,
  Implements,
  Order,
  Pointcut,
  pointcut,
  Pointcuts,
  PointcutSyntaxError,
  ProxyFactory,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { PROXY_KINDS } from '../support/proxy-kinds.js';

const tick = () => new Promise(setImmediate);

class Users {
  #name = 'Ada';
  get name() {
    return this.#name;
  }
  set name(value) {
    this.#name = value;
  }
  find(id, ..._more) {
    return `user ${id}`;
  }
  async load(id) {
    return id;
  }
  raise(error) {
    throw error;
  }
}

describe.each(PROXY_KINDS)('$kind', ({ factory }) => {
  const advised = (...aspects) =>
    aspects.reduce((made, aspect) => made.addAspect(aspect), factory(new Users())).getProxy();

  test('aspects nest by order, and within one by kind, whatever the order of declaration', () => {
    const log = [];
    const aspect = (name, order) => {
      @Aspect
      class Tracing {
        #name = name;
        @AfterReturning('finders()') returned() {
          log.push(`${this.#name}.returned`);
        }
        @After('finders()') after() {
          log.push(`${this.#name}.after`);
        }
        @Before('finders()') before() {
          log.push(`${this.#name}.before`);
        }
        @Around('finders()') around(jp) {
          log.push(`${this.#name}.around`);
          return jp.proceed();
        }
        @Pointcut('execution(* find(..))') finders() {}
      }
      return new (order === undefined ? Tracing : describeClass(Tracing, { annotations: [Order(order)] }))();
    };
    advised(aspect('z'), aspect('a', 1)).find(1);
    expect(log.join(' ')).toBe('a.around a.before z.around z.before z.returned z.after a.returned a.after');
  });

  test('a named pointcut of an aspect that was added earlier is found by name', () => {
    @Aspect
    class Places {
      @Pointcut('execution(* find(..))') finders() {}
    }
    @Aspect
    class Caching {
      @Around('Places.finders()') answer() {
        return 'cached';
      }
    }
    const proxy = factory(new Users())
      .addAspect(new Places())
      .addAdvisor('Places.finders()', (jp) => `<${jp.proceed()}>`)
      .addAspect(new Caching())
      .getProxy();
    expect(proxy.find(1)).toBe('<cached>');
    expectError(
      thrownBy(() => advised(new Caching())),
      'UNKNOWN_POINTCUT',
      'Places.finders()',
    );
  });

  test('one method can be advice several times over', () => {
    @Aspect()
    class Counting {
      count = 0;
      @Before('execution(* find(..))') @Before('execution(* load(..))') @After('execution(* find(..))') tally() {
        this.count++;
      }
    }
    const counting = new Counting();
    const proxy = advised(counting);
    proxy.find(1);
    void proxy.load(1);
    expect(counting.count).toBe(3);
  });

  describe('binding', () => {
    test('arguments, the target and the proxy are bound by name, in the order of the parameters', () => {
      const seen = [];
      @Aspect
      class Binding {
        @Pointcut('execution(* find(..)) && args(key, ..)') byKey(key) {
          return key;
        }
        @Before('byKey(id) && args(.., last) && target(raw) && this(proxy)') before(_jp, proxy, last, id, raw) {
          seen.push(id, last, raw, proxy);
        }
        @AfterReturning('byKey(id)') returned(_jp, result, id) {
          seen.push(result, id);
        }
      }
      const target = new Users();
      const proxy = factory(target).addAspect(new Binding()).getProxy();
      proxy.find(7, 'a', 'b', 'c', 'z');
      expect([seen[2] === target, seen[3] === proxy]).toEqual([true, true]);
      expect(seen.toSpliced(2, 2)).toEqual([7, 'z', 'user 7', 7]);
    });

    test.each([[['id']], [['jp', 'result', 'id']], [['result', 'id']]])(
      'argNames %j stand in for minified names',
      (argNames) => {
        const seen = [];
        @Aspect
        class Minified {
          @AfterReturning('args(id)', { argNames }) r(_a, b, c) {
            seen.push(b, c);
          }
        }
        advised(new Minified()).find(7);
        expect(seen).toEqual(['user 7', 7]);
      },
    );

    test('inner advice is bound to the arguments that outer advice passed on', () => {
      @Aspect
      class Doubling {
        @Around('args(id)') outer(jp, id) {
          return jp.proceed([id * 2]);
        }
        @Around('args(id)') inner(jp, id) {
          return `${jp.proceed()} from ${id}`;
        }
      }
      expect(advised(new Doubling()).find(2)).toBe('user 4 from 4');
    });
  });

  test('afterThrowing advice can ask for one class of error or several', async () => {
    const seen = [];
    @Aspect
    class Errors {
      @AfterThrowing('within(Users)', { errorType: TypeError }) one(_jp, error) {
        seen.push(`one ${error.name}`);
      }
      @AfterThrowing('within(Users)', { errorType: [RangeError, URIError] }) several(_jp, error) {
        seen.push(`several ${error.name}`);
      }
    }
    const proxy = advised(new Errors());
    for (const error of [new TypeError(), new URIError(), new Error(), 'text'])
      expect(thrownBy(() => proxy.raise(error))).toBe(error);
    expect(seen).toEqual(['one TypeError', 'several URIError']);
  });

  test('values are tested at each call where their types are not declared', () => {
    const proxy = factory(new Users())
      .addAdvisor('args(String)', () => 'by name')
      .addAdvisor(
        Pointcuts.predicate(
          () => true,
          ({ args }) => args[0] < 0,
        ),
        () => 'negative',
      )
      .getProxy();
    expect([proxy.find('ada'), proxy.find(1), proxy.find(-1)]).toEqual(['by name', 'user 1', 'negative']);
  });

  test('the async modifier picks async methods', async () => {
    const proxy = factory(new Users())
      .addAdvisor('execution(async * *(..))', () => 'advised')
      .getProxy();
    expect([await proxy.load(1), proxy.find(1)]).toEqual(['advised', 'user 1']);
  });

  test('get and set advise the accessors of a class and of a plain object', () => {
    let stored = 'Ada';
    const plain = {
      get name() {
        return stored;
      },
      set name(value) {
        stored = value;
      },
    };
    for (const target of [new Users(), plain]) {
      const proxy = factory(target)
        .addAdvisor('get(*.name)', (jp) => `${jp.signature.kind} ${jp.proceed()}`)
        .addAdvisor('set(*.name)', (jp) => jp.proceed([jp.args[0].trim()]))
        .addAdvisor('within(*)', () => 'never')
        .getProxy();
      proxy.name = ' Grace ';
      expect([proxy.name, target.name]).toEqual(['get Grace', 'Grace']);
    }
  });

  describe('control flow', () => {
    class Checkout {
      constructor(users) {
        this.users = users;
      }
      async pay(id, depth = 0) {
        await tick();
        return depth > 0 ? this.self.pay(id, depth - 1) : this.users.find(id);
      }
      async browse(id) {
        await tick();
        return this.users.find(id);
      }
      schedule(done) {
        setImmediate(() => done(this.users.find('late')));
      }
    }
    const setUp = (expression) => {
      const seen = [];
      const advice = {
        before: (jp) => seen.push(`${jp.methodName} ${typeof jp.args[0] === 'function' ? '' : jp.args.join()}`),
      };
      const users = factory(new Users()).addAdvisor(expression, advice).getProxy();
      const checkout = factory(new Checkout(users)).addAdvisor(expression, advice).getProxy();
      checkout.self = checkout;
      return { seen, users, checkout };
    };

    test('cflow follows a call across await, and no other call that runs meanwhile', async () => {
      const { seen, users, checkout } = setUp('cflow(execution(* Checkout.pay(..)))');
      const calls = [checkout.pay(1), checkout.browse(2), users.find(3)];
      await Promise.all(calls);
      users.find(4);
      expect(seen).toEqual(['pay 1', 'find 1']);
    });

    test('cflowbelow leaves out the call that opens the flow, and so finds the top of a recursion', async () => {
      const { seen, checkout } = setUp('execution(* pay(..)) && !cflowbelow(execution(* pay(..)))');
      await checkout.pay(1, 2);
      expect(seen).toEqual(['pay 1,2']);
    });

    test('a flow can depend on values and on another flow', async () => {
      const { seen, checkout } = setUp(
        'execution(* find(..)) && cflow(args(String, Number) && cflowbelow(execution(* pay(..))))',
      );
      await Promise.all([checkout.pay('top', 0), checkout.pay('nested', 1), checkout.pay(5, 1)]);
      expect(seen).toEqual(['find nested']);
    });

    test('a flow ends with its call', async () => {
      const { seen, checkout } = setUp('cflowbelow(execution(* schedule(..)))');
      expect([await new Promise((done) => checkout.schedule(done)), seen]).toEqual(['user late', []]);
    });
  });

  describe('inheritance', () => {
    @Aspect
    abstract class Logging {
      log = [];
      @Pointcut() scope() {}
      @Before('scope()') enter(jp) {
        this.log.push(`base ${jp.methodName}`);
      }
    }

    test('a subclass supplies an abstract pointcut', () => {
      class Finders extends Logging {
        @Pointcut('execution(* find(..))') scope() {}
      }
      const aspect = new Finders();
      const proxy = advised(aspect);
      proxy.find(1);
      void proxy.load(1);
      expect(aspect.log).toEqual(['base find']);
    });

    test('an overridden advice method runs once, with or without an annotation of its own', () => {
      class Plain extends Logging {
        @Pointcut('within(Users)') scope() {}
        enter() {
          this.log.push('plain');
        }
      }
      class Annotated extends Plain {
        @Before('scope()') enter() {
          this.log.push('annotated');
        }
      }
      const aspects = [new Plain(), new Annotated()];
      advised(...aspects).find(1);
      expect(aspects.map(({ log }) => log)).toEqual([['plain'], ['annotated']]);
    });
  });

  test.each([
    ['perthis(execution(* load(..)))', [[1, 2], [1], [1]]],
    ['pertarget(execution(* load(..)))', [[1, 2], [3], [1]]],
    [{ perTarget: Pointcuts.name('load') }, [[1, 2], [3], [1]]],
  ])('@Aspect(%j) has an instance for each, from the first call that matches', async (per, expected) => {
    @Aspect(per)
    class Counting {
      count = 0;
      @Around('execution(* find(..))') tally() {
        return ++this.count;
      }
    }
    const shared = new Users();
    const proxies = [shared, shared, new Users()].map((target) => factory(target).addAspect(Counting).getProxy());
    expect(proxies[0].find(0)).toBe('user 0');
    for (const proxy of proxies) await proxy.load(1);
    expect([[proxies[0].find(), proxies[0].find()], [proxies[1].find()], [proxies[2].find()]]).toEqual(expected);
  });

  describe('introductions', () => {
    const Lockable = defineInterface('test.Lockable', { methods: { lock: {} } });
    class Lock {
      #locked = false;
      constructor(target) {
        this.target = target;
      }
      get locked() {
        return this.#locked;
      }
      lock() {
        this.#locked = true;
        return this;
      }
      owner() {
        return this.target;
      }
    }

    test('a proxy gains the interface, with state for each target', () => {
      const [shared, other] = [new Users(), new Users()];
      const [first, second, third] = [shared, shared, other].map((target) =>
        factory(target).introduce(Lockable, Lock).getProxy(),
      );
      expect(first.lock()).toBe(first);
      expect([first.locked, second.locked, third.locked, third.owner() === other]).toEqual([true, true, false, true]);
      expect(['lock' in first, 'lock' in shared, Object.keys(first), first.find(1)]).toEqual([
        true,
        false,
        [],
        'user 1',
      ]);
    });

    test('@DeclareParents picks classes, and advice sees the interface on this but not on target', () => {
      @Aspect
      class Locking {
        @DeclareParents('Use*', Lockable, Lock) lockable;
        @Around(pointcut`execution(* find(..)) && this(${Lockable}) && !target(${Lockable})`) guard(jp) {
          return jp.proxy.locked ? 'locked' : jp.proceed();
        }
      }
      const proxy = advised(new Locking());
      expect([proxy.find(1), proxy.lock().find(1)]).toEqual(['user 1', 'locked']);
      expect(factory(new Map()).addAspect(new Locking()).getProxy().lock).toBeUndefined();
    });

    test('@DeclareParents takes a class, which stands for its subclasses too', () => {
      @Aspect
      @DeclareParents(Users, Lockable, Lock)
      class Locking {}
      expect(
        factory(new (class extends Users {})())
          .addAspect(new Locking())
          .getProxy().locked,
      ).toBe(false);
    });

    test('introduced methods are advised, also through a second proxy', () => {
      const calls = [];
      const advice = { before: (jp) => calls.push(jp.methodName) };
      const inner = factory(new Users()).introduce(Lockable, Lock).addAdvice(advice).getProxy();
      expect([factory(inner).addAdvice(advice).getProxy().lock().locked, calls]).toEqual([true, ['lock', 'lock']]);
    });

    test('a class that has the interface keeps its own methods, and a clash of names is an error', () => {
      class Door {
        lock() {
          return 'own';
        }
      }
      @Implements(Lockable)
      class Safe extends Door {}
      expect(factory(new Safe()).introduce(Lockable, Lock).getProxy().lock()).toBe('own');
      expectError(
        thrownBy(() => factory(new Door()).introduce(Lockable, Lock).getProxy()),
        'INVALID_INTRODUCTION',
        'Door',
        "'lock'",
      );
      expectError(
        thrownBy(() => factory(new Door()).introduce(Lockable, Users)),
        'INVALID_INTRODUCTION',
        "Users lacks the method 'lock'",
      );
    });
  });
});

describe('bad input', () => {
  const add = (aspect) => thrownBy(() => new ProxyFactory(new Users()).addAspect(aspect).getProxy());
  const aspectWith = (annotation, check) => {
    class Audit {}
    Audit.prototype.check = check;
    return new (describeClass(Audit, { annotations: [Aspect], methods: { check: { annotations: [annotation] } } }))();
  };

  test('a malformed pointcut names the advice and the place', () => {
    const error = add(aspectWith(Before('execution(* *(..)'), () => {}));
    expect(error).toBeInstanceOf(PointcutSyntaxError);
    expect([error.position, error.message]).toEqual([17, expect.stringContaining('@Before on Audit.check')]);
  });

  test.each([
    ['an unknown named pointcut', Before('services()'), () => {}, /services/],
    ['a name that binds to nothing', Before('args(id)'), (_jp, _key) => {}, /id[^]*argNames/],
    ['a parameter that nothing binds', Before('within(*)'), (_jp, _id) => {}, /'_id'[^]*args\(/],
    ['a parameter beyond the argNames', Before('args(id)', { argNames: ['id'] }), (_a, _b, _c) => {}, /last parameter/],
    ['no pointcut', Before, () => {}, /no pointcut/],
    ['an option of another kind of advice', Before('within(*)', { errorType: Error }), () => {}, /errorType/],
    [
      'an error class that is undefined',
      AfterThrowing('within(*)', { errorType: undefined }),
      () => {},
      /circular import/,
    ],
    ['an annotation in place of a pointcut', Before(createAnnotation('test.Audited')), () => {}, /pointcut/],
  ])('%s is an error that names the class and the method', (_what, annotation, check, message) => {
    const { code, message: text } = add(aspectWith(annotation, check));
    expect([typeof code, text, text]).toEqual([
      'string',
      expect.stringContaining('Audit.check'),
      expect.stringMatching(message),
    ]);
  });

  test('what is not an aspect instance is refused', () => {
    @Aspect
    class Timing {}
    @Aspect('perthis(within(*))')
    class Each {}
    @Aspect('percflow(within(*))')
    class Unknown {}
    expectError(add(new Users()), 'NOT_AN_ASPECT', 'Users', '@Aspect');
    expectError(add(undefined), 'NOT_AN_ASPECT', 'undefined');
    expectError(add(Timing), 'INVALID_ASPECT', 'addAspect(new Timing())');
    expectError(add(new Each()), 'INVALID_ASPECT', 'addAspect(Each)');
    expectError(add(Unknown), 'INVALID_ASPECT', 'Unknown', 'perthis(pointcut)');
  });
});
