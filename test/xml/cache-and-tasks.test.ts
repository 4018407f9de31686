import { Async, Cacheable, CacheAspect, EnableCaching, Scheduled, Scheduler } from 'beanweave/aspects';
import { Bean, Configuration } from 'beanweave';
import KeyvBase from 'keyv';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { beans, failureOf, started } from './load.js';

class Box {}
class Keyv extends KeyvBase {
  constructor() {
    super({});
  }
}

describe('the cache namespace', () => {
  class Books {
    loads = 0;
    @Cacheable({ cache: 'annotated', key: (id) => id }) async count(_id) {
      return ++this.loads;
    }
  }
  class Shelf {
    loads = 0;
    find(isbn) {
      return isbn === 'none' ? null : `${isbn} ${++this.loads}`;
    }
    findFresh() {
      return ++this.loads;
    }
    save(book) {
      return `saved ${book.isbn}`;
    }
    remove(_isbn) {}
    reload() {}
  }
  const BOOKS = '<bean id="books" class="Books"/>';

  test.each([
    ['<cache:annotation-driven/><cache:annotation-driven order="3" mode="proxy"/>', 0],
    ['<cache:annotation-driven/><bean id="cacheManager" class="Keyv"/>', 1],
    [
      '<cache:annotation-driven cache-manager="store"/><cache:annotation-driven cache-manager="store"/><bean id="store" class="Keyv"/>',
      1,
    ],
    ['<cache:annotation-driven cache-manager="own"/><bean id="own" class="CacheAspect"/>', 0],
  ])('%s', async (body, stores) => {
    const context = await started(BOOKS + body, { Books, Keyv, CacheAspect });
    const books = context.getBean(Books);
    expect([await books.count(1), await books.count(1), context.getBeansOfType(CacheAspect).size]).toEqual([1, 1, 1]);
    await vi.waitFor(() =>
      expect([...context.getBeansOfType(Keyv).values()].filter(({ store }) => store.size > 0)).toHaveLength(stores),
    );
  });

  test('it gives way to the aspect of a configuration class', async () => {
    @Configuration
    @EnableCaching
    class Config {
      @Bean({ type: CacheAspect }) mine() {
        return new CacheAspect();
      }
    }
    const context = await started(
      `${BOOKS}<cache:annotation-driven/>`,
      { Books },
      { prepare: (fresh) => fresh.register(Config) },
    );
    expect([...context.getBeansOfType(CacheAspect).keys()]).toEqual(['mine']);
  });

  const advised = (operations) =>
    `<bean id="shelf" class="Shelf"/><cache:advice id="caching"><cache:caching cache="books">${operations}</cache:caching></cache:advice>
     <aop:config><aop:advisor advice-ref="caching" pointcut="within(Shelf)"/></aop:config>`;

  test.each(['key="#isbn"', 'key="#root.args[0]"', ''])(
    '<cache:advice> reads, puts and evicts with %j',
    async (key) => {
      const context = await started(
        advised(`<cache:cacheable method="find*" ${key} condition="#p0 != 'skip'" unless="#result == null"/>
        <cache:cacheable method="findFresh" condition="false"/><cache:cache-put method="save" key="#book.isbn"/>
        <cache:cache-evict method="remove" key="#a0"/><cache:cache-evict method="reload" cache="other, books" all-entries="true"/>`),
        { Shelf },
      );
      const shelf = context.getBean(Shelf);
      const seen = [
        shelf.find('a'),
        shelf.find('a'),
        shelf.find('skip'),
        shelf.find('skip'),
        shelf.findFresh(),
        shelf.findFresh(),
      ];
      for (const change of [() => shelf.save({ isbn: 'a' }), () => shelf.remove('a'), () => shelf.reload()]) {
        change();
        seen.push(shelf.find('a'));
      }
      expect(seen).toEqual([
        'a 1',
        'a 1',
        'skip 2',
        'skip 3',
        4,
        5,
        key ? 'saved a' : 'a 6',
        key ? 'a 6' : 'a 7',
        key ? 'a 7' : 'a 8',
      ]);
    },
  );

  class User {
    #isAdmin;
    constructor(isAdmin) {
      this.#isAdmin = isAdmin;
    }
    isAdmin() {
      return this.#isAdmin;
    }
  }
  class Echo {
    loads = 0;
    find(_user, ...ids) {
      return ids.map((id) => `${id}:${++this.loads}`);
    }
    clear() {}
  }
  const echoWith = async (operations) =>
    (await started(advised(operations).replace('within(Shelf)', 'bean(shelf)'), { Shelf: Echo })).getBean('shelf');

  test('an expression reads getters, `empty` and all of a rest parameter', async () => {
    const echo = await echoWith(
      '<cache:cacheable method="find" key="#ids" condition="!#p0.admin" unless="#result.empty"/>',
    );
    const [admin, guest] = [new User(true), new User(false)];
    expect([echo.find(admin, 1), echo.find(guest, 1), echo.find(guest, 1), echo.find(guest, 1, 2)].join(' ')).toBe(
      '1:1 1:2 1:2 1:3,2:4',
    );
    expect(echo.find(guest)).not.toBe(echo.find(guest));
  });

  test.each([
    ['#p0.admn', /User has no 'admn'/],
    ['#p0.isAdmin', /is a method/],
  ])('%s is an error, not a condition that always holds', async (value, message) => {
    const echo = await echoWith(`<cache:cacheable method="find" key="#ids" condition="!${value}"/>`);
    expect(() => echo.find(new User(true), 1)).toThrow(message);
  });

  test('each of several caches is filled, and a method that no bean has is reported', async () => {
    const echo = await echoWith(`<cache:cacheable method="find" cache="a,b" key="#ids" unless="#p0?.gone"/>
      <cache:cache-evict method="clear" cache="a" all-entries="true"/><cache:cache-evict method="claer" all-entries="true"/>`);
    expect(takeWarnings()).toEqual([expect.stringMatching(/beans.xml:3: No bean has a method that 'claer' matches/)]);
    echo.find({}, 1);
    echo.clear();
    expect(echo.find({}, 1)).toEqual(['1:1']);
  });

  test('a key that names no parameter is an error, not one entry for all', async () => {
    const context = await started(advised('<cache:cacheable method="find" key="#id"/>'), { Shelf });
    expectError(
      thrownBy(() => context.getBean(Shelf).find(1)),
      'UNBOUND_PARAMETER',
      /beans.xml:2: .*no parameter 'id'/,
    );
  });

  test.each([
    [advised('<cache:cacheable method="find" key="T(java.util.Objects).hash(#isbn)"/>'), 'There is no SpEL'],
    [advised('<cache:cache-put method="save" key="#result.id"/>'), 'no #result'],
    [advised('<cache:cacheable/>'), "needs the attribute 'method'"],
    ['<cache:annotation-driven/><bean id="cacheManager" class="Box"/>', 'must be a CacheAspect or a Keyv store'],
    [
      '<cache:annotation-driven cache-manager="a"/><bean id="a" class="Keyv"/><bean class="CacheAspect"/>',
      'bean already',
    ],
    [
      '<cache:annotation-driven cache-manager="a"/><cache:annotation-driven cache-manager="b"/><bean id="a" class="Keyv"/><bean id="b" class="Keyv"/>',
      'sets it up otherwise',
    ],
  ])('%s is refused', async (body, message) => {
    expect((await failureOf(body, { Box, Shelf, Keyv, CacheAspect })).message).toMatch(
      new RegExp(`beans.xml:2: .*${message}`),
    );
  });
});

