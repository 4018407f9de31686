import { defineInterface, describeClass } from 'beanweave';
import { expect, test } from 'vitest';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { started } from './load.js';

const list = (...items) => items.map((item) => `<value>${item}</value>`).join('');
const PROPERTIES = '<util:properties id="p"><prop key="on">false</prop></util:properties>';

class Counting {
  name = 'counting';
  count = 0;
  keys = () => ['next'];
  getProperty(key) {
    return key === 'next' ? String(++this.count) : undefined;
  }
}

test.each([
  [[1, 'hours'], `<list>${list(5, 'minutes')}</list>`, ['5', 'minutes']],
  [[[1], ['a']], `<list><list>${list('b')}</list></list>`, [['b']]],
  [
    new Map<string, unknown>([
      ['port', 80],
      ['name', 'x'],
    ]),
    '<map><entry key="zip" value="01"/><entry key="port" value="01"/></map>',
    new Map<string, unknown>([
      ['zip', '01'],
      ['port', 1],
    ]),
  ],
  [
    new Map([['port', 80]]),
    '<map><entry key="host" value="db"/><entry key="zip" value="01"/></map>',
    new Map([
      ['host', 'db'],
      ['zip', '01'],
    ]),
  ],
  [new Map([['port', 80]]), '<map><entry key="version" value="1.10"/></map>', new Map([['version', '1.10']])],
  [new Map([['debug', true]]), '<map><entry key="country" value="NO"/></map>', new Map([['country', 'NO']])],
  [new Map([['debug', true]]), '<map><entry key="debug" value="NO"/></map>', new Map([['debug', false]])],
  [new Map([[1, '']]), '<map><entry key="1.10" value=""/></map>', new Map([['1.10', '']])],
  [
    new Map([[1, '']]),
    '<map><entry key="1000" value=""/><entry key="1_000" value=""/></map>',
    new Map([
      ['1000', ''],
      ['1_000', ''],
    ]),
  ],
  [[1], `<list>${list('10_000', -1.5)}</list>`, [10_000, -1.5]],
  [[1, 'a'], '<value>5,6</value>', [5, 6]],
  [[], `<set>${list('${a:x}', 'x')}</set>`, ['x']],
  [new Map([['port', 80]]), '<map><entry key="zip" value="01"/></map>', new Map([['zip', '01']])],
  [new Map([[200, '']]), '<map key-type="String"><entry key="7" value=""/></map>', new Map([['7', '']])],
  [new Map([[200, '']]), '<map><entry key="other" value=""/></map>', new Map([['other', '']])],
  [
    { a: 0, b: 0 },
    '<map><entry key="a" value="1"/><entry key="b" value="1" value-type="String"/></map>',
    { a: 1, b: '1' },
  ],
  [true, '<util:property-path path="p.on"/>', false],
  ['', '<util:property-path path="p.on"/>', 'false'],
  [0, '<util:constant static-field="Limits. MOST"/>', 7],
  [{ on: true }, PROPERTIES, { on: false }],
  [{ on: true }, '<bean class="PropertiesFactoryBean" p:properties="on=false"/>', { on: false }],
  [[0], `<util:list id="x" list-class="java.util.LinkedList">${list(1)}</util:list>`, [1]],
  [{ port: 1 }, '<map><entry key="${k:port}" value="6"/></map>', { port: 6 }],
  [{ port: 1 }, '<props><prop key="${k:port}">6</prop></props>', { port: 6 }],
  [[[0]], `<list><util:list scope="prototype">${list(1)}</util:list></list>`, [[1]]],
])('with the default %j, %s is converted as any value is', async (initial, written, expected) => {
  class Box {
    a = initial;
  }
  const body = `${PROPERTIES}<bean class="Box"><property name="a">${written}</property></bean>`;
  expect((await started(body, { Box, Limits: { MOST: '7' } })).getBean(Box).a).toEqual(expected);
});

test.each([
  [[1], ['2', '1.10']],
  [[1], ['007']],
  [[true], ['NO']],
  [[[1]], ['1,1.10']],
])('the default %j does not alter the items %j', async (initial, items) => {
  class Box {
    a = initial;
  }
  const body = `<bean class="Box"><property name="a"><list>${list(...items)}</list></property></bean>`;
  expect((await started(body, { Box })).getBean(Box).a).toEqual(items);
  expect(takeWarnings()).toEqual([expect.stringMatching(/not read as it is written.* all of 'a' stays text/)]);
});

test('an item whose placeholder has a new value each time is converted like any other', async () => {
  class Box {
    a = [80];
  }
  const prepare = ({ environment }) => environment.propertySources.addFirst(new Counting());
  const body = `<bean class="Box"><property name="a"><list>${list('${next}', 443)}</list></property></bean>`;
  expect((await started(body, { Box }, { prepare })).getBean(Box).a).toEqual([expect.any(Number), 443]);
});

