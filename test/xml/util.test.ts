import { describeClass } from 'beanweave';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { beans, failureOf, started } from './load.js';

class Box {}
class Level {
  static LOW = new Level();
  static MAX = 9;
  closed = 0;
  [Symbol.dispose]() {
    this.closed++;
  }
}
class Pool {
  limits = new Map([['a.b', [5, 6]]]);
  level = Level.LOW;
  getSize() {
    return 0;
  }
}
class Bag extends Set {}
const classes = { Box, Level, Pool, Bag, Colors: { RED: 'red' } };

test.each([
  ['<util:list id="x" value-type="int"><value>1</value><ref bean="box"/></util:list>', [1, new Box()]],
  [
    '<util:list id="x" value-type="com.Unknown" list-class="java.util.LinkedList"><bean class="Box"/></util:list>',
    [new Box()],
  ],
  ['<util:set id="x" set-class="Bag"><value>${none:a}</value><value>a</value></util:set>', new Bag(['a'])],
  [
    '<util:map id="x" key-type="int"><entry key="1"><util:list><value>a</value></util:list></entry></util:map>',
    new Map([[1, ['a']]]),
  ],
  [
    '<util:properties id="x" location="a.properties"><prop key="a">own</prop><prop key="c">3</prop></util:properties>',
    { a: '1', b: '${a}', c: '3' },
  ],
  [
    '<util:properties id="x" location="a.properties" local-override="true"><prop key="a">own</prop></util:properties>',
    { a: 'own', b: '${a}' },
  ],
  ['<util:constant id="x" static-field="Level.MAX"/>', 9],
  ['<util:constant static-field="Colors.RED"/><alias name="Colors.RED" alias="x"/>', 'red'],
  [
    '<util:list id="x"><util:constant static-field="java.lang.Integer.MAX_VALUE"/><util:property-path path="pool.size"/></util:list>',
    [2 ** 31 - 1, 0],
  ],
  ['<util:property-path id="x" path="pool.limits[a.b][1]"/>', 6],
  [
    '<util:list id="x"><value type="Level">LOW</value><value type="java.lang.Class">Box</value></util:list>',
    [Level.LOW, Box],
  ],
])('%s', async (body, expected) => {
  const files = {
    'beans.xml': beans(`${body}<bean id="box" class="Box"/><bean id="pool" class="Pool"/>`),
    'a.properties': 'a=1\nb=${a}',
  };
  expect((await started(files, classes)).getBean('x')).toStrictEqual(expected);
});

test('a collection has a scope and may be sorted, and what is borrowed is not destroyed', async () => {
  const context = await started(
    `<util:map id="m" scope="prototype" map-class="java.util.TreeMap"><entry key="b" value=""/><entry key="a" value=""/></util:map>
     <util:constant id="low" static-field="Level.LOW"/><bean id="pool" class="Pool"/><util:property-path path="pool.level"/>`,
    classes,
  );
  expect([[...context.getBean('m').keys()], context.getBean('m') === context.getBean('m')]).toEqual([
    ['a', 'b'],
    false,
  ]);
  expect([context.getBean('low') === Level.LOW, context.getBean('pool.level') === Level.LOW]).toEqual([true, true]);
  await context.close();
  expect(Level.LOW.closed).toBe(0);
});

test('a collection is a plain one under advice that matches everything', async () => {
  class Mark {
    around(jp) {
      return `[${jp.proceed()}]`;
    }
  }
  const context = await started(
    `<util:list id="x"><bean class="Pool"/><value>a</value></util:list><util:map id="m"><entry key="a" value="1"/></util:map><bean id="mark" class="Mark"/><bean class="Pool"/>
     <aop:config><aop:advisor advice-ref="mark" pointcut="execution(* *(..)) and !bean(mark)"/></aop:config>`,
    { Pool, Mark },
  );
  expect([context.getBean('x').at(1), context.getBean('m').get('a'), context.getBean('x')[0].getSize()]).toEqual([
    'a',
    '1',
    '[0]',
  ]);
});