describe('the task namespace', () => {
  class Jobs {
    runs = [];
    sweep() {
      this.runs.push('sweep');
    }
  }

  test.each(['<task:scheduler id="timers" pool-size="4"/>', '<bean id="timers" class="Scheduler"/>'])(
    'scheduled tasks run once each, through advice, until the close: %s',
    async (scheduler) => {
      class Annotated {
        count = 0;
        @Scheduled({ fixedRate: 1000 }) tick() {
          this.count++;
        }
      }
      class Mark {
        before(jp) {
          jp.target.runs.push('advice');
        }
      }
      vi.useFakeTimers({ now: 0 });
      onTestFinished(() => void vi.useRealTimers());
      const body = `<bean id="jobs" class="Jobs"/><bean class="Annotated"/><bean id="mark" class="Mark"/>${scheduler}
        <task:annotation-driven scheduler="timers"/><task:scheduled-tasks scheduler="timers">
          <task:scheduled ref="jobs" method="sweep" fixed-delay="\${delay}" initial-delay="500"/>
          <task:scheduled ref="jobs" method="sweep" cron="2 * * * * *"/></task:scheduled-tasks>
        <aop:config><aop:advisor advice-ref="mark" pointcut="execution(* sweep())"/></aop:config>
        <context:property-placeholder location="a.properties"/>`;
      const context = await started(
        { 'beans.xml': beans(body), 'a.properties': 'delay=1000' },
        { Jobs, Annotated, Mark, Scheduler },
      );
      const [{ runs }, annotated] = [context.getBean(Jobs), context.getBean(Annotated)];
      await vi.advanceTimersByTimeAsync(2200);
      await context.close();
      await vi.advanceTimersByTimeAsync(5000);
      expect([runs.join(), annotated.count]).toEqual(['advice,sweep,advice,sweep,advice,sweep', 3]);
    },
  );

  test('an executor limits @Async and its own tasks, and a handler hears of errors', async () => {
    const heard = [];
    class Mailer {
      @Async send() {
        throw new Error('no');
      }
    }
    class Handler {
      handleUncaughtException(error, method) {
        heard.push(`${method}: ${error.message}`);
      }
    }
    const context = await started(
      `<task:annotation-driven executor="pool" exception-handler="handler"/><task:executor id="pool" pool-size="1-2" queue-capacity="0"/>
       <bean class="Mailer"/><bean id="handler" class="Handler"/>`,
      { Mailer, Handler },
    );
    const submits = [
      () => context.getBean(Mailer).send(),
      () => context.getBean('pool').execute(() => heard.push('task')),
    ];
    for (const submit of submits) submit();
    for (const submit of submits) expectError(thrownBy(submit), 'QUEUE_FULL');
    await context.close();
    expect(heard.toSorted()).toEqual(['Mailer.send: no', 'task']);
  });

  const task = (attributes) => `<task:scheduled-tasks><task:scheduled ${attributes}/></task:scheduled-tasks>`;

  test.each([
    [task('ref="jobs" method="sweeep" fixed-rate="1"'), "Did you mean 'sweep'"],
    [task('ref="job" method="sweep" fixed-rate="1"'), "Did you mean 'jobs'"],
    [task('ref="jobs" method="sweep"'), 'exactly one of'],
    [task('ref="jobs" method="sweep" cron="often"'), 'often'],
    [task('ref="jobs" method="sweep" trigger="jobs"'), 'no triggers'],
    ['<task:executor pool-size="5-2"/>', 'a range such as'],
    ['<task:executor rejection-policy="DISCARD"/>', 'only be ABORT'],
    ['<task:annotation-driven executor="jobs"/>', 'must be a <task:executor>'],
    ['<task:annotation-driven scheduler="jobs"/>', 'must be a <task:scheduler>'],
  ])('%s is refused', async (body, message) => {
    const error = await failureOf(`<bean id="jobs" class="Jobs"/>\n${body}`, { Jobs });
    expect(error.message).toMatch(/beans.xml:3\b/);
    expect(error.message).toContain(message);
  });
});
