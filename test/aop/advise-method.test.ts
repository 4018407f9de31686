import {
  Advisor,
  adviseMethod,
  ApplicationContext,
  Bean,
  Configuration,
  defineInterface,
  Implements,
  ProxyFactory,
} from 'beanweave';
import { describe, expect, test } from 'vitest';

const Finder = defineInterface('app.Finder');
const key = Symbol('find');

class Base {
  find() {
    return 'found';
  }
}

@Implements(Finder)
class Users extends Base {
  static find() {
    return 'static';
  }
  field = () => 'field';
  findAll() {
    return 'all';
  }
  'find*'() {
    return 'star';
  }
  [key]() {
    return 'symbol';
  }
  get size() {
    return 'size';
  }
  async save(amount) {
    if (amount < 0) throw new RangeError('negative');
    return amount;
  }
}

class Admins extends Users {
  find() {
    return 'admin';
  }
}

class Orders extends Base {}

const shout = (jp) => jp.proceed().toUpperCase();

describe.each(['subclass', 'es-proxy'])('with the strategy %s', (strategy) => {
  const advised = (target, advisor) => new ProxyFactory(target, { strategy }).addAdvisor(advisor).getProxy();

  test.each(['find', 'findAll', 'find*', key, 'field'])('the method %s is advised, and no other', (name) => {
    const users = advised(new Users(), adviseMethod(Users, name, shout));
    const shouting = ['find', 'findAll', 'find*', key, 'field'].filter((each) => /^[A-Z]+$/.test(users[each]()));
    expect(shouting).toEqual([name]);
  });

  test.each([Users, Finder])('an override is advised, and another class that inherits the method is not', (type) => {
    const advisor = adviseMethod(type, 'find', shout);
    const results = [new Users(), new Admins(), new Orders(), new Base()].map((target) =>
      advised(target, advisor).find(),
    );
    expect(results).toEqual(['FOUND', 'ADMIN', 'found', 'found']);
  });

  test('a getter of that name is left alone', () => {
    expect(advised(new Users(), adviseMethod(Users, 'size', shout)).size).toBe('size');
  });

  test('each kind of advice runs, and gets the settled result', async () => {
    const log = [];
    const users = advised(
      new Users(),
      adviseMethod(Users, 'save', {
        around: (jp) => jp.proceed([jp.args[0] * 2]),
        before: (jp) => log.push(`before ${jp.args}`),
        after: () => log.push('after'),
        afterReturning: (_jp, result) => log.push(`gave ${result}`),
        afterThrowing: (_jp, error) => log.push(error.message),
      }),
    );
    await users.save(2);
    await expect(users.save(-1)).rejects.toThrow('negative');
    expect(log).toEqual(['before 4', 'gave 4', 'after', 'before -2', 'negative', 'after']);
  });
});

test('a static method of that name is left alone', () => {
  expect(
    new ProxyFactory(Users)
      .addAdvisor(adviseMethod(Users, 'find', shout))
      .getProxy()
      .find(),
  ).toBe('static');
});

test('as a bean it advises the beans of its type, in its order', async () => {
  @Configuration
  class Config {
    @Bean({ type: Advisor }) outer() {
      return adviseMethod(Users, 'find', (jp) => `${jp.proceed()} it`, { order: 1 });
    }
  }
  const context = new ApplicationContext()
    .registerBean('inner', { value: adviseMethod(Finder, 'find', shout, { order: 2 }) })
    .register(Config, Users, Orders);
  await context.refresh();
  expect([context.getBean(Users).find(), context.getBean(Users).findAll(), context.getBean(Orders).find()]).toEqual([
    'FOUND it',
    'all',
    'found',
  ]);
});

test('a wrong type or name is refused', () => {
  expect(() => adviseMethod(undefined, 'find', shout)).toThrow(/first argument of adviseMethod.*circular import/);
  expect(() => adviseMethod('Users', 'find', shout)).toThrow('not a class or an interface token');
  expect(() => adviseMethod(Users, shout)).toThrow("adviseMethod() takes a method's name");
});
