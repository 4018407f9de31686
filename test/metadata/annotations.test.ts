import {
  createAnnotation,
  defineInterface,
  describeClass,
  findAnnotation,
  Implements,
  Order,
  Package,
  parsePointcut,
  ProxyFactory,
} from 'beanweave';
import { describe, expect, test } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { Audited, Repository, UserService as Legacy } from './user-service.legacy.js';

@Package('app.service')
@Implements(Repository)
@Audited
class Standard {
  @Audited({ level: 'field' }) name = '';
  @Audited({ level: 'first' }) @Audited({ level: 'second' }) find(_id: number) {}
  @Audited() get size() {
    return 0;
  }
  @Audited({ level: 'static' }) static create() {}
}

class Plain {
  name = '';
  find(_id) {}
  get size() {
    return 0;
  }
  static create() {}
}
describeClass(Plain, {
  package: 'app.service',
  implements: [Repository],
  annotations: [Audited],
  fields: { name: { annotations: [Audited({ level: 'field' })] } },
  methods: {
    find: { annotations: [Audited({ level: 'first' }), Audited({ level: 'second' })] },
    size: { annotations: [Audited()] },
    create: { annotations: [Audited({ level: 'static' })] },
  },
});

describe.each(Object.entries({ Standard, Legacy, Plain }))('in the %s dialect', (_dialect, type) => {
  test('annotations are recorded on the class and on every kind of member, in source order', () => {
    const found = [undefined, 'name', 'find', 'size', 'create', 'absent'].map((member) =>
      findAnnotation(Audited, type, member),
    );
    expect(found).toEqual([{}, { level: 'field' }, { level: 'first' }, {}, { level: 'static' }, undefined]);
    const proxy = new ProxyFactory(new type()).addAdvice((jp) => jp.signature.annotations(Audited)).getProxy();
    expect(proxy.find(1)).toEqual([{ level: 'first' }, { level: 'second' }]);
  });

  test('pointcuts see the package, the interface and the types that the interface declares', () => {
    expect(
      parsePointcut('within(app.service.*) && execution(String app.repo.Repository.*(Number))').matches(type, 'find'),
    ).toBe(true);
  });

  test("a subclass never writes into its parent's metadata", () => {
    const Extra = createAnnotation('test.Extra');
    @Extra
    class Decorated extends type {
      @Extra find() {}
    }
    const Described = describeClass(class extends type {}, {
      annotations: [Extra],
      methods: { find: { annotations: [Extra] } },
    });
    const has = (owner) => [findAnnotation(Extra, owner), findAnnotation(Extra, owner, 'find')];
    expect([has(Decorated), has(Described), has(type)]).toEqual([
      [{}, {}],
      [{}, {}],
      [undefined, undefined],
    ]);
    expect(parsePointcut('within(app.service.*)').matches(Decorated, 'find')).toBe(false);
  });
});

test('design metadata gives parameter and return types', () => {
  expect(parsePointcut('execution(void rename(String, Date))').matches(Legacy, 'rename')).toBe(true);
  expect(parsePointcut('execution(* rename(Number, ..))').matches(Legacy, 'rename')).toBe(false);
});

test('a decorator wraps nothing', () => {
  function original() {}
  const descriptor = { value: original };
  expect([Audited(Plain.prototype, 'other', descriptor), descriptor.value]).toEqual([undefined, original]);
});

test('a composed annotation stands for its parts, which give way to what is written directly', () => {
  const Sensitive = createAnnotation('test.Sensitive', { composedOf: ({ why }) => [Audited({ level: why })] });
  const Secret = createAnnotation('test.Secret', { composedOf: [Sensitive({ why: 'secret' })] });
  class Vault {
    @Secret open() {}
    @Secret @Audited({ level: 'direct' }) close() {}
  }
  expect(['open', 'close'].map((member) => findAnnotation(Audited, Vault, member).level)).toEqual(['secret', 'direct']);
});

test('describing a class again is seen by what had looked at it before', () => {
  class Late {
    run() {}
  }
  const audited = parsePointcut('@annotation(app.anno.Audited)');
  expect(audited.matches(Late, 'run')).toBe(false);
  describeClass(Late, { methods: { run: { annotations: [Audited] } } });
  expect(audited.matches(Late, 'run')).toBe(true);
});

describe('bad input', () => {
  const OnMethods = createAnnotation('test.OnMethods', { targets: ['method'] });

  test('an annotation in the wrong place names the class, the member and the right place, in every dialect', () => {
    const attempts = [
      () => {
        @Order(1)
        class Shop {
          @OnMethods stock = 0;
        }
        return Shop;
      },
      () => {
        class Shop {
          @OnMethods stock = 0;
        }
        return new ProxyFactory(new Shop()).getProxy();
      },
      () => OnMethods(class Shop {}.prototype, 'stock', undefined),
      () => describeClass(class Shop {}, { fields: { stock: { annotations: [OnMethods] } } }),
    ];
    for (const attempt of attempts)
      expectError(thrownBy(attempt), 'MISPLACED_ANNOTATION', '@OnMethods', 'field Shop.stock', 'on a method');
  });

  test('an annotation on a #private method is refused, since no advice could run there', () => {
    const define = () => {
      @Order(1)
      class Shop {
        @OnMethods #count() {}
        total() {
          return this.#count();
        }
      }
      return Shop;
    };
    expectError(thrownBy(define), 'MISPLACED_ANNOTATION', 'Shop.#count', 'ordinary member');
  });

  test("an annotation's check names the member", () => {
    const Sized = createAnnotation('test.Sized', { check: ({ size }) => expect(size).toBeGreaterThan(0) });
    class Box {
      @Sized({ size: 0 }) pack() {}
    }
    expectError(
      thrownBy(() => new ProxyFactory(new Box()).getProxy()),
      'INVALID_ANNOTATION',
      '@Sized on Box.pack',
      'greater than 0',
    );
  });

  test.each([
    [() => describeClass(Plain, { method: {} }), 'INVALID_OPTION', "Did you mean 'methods'"],
    [() => describeClass(Plain, { methods: { fnid: {} } }), 'UNKNOWN_MEMBER', "Did you mean 'find'"],
    [() => describeClass(Plain, { methods: { find: { params: [undefined] } } }), 'INVALID_TYPE', 'circular import'],
    [() => describeClass(Plain, { annotations: Audited() }), 'INVALID_OPTION', 'must be an array'],
    [() => describeClass(Plain, { annotations: ['Audited'] }), 'INVALID_ANNOTATION', 'not an annotation'],
    [() => describeClass(undefined, {}), 'INVALID_TYPE', 'circular import'],
    [() => Implements(Plain), 'INVALID_TYPE', 'defineInterface'],
    [() => defineInterface('my-repo'), 'INVALID_NAME', "'my-repo'"],
    [() => Package('app/service'), 'INVALID_NAME', "'app/service'"],
    [() => Order('1'), 'INVALID_OPTION', 'takes a number'],
  ])('%s is refused', (attempt, code, message) => {
    expectError(thrownBy(attempt), code, message);
  });
});
