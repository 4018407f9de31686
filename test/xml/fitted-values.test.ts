import { defineInterface, describeClass } from 'beanweave';
import { expect, test } from 'vitest';
import { started } from './load.js';

const list = (...items) => items.map((item) => `<value>${item}</value>`).join('');
const PROPERTIES = '<util:properties id="p"><prop key="on">false</prop></util:properties>';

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
