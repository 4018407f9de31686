import { types } from 'node:util';
import { currentProxy, defineInterface, isAopProxy } from 'beanweave';
import { SqliteTransactionManager, Transactional } from 'beanweave/aspects';
import Database from 'libsql';
import { describe, expect, test } from 'vitest';
import * as api from '../../src/index.js';
import { qualifiedName } from '../../src/metadata/index.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { beans, failureOf, started } from './load.js';

class Box {}

describe('<context:property-placeholder>', () => {
  const files = (attributes) => ({
    'beans.xml': beans(
      `<bean id="a" class="Box" p:x="\${x}" p:y="\${y}" p:z="\${z:none}"/>\n<context:property-placeholder ${attributes}/>`,
    ),
    'a.properties': 'x=a\ny=a',
    'b.yaml': 'y: b',
  });

  test.each([
    ['location="a.properties, classpath:b.yaml"', {}, ['a', 'b', 'none']],
    ['location="a.properties"', { x: 'given' }, ['given', 'a', 'none']],
    ['location="a.properties" local-override="true"', { x: 'given' }, ['a', 'a', 'none']],
    [
      'location="gone.properties,b.yaml" ignore-resource-not-found="true" ignore-unresolvable="true"',
      {},
      ['${x}', 'b', 'none'],
    ],
  ])('%s', async (attributes, properties, values) => {
    expect(Object.values((await started(files(attributes), { Box }, { properties })).getBean('a'))).toEqual(values);
  });

  test('names itself when its file is missing', async () => {
    expectError(
      await failureOf(files('location="gone.properties"'), { Box }),
      'FILE_NOT_FOUND',
      /beans.xml:3: .*gone.properties/,
    );
  });
});

describe('<context:component-scan>', () => {
  // Node loads these files itself, and would give them the built copy of the package.
  globalThis.beanweave = api;
  const module = (name, annotation) =>
    `export class ${name} {}\nbeanweave.describeClass(${name}, { annotations: [${annotation ? `beanweave.${annotation}` : ''}] });`;
  const scanned = async (scan) => {
    const files = {
      'app/service/orders.js': module('Orders', 'Service'),
      'app/service/plain.js': module('PlainHelper'),
      'app/web/pages.js': module('Pages', 'Controller'),
    };
    return (await started({ ...files, 'beans.xml': beans(scan) })).getBeanDefinitionNames();
  };

  test.each([
    ['<context:annotation-config/><context:component-scan base-package="app"/>', ['orders', 'pages']],
    ['<context:component-scan base-package="app.web, ./app/service"/>', ['pages', 'orders']],
    ['<context:component-scan base-package="app.**.web, classpath*:app/ser*/*.js"/>', ['pages', 'orders']],
    ['<context:component-scan base-package="classpath:/app/web" annotation-config="true"/>', ['pages']],
    ['<context:component-scan base-package="app/{web,none}/*.js"/>', ['pages']],
    [
      '<context:component-scan base-package="app"/><bean id="mine" class="./app/web/pages.js#Pages"/>',
      ['mine', 'orders'],
    ],
    [
      `<context:component-scan base-package="app"><context:include-filter type="regex" expression="app\\.service\\..*Helper"/>
       <context:exclude-filter type="annotation" expression="org.springframework.stereotype.Controller"/></context:component-scan>`,
      ['orders', 'plainHelper'],
    ],
    [
      `<context:component-scan base-package="app" use-default-filters="false">
       <context:include-filter type="assignable" expression="./app/web/pages.js#Pages"/></context:component-scan>`,
      ['pages'],
    ],
  ])('%s', async (scan, names) => expect(await scanned(scan)).toEqual(names));
});