test('a setter gets the text of a collection, and so does a default that it does not convert to', async () => {
  class Box {
    a = [1000];
    b = [/x/];
    setA(times) {
      this.a = times;
    }
  }
  const body = `<property name="a"><list>${list(5)}</list></property><property name="b"><list>${list('x', '*.js')}</list></property>`;
  const context = await started(`<bean class="Box">${body}</bean>`, { Box });
  expect({ ...context.getBean(Box) }).toEqual({ a: ['5'], b: ['x', '*.js'] });
  expect(takeWarnings()).toEqual([
    expect.stringMatching(/beans.xml:2: Cannot convert '\*.js' .* all of 'b' stays text/),
  ]);
});

test('what a post-processor adds to a collection keeps its identity', async () => {
  class Box {
    a;
    b;
    constructor(a) {
      this.a = a;
    }
  }
  const shared = { hits: [] };
  const postProcessBeanFactory = (factory) => {
    const { args, properties } = factory.getBeanDefinition('box');
    for (const each of [args[0], properties.b]) each.push(shared);
  };
  const context = await started(
    '<bean id="box" class="Box"><constructor-arg><list/></constructor-arg><property name="b"><list/></property></bean>',
    { Box },
    { prepare: (each) => each.addBeanFactoryPostProcessor({ postProcessBeanFactory }) },
  );
  for (const [item] of Object.values<unknown[]>(context.getBean('box'))) expect(item).toBe(shared);
});

test("the keys of <props> are resolved for a bean that is made early, and a child's win in a merge", async () => {
  class Early {
    a;
    postProcessBeanDefinitionRegistry() {}
  }
  const props = (inside) => `<property name="a"><props merge="true">${inside}</props></property>`;
  const context = await started(
    `<bean id="base" class="Early">${props('<prop key="x">1</prop><prop key="${k:x}">parent</prop>')}</bean>
    <bean id="heir" parent="base">${props('<prop key="x">child</prop>')}</bean>`,
    { Early },
  );
  expect([context.getBean('base').a, context.getBean('heir').a]).toEqual([{ x: 'parent' }, { x: 'child' }]);
});

test('a cache key sees the default of a parameter', async () => {
  class Texts {
    loads = 0;
    async find(language = 'en') {
      return `${language}${++this.loads}`;
    }
    async drop(_language) {}
  }
  const context = await started(
    `<bean id="texts" class="Texts"/>
    <cache:advice id="caching"><cache:caching cache="texts" key="#p0">
      <cache:cacheable method="find"/><cache:cache-evict method="drop"/>
    </cache:caching></cache:advice>
    <aop:config><aop:advisor advice-ref="caching" pointcut="bean(texts)"/></aop:config>`,
    { Texts },
  );
  const texts = context.getBean(Texts);
  expect([await texts.find(), await texts.find('en')]).toEqual(['en1', 'en1']);
  await texts.drop('en');
  expect(await texts.find()).toBe('en2');
});

test('a sorted set is converted before it is sorted, and an argument as a property is', async () => {
  class Box {
    a = new Set([0]);
    on;
    constructor(on = true) {
      this.on = on;
    }
  }
  const context = await started(
    `${PROPERTIES}<bean class="Box"><constructor-arg><util:property-path path="p.on"/></constructor-arg>
    <property name="a"><util:set set-class="java.util.TreeSet">${list(10, 9)}</util:set></property></bean>`,
    { Box },
  );
  expect([context.getBean(Box).on, ...context.getBean(Box).a]).toEqual([false, 9, 10]);
});

test("a template of the parent context's is converted for its heir", async () => {
  class Box {
    a = [0];
  }
  const parent = await started(
    `<bean id="base" abstract="true"><property name="a"><list>${list(1)}</list></property></bean>`,
  );
  expect((await started('<bean class="Box" parent="base"/>', { Box }, { parent })).getBean(Box).a).toEqual([1]);
});

test('prototypes share no collection that is written for them, and every one that is a bean', async () => {
  class Cart {
    items;
    more;
    constructor(items) {
      this.items = items;
    }
  }
  const nested = `<list value-type="String"><list>${list('a')}</list><ref bean="shared"/></list>`;
  const context = await started(
    `<util:list id="shared"/><util:list id="own" scope="prototype"><list/></util:list>
    <bean id="cart" class="Cart" scope="prototype"><constructor-arg>${nested}</constructor-arg><property name="more">${nested}</property></bean>`,
    { Cart },
  );
  // A prototype is compiled after its first requests.
  for (let round = 0; round < 4; round++) {
    const { items, more } = context.getBean('cart');
    for (const each of [items, more]) {
      expect(each).toEqual([['a'], []]);
      expect(each[1]).toBe(context.getBean('shared'));
      each[0].push('mine');
      each.push('mine');
    }
    expect(context.getBean('own')[0].push('mine')).toBe(1);
  }
});

test('an interface under a dotted key has that package', async () => {
  const Users = defineInterface('Users');
  class Impl {
    find() {
      return 'plain';
    }
  }
  class Mark {
    around() {
      return 'advised';
    }
  }
  describeClass(Impl, { implements: [Users] });
  const context = await started(
    `<bean id="users" class="Impl"/><bean id="mark" class="Mark"/>
    <aop:config><aop:advisor advice-ref="mark" pointcut="execution(* *..service.Users+.*(..))"/></aop:config>`,
    { Impl, Mark, 'org.app.service.Users': Users },
  );
  expect(context.getBean('users').find()).toBe('advised');
});