test.each([
  ['<util:constant static-field="Level.MAXX"/>', 'UNKNOWN_MEMBER', "Did you mean 'MAX'"],
  ['<util:constant static-field="java.sql.Connection.TRANSACTION_NONE"/>', 'CLASS_NOT_FOUND', "'java.sql.Connection'"],
  [
    '<bean id="p" class="Pool"/><util:list id="a"><util:property-path path="p.levle"/></util:list>',
    'BEAN_CREATION_FAILED',
    "Did you mean 'level'",
  ],
  ['<util:list list-class="Box"/>', 'INVALID_XML', 'cannot be a list'],
  ['<util:map><value>1</value></util:map>', 'UNKNOWN_ELEMENT', 'It takes: entry'],
  ['<util:properties id="a" location="gone.properties"/>', 'BEAN_CREATION_FAILED', 'gone.properties'],
])('%s names its line', async (body, code, message) => {
  expectError(await failureOf(body, classes), code, /beans.xml:2\b/, message);
});

describe('a value is converted the same way however it is written', () => {
  class Server {
    ports = [80];
    unique = new Set([80]);
    weights = new Map([[0, false]]);
    options = { retries: 1, name: '' };
    #kept = new Set();
    constructor(given) {
      this.given = given;
    }
    setKept(list) {
      this.#kept = list;
    }
    get kept() {
      return this.#kept;
    }
  }
  const serverOf = async (body) =>
    (
      await started(
        `<bean id="a" class="Server" c:_0="">${body}</bean>`,
        { Server },
        { properties: { two: '2', both: ['1', '2'] } },
      )
    ).getBean('a');
  const property = (name, value) => `<property name="${name}">${value}</property>`;

  test.each([
    '<value>1, 2</value>',
    '<value>${both}</value>',
    ...['list', 'array', 'set', 'util:list', 'util:set'].map(
      (kind) => `<${kind}><value>1</value><value>\${two}</value></${kind}>`,
    ),
  ])('%s', async (value) => {
    expect(await serverOf(property('ports', value) + property('unique', value))).toMatchObject({
      ports: [1, 2],
      unique: new Set([1, 2]),
    });
  });

  test.each([
    (key, value) => `<map><entry key="${key}" value="${value}"/></map>`,
    (key, value) => `<props><prop key="${key}">${value}</prop></props>`,
  ])('entries %#', async (write) => {
    const { weights, options } = await serverOf(
      property('weights', write(1, 'true')) + property('options', write('retries', '${two}')),
    );
    expect([weights, options]).toStrictEqual([new Map([[1, true]]), { retries: 2 }]);
  });

  test('a named type wins, and a setter gets the kind that is written', async () => {
    const server = await serverOf(
      property('ports', '<list value-type="String"><value>01</value></list>') +
        property('kept', '<list><value>a</value></list>'),
    );
    expect([server.ports, server.kept]).toStrictEqual([['01'], ['a']]);
  });

  test('also in an inner bean, a merged list and a declared parameter, and each instance has its own', async () => {
    class Typed {
      constructor(tags) {
        this.tags = tags;
      }
    }
    Reflect.defineMetadata('design:paramtypes', [Set], describeClass(Typed, {}));
    const context = await started(
      `<bean id="base" class="Server" abstract="true" c:_0="">${property('ports', '<list><value>1</value></list>')}</bean>
       <bean id="a" class="Typed" scope="prototype"><constructor-arg><list><value>x</value></list></constructor-arg>
         ${property('server', `<bean parent="base">${property('ports', '<list merge="true"><value>2</value></list>')}</bean>`)}</bean>`,
      { Server, Typed },
    );
    for (let round = 0; round < 5; round++) {
      const { tags, server } = context.getBean('a');
      expect([tags, server.ports.splice(0)]).toStrictEqual([new Set(['x']), [1, 2]]);
    }
  });

  test('an item that does not convert is named', async () => {
    expect((await serverOf(property('ports', '\n<list><value>many</value></list>'))).ports).toEqual(['many']);
    expect(takeWarnings()).toEqual([expect.stringMatching(/beans.xml:3: .*'many' to Number/)]);
  });
});