describe('<aop:config>', () => {
  const log = [];
  class Service {
    find(id) {
      if (id < 0) throw new Error('negative');
      return id * 2;
    }
    self() {
      return [currentProxy()];
    }
  }
  class Logger {
    around(jp) {
      log.push('around');
      return jp.proceed();
    }
    before(_jp, id) {
      log.push(`before ${id}`);
    }
    enter() {
      log.push('before');
    }
    after() {
      log.push('after');
    }
    returned(_jp, result) {
      log.push(`returned ${result}`);
    }
    threw(_jp, error) {
      log.push(`threw ${error.message}`);
    }
    valueFirst(result) {
      log.push(result);
    }
  }
  class Timer {
    before() {
      log.push('advisor');
    }
  }
  class Counter {
    #count = 0;
    count() {
      return ++this.#count;
    }
  }
  const Counted = defineInterface('app.Counted', { methods: { count: {} } });
  const classes = { Service, Logger, Timer, Counter, Counted };
  const BEANS =
    '<bean id="service" class="Service"/><bean id="logger" class="Logger"/><bean id="timer" class="Timer"/>';

  test('the five kinds, binding, named pointcuts and advisors run in order', async () => {
    const context = await started(
      `${BEANS}<aop:config>
         <aop:aspect id="logger" ref="logger" order="2">
           <aop:after-throwing method="threw" throwing="error" pointcut-ref="finds"/>
           <aop:after-returning method="returned" returning="result" pointcut-ref="finds"/>
           <aop:after method="after" pointcut-ref="finds"/>
           <aop:before method="before" arg-names="id" pointcut="execution(* find(..))
             and args(id)"/>
           <aop:around method="around" pointcut="execution(* *(..)) &amp;&amp; !bean(timer)"/>
         </aop:aspect>
         <aop:advisor advice-ref="timer" pointcut-ref="finds" order="1"/>
         <aop:pointcut id="finds" expression="execution(* Service.find(..))"/>
       </aop:config>`,
      classes,
    );
    const service = context.getBean(Service);
    expect([service.find(2), thrownBy(() => service.find(-1)).message]).toEqual([4, 'negative']);
    expect(log.splice(0).join(', ')).toBe(
      'advisor, before 2, around, returned 4, after, advisor, before -1, around, threw negative, after',
    );
    expect(isAopProxy(context.getBean(Logger))).toBe(false);
    expect(context.explain('service', 'find').advice).toHaveLength(6);
  });

  // The first two are what Spring's own tests expect. In the third, its rules contradict each other.
  test.each([
    ['around before after returned', 'around, before, after, returned 4'],
    ['around before returned after', 'around, before, returned 4, after'],
    ['before after returned around', 'before, around, returned 4, after'],
    ['before after returned elsewhere', 'before, after, returned 4'],
  ])('advice that is declared as %s runs as in Spring', async (declared, expected) => {
    const advice = {
      around: '<aop:around method="around" pointcut="execution(* find(..))"/>',
      before: '<aop:before method="enter" pointcut="execution(* find(..))"/>',
      after: '<aop:after method="after" pointcut="execution(* find(..))"/>',
      returned: '<aop:after-returning method="returned" pointcut="execution(* find(..))"/>',
      elsewhere: '<aop:around method="around" pointcut="execution(* self(..))"/>',
    };
    const parts = declared.split(' ').map((name) => advice[name]);
    const context = await started(
      `${BEANS}<aop:config><aop:aspect ref="logger">${parts.join('')}</aop:aspect></aop:config>`,
      classes,
    );
    context.getBean(Service).find(2);
    expect(log.splice(0).join(', ')).toBe(expected);
  });

  test('a class under a dotted name has that package, unless it has one or is built in', async () => {
    class Orders {
      place() {}
    }
    const Own = api.describeClass(class Own extends Orders {}, { package: 'mine' });
    const context = await started(
      `<bean id="a" class="com.shop.Orders"/><bean id="b" class="com.shop.Own"/><bean id="timer" class="Timer"/>
       <aop:config><aop:advisor advice-ref="timer" pointcut="target(com.shop.Orders) and !target(mine.Own)"/></aop:config>`,
      { 'com.shop.Orders': Orders, 'com.shop.Own': Own, 'java.util.ArrayList': Array, Timer },
    );
    for (const name of ['a', 'b']) context.getBean(name).place();
    expect([log.splice(0), qualifiedName(Array)]).toEqual([['advisor'], 'Array']);
  });

  test.each([
    ['default-impl="Counter"', [1, 1]],
    ['delegate-ref="counter"', [1, 2]],
  ])('declare-parents with %s', async (implementation, counts) => {
    const context = await started(
      `<bean id="a" class="Service"/><bean id="b" class="Service"/><bean id="counter" class="Counter"/>
       <aop:config><aop:aspect><aop:declare-parents types-matching="Service+" implement-interface="Counted" ${implementation}/></aop:aspect></aop:config>`,
      classes,
    );
    expect([...context.getBeansOfType(Counted).values()].map((bean) => bean.count())).toEqual(counts);
  });

  test('<aop:aspectj-autoproxy> sets the options of every proxy', async () => {
    const context = await started(
      `${BEANS}<aop:aspectj-autoproxy expose-proxy="true" proxy-target-class="true"/>
       <aop:config><aop:advisor advice-ref="timer" pointcut="bean(service)"/></aop:config>`,
      classes,
      { aop: { strategy: 'es-proxy' } },
    );
    const service = context.getBean(Service);
    expect([service.self()[0] === service, types.isProxy(service), log.splice(0)]).toEqual([true, false, ['advisor']]);
  });

  test('<aop:scoped-proxy> lets a singleton hold a bean of a request', async () => {
    const context = await started(
      '<bean id="counter" class="Counter" scope="request"><aop:scoped-proxy/></bean><bean id="a" class="Service" p:counter-ref="counter"/>',
      classes,
    );
    const { counter } = context.getBean('a');
    expect([1, 2].map(() => context.runInRequestScope(() => [counter.count(), counter.count()])).flat()).toEqual([
      1, 2, 1, 2,
    ]);
  });

  test('a pointcut that matches nothing is warned of', async () => {
    await started(
      `${BEANS}<aop:config><aop:aspect ref="logger"><aop:after method="after" pointcut="within(Servise)"/></aop:aspect></aop:config>`,
      classes,
    );
    expect(takeWarnings()).toEqual([expect.stringMatching(/Logger.after.* matches nothing/)]);
  });

  const aspect = (advice) => `<aop:aspect ref="logger">${advice}</aop:aspect>`;

  test.each([
    ['<aop:pointcut id="a" expression="execution(*"/>', 'POINTCUT_SYNTAX', /expected/i],
    [
      '<aop:pointcut id="a" expression="bean(a)"/><aop:pointcut id="a" expression="bean(a)"/>',
      'INVALID_XML',
      'Rename one',
    ],
    [
      '<aop:pointcut id="finds" expression="bean(a)"/><aop:advisor advice-ref="timer" pointcut-ref="find"/>',
      'UNKNOWN_POINTCUT',
      "'finds'",
    ],
    ['<aop:advisor advice-ref="timer"/>', 'INVALID_XML', "either 'pointcut' or 'pointcut-ref'"],
    ['<aop:advisor advice-ref="timre" pointcut="bean(a)"/>', 'NO_SUCH_BEAN', "Did you mean 'timer'"],
    ['<aop:advisor advice-ref="service" pointcut="bean(a)"/>', 'INVALID_ADVICE', 'as advice'],
    ['<aop:advisor advice-ref="timer" pointcut="nope()"/>', 'UNKNOWN_POINTCUT', "'nope'"],
    ['<aop:aspect ref="nope"><aop:after method="after" pointcut="bean(a)"/></aop:aspect>', 'NO_SUCH_BEAN', "'nope'"],
    [aspect('<aop:after method="afetr" pointcut="bean(a)"/>'), 'UNKNOWN_MEMBER', "Did you mean 'after'"],
    [aspect('<aop:before method="before" pointcut="bean(a)"/>'), 'UNBOUND_PARAMETER', "'id'"],
    [
      aspect('<aop:after-returning method="valueFirst" returning="result" pointcut="bean(a)"/>'),
      'INVALID_XML',
      'join point first',
    ],
    [
      aspect('<aop:declare-parents types-matching="*" implement-interface="Counted" default-impl="Timer"/>'),
      'INVALID_INTRODUCTION',
      'count',
    ],
  ])('%s names its line', async (line, code, message) => {
    expectError(
      await failureOf(`${BEANS}<aop:config>\n${line}</aop:config>`, classes),
      code,
      /beans\.xml:3\b/,
      message,
    );
  });
});

describe('transactions', () => {
  class Harmless extends Error {}
  class Notes {
    constructor(manager) {
      this.manager = manager;
    }
    async add(error) {
      await this.manager.query("insert into note values ('x')");
      if (error) throw error;
    }
    @Transactional addAnnotated(error) {
      return this.add(error);
    }
    addQuietly(error) {
      return this.add(error);
    }
    getAndAdd() {
      return this.add();
    }
    isActive() {
      return this.manager.isActive;
    }
  }

  async function notesWith(xml, manager = 'transactionManager') {
    const database = new Database(':memory:');
    database.exec('create table note (text)');
    const context = await started(
      `<bean id="${manager}" class="SqliteTransactionManager" c:_0-ref="database"/><bean id="notes" class="Notes" c:_0-ref="${manager}"/>${xml}`,
      { SqliteTransactionManager, Notes, Harmless },
      { prepare: (fresh) => fresh.registerBean('database', { value: database }) },
    );
    return [context.getBean(Notes), () => database.prepare('select * from note').all().length];
  }

  test.each([
    ['<tx:annotation-driven/><tx:annotation-driven/>', 'transactionManager'],
    ['<tx:annotation-driven mode="proxy" order="1"/>', 'onlyOne'],
    ['<tx:annotation-driven transaction-manager="named"/>', 'named'],
  ])('%s commits and rolls back', async (xml, manager) => {
    const [notes, count] = await notesWith(xml, manager);
    await notes.addAnnotated();
    await expect(notes.addAnnotated(new Error('no'))).rejects.toThrow('no');
    expect(count()).toBe(1);
  });

  test('<tx:advice> goes by the best match of the name, and leaves other methods synchronous', async () => {
    const [notes, count] = await notesWith(
      `<tx:annotation-driven/><tx:advice id="tx"><tx:attributes>
         <tx:method name="a*" propagation="MANDATORY"/>
         <tx:method name="add*" no-rollback-for="Harmless, RangeError" rollback-for="java.lang.Exception" timeout="5"/>
         <tx:method name="add" propagation="required" isolation="DEFAULT" timeout="-1"/>
         <tx:method name="get*" read-only="TRUE"/>
       </tx:attributes></tx:advice>
       <aop:config><aop:advisor advice-ref="tx" pointcut="within(Notes)"/></aop:config>`,
    );
    await expect(notes.add(new Harmless())).rejects.toThrow(Harmless);
    await expect(notes.addQuietly(new TypeError())).rejects.toThrow(TypeError);
    await expect(notes.getAndAdd()).rejects.toThrow(/readonly/);
    expect(count()).toBe(0);
    await expect(notes.addQuietly(new Harmless())).rejects.toThrow(Harmless);
    expect([count(), notes.isActive()]).toEqual([1, false]);
  });
});

test("a handler of one's own gets elements, values and attributes, and its errors get their line", async () => {
  class Cache {
    size = 0;
  }
  const handler = {
    async parse(element, reader) {
      element.check({ attributes: ['id', 'size'], children: ['cache'], foreign: 'children' });
      if (element.attribute('size', Number) < 0) throw new Error('A size is not negative.');
      const [source] = await Promise.all(element.children.map((child) => reader.parseValue(child)));
      return { class: Cache, properties: { size: reader.textValue(element, element.required('size')), source } };
    },
    decorate: (_element, definition) => void (definition.scope = 'prototype'),
    decorateAttribute: (attribute, definition) => void (definition.aliases = [attribute.value]),
  };
  const file = (body) => ({ 'beans.xml': beans(body, 'xmlns:my="urn:my"') });
  const options = { namespaces: { 'urn:my': handler } };
  const context = await started(
    file(
      '<my:cache id="outer" size="2"><my:cache size="1"><ref bean="b"/></my:cache></my:cache><bean id="a" class="Box" my:also="b"><my:fresh/></bean>',
    ),
    { Box },
    options,
  );
  expect(context.getBean('outer')).toEqual({ size: 2, source: { size: 1, source: new Box() } });
  expect(context.getBean('a')).not.toBe(context.getBean('b'));
  expectError(
    await failureOf(file('<my:cache size="-1"/>'), {}, options),
    'INVALID_XML',
    /beans.xml:2: A size is not negative/,
  );
});

describe('what a handler returns for a <bean>', () => {
  class Holder {
    constructor(...args) {
      this.args = args;
    }
  }
  const decorated = (decorateAttribute) =>
    started(
      {
        'beans.xml': beans(
          '<bean id="a" name="b" class="Holder" my:tag="t"><constructor-arg value="1"/></bean>',
          'xmlns:my="urn:my"',
        ),
      },
      { Holder },
      { namespaces: { 'urn:my': { decorateAttribute } } },
    );

  test.each([
    ['a copy', ({ value }, definition) => ({ ...definition, properties: { tag: value } }), { args: ['1'], tag: 't' }],
    [
      'a wrapper',
      (_, definition) => ({ class: Holder, args: [api.innerBean(definition)] }),
      { args: [{ args: ['1'] }] },
    ],
    ['what it assigned', ({ value }, definition) => (definition.properties = { value }), { args: ['1'], value: 't' }],
  ])('may be %s', async (_name, handler, bean) => expect((await decorated(handler)).getBean('b')).toEqual(bean));

  test('is not part of a definition', async () => {
    await expect(decorated(() => ({ lazy: true }))).rejects.toThrow(/beans.xml:2: .*part of a definition/);
  });
});

test.each([
  ['mvc', /Use @EnableWeb/],
  ['integration/jms', /Connect beans with events/],
  ['utils', /Did you mean 'util'/],
  ['hadoop', /Define its objects as beans/],
])("Spring's namespace %s is refused with what to use", async (name, remedy) => {
  const error = await failureOf(`<x:thing xmlns:x="http://www.springframework.org/schema/${name}"/>`);
  expectError(error, 'UNKNOWN_ELEMENT', /beans.xml:2: /, remedy);
});
