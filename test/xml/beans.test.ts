import { ApplicationContext, Autowired, describeClass, Qualifier } from 'beanweave';
import { loadXml } from 'beanweave/xml';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/application.js';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { beans, failureOf, started } from './load.js';

class Box {
  args;
  constructor(...args) {
    this.args = args;
  }
}

class Pool {
  host;
  size;
  secure;
  label = '';
  retries = 0;
  verbose = false;
  ports = [80];
  constructor(host, size = 1, secure = false) {
    Object.assign(this, { host, size, secure });
  }
  static of(size = 0) {
    return new Pool('static', size);
  }
  copy(host) {
    return new Pool(host, this.size);
  }
}

const classes = { Box, Pool, 'com.example.Pool': Pool };

test.each([
  '<constructor-arg value="db"/><constructor-arg value="5"/><constructor-arg><value> TRUE </value></constructor-arg>',
  '<constructor-arg index="2" value="true"/><constructor-arg index="0" value="db"/><constructor-arg index="1" value="5"/>',
  '<constructor-arg name="secure" value="true"/><constructor-arg name="size" value="5"/><constructor-arg name="host" value="db"/>',
  '<constructor-arg value="db"/><constructor-arg name="size" value="5"/><constructor-arg value="yes"/>',
])('arguments go by order, index or name, and take the types of the defaults: %#', async (args) => {
  const context = await started(`<bean id="a" class="com.example.Pool">${args}</bean>`, classes);
  expect(context.getBean('a')).toMatchObject({ host: 'db', size: 5, secure: true });
});

test('text takes the type that is declared, named or held, and otherwise keeps its spelling', async () => {
  class Typed {
    #limit;
    constructor(first) {
      this.first = first;
    }
    setLimit(limit) {
      this.#limit = limit;
    }
    setDelay(delay = -1) {
      this.wait = delay;
    }
    get all() {
      return [this.first, this.#limit, this.wait];
    }
  }
  describeClass(Typed, { methods: { setLimit: { params: [BigInt] } } });
  const context = await started(
    `<bean id="pool" class="Pool" scope="prototype" c:_0="007" p:label="1.10" p:retries=" 3 " p:verbose="TRUE" p:ports="1, 2" p:other="8"/>
     <bean id="typed" class="Typed" p:limit="9" p:delay="2"><constructor-arg type="java.lang.Integer" value="4"/></bean>`,
    { Pool, Typed },
  );
  // Several times, since a prototype's creation is compiled once it has been seen to work.
  for (let round = 0; round < 30; round++) {
    expect(context.getBean('pool')).toMatchObject({
      host: '007',
      label: '1.10',
      retries: 3,
      verbose: true,
      ports: [1, 2],
      other: '8',
    });
  }
  expect(context.getBean('typed').all).toEqual([4, 9n, 2]);
});

test('every kind of value', async () => {
  const context = await started(
    `<bean id="pool" class="Pool" c:host="db"/>
     <bean id="a" class="Box" c:_0-ref="pool" p:main-pool-ref="pool">
       <description>Holds things</description>
       <property name="nothing"><null/></property>
       <property name="empty" value=""/>
       <property name="name"><idref bean="pool"/></property>
       <property name="raw"><value> <![CDATA[ a < b ]]> </value></property>
       <property name="spaced"><value xml:space="preserve"> &amp;&#233; </value></property>
       <property name="list"><list value-type="int"><value>1</value><value type="String">2</value><ref bean="pool"/><null/>
         <bean class="Box"><constructor-arg><array><value>x</value></array></constructor-arg></bean></list></property>
       <property name="set"><set><value>a</value><value>\${v}</value></set></property>
       <property name="map"><map key-type="int"><entry key="1" value="x"/><entry key-ref="pool" value-ref="pool"/>
         <entry><key><value>3</value></key><list/></entry><entry key="4" value="5" value-type="double"/></map></property>
       <property name="props"><props><prop key="a.b"> \${v}\\\${v} </prop><prop key="__proto__">p</prop></props></property>
       <property name="__proto__"><props><prop key="polluted">1</prop></props></property>
     </bean>`,
    classes,
    { properties: { v: 'a' } },
  );
  const [pool, a] = [context.getBean('pool'), context.getBean('a')];
  const { __proto__: ownProto, props, ...rest } = { ...a };
  expect(rest).toEqual({
    args: [pool],
    mainPool: pool,
    nothing: null,
    empty: '',
    name: 'pool',
    raw: ' a < b ',
    spaced: ' &é ',
    list: [1, '2', pool, null, new Box(['x'])],
    set: new Set(['a']),
    map: new Map([
      [1, 'x'],
      [pool, pool],
      [3, []],
      [4, 5],
    ]),
  });
  expect(JSON.stringify([props, ownProto])).toBe('[{"a.b":"a${v}","__proto__":"p"},{"polluted":"1"}]');
  expect([a instanceof Box, a.polluted, context.getBeanDefinitionNames()]).toEqual([true, undefined, ['pool', 'a']]);
});

test('names, aliases, factories and beans without a name', async () => {
  const context = await started(
    `<alias name="b" alias="e"/>
     <bean id="a" name="b, c;d" class="Pool" factory-method="of" c:_0="7"/>
     <bean name="copy other" factory-bean="a" factory-method="copy" c:host="h"/>
     <bean class="Box"/><bean class="Box"/>`,
    classes,
  );
  expect(['b', 'c', 'd', 'e'].every((name) => context.getBean(name) === context.getBean('a'))).toBe(true);
  expect(context.getBean('other')).toMatchObject({ host: 'h', size: 7 });
  expect(context.getBeanDefinitionNames()).toEqual(['a', 'copy', 'Box#0', 'Box#1']);
});

test('a child inherits, adds arguments, and merges collections when asked', async () => {
  const context = await started(
    `<bean id="child" parent="middle"><constructor-arg value="3"/>
       <property name="list"><list merge="true"><value>c</value></list></property>
       <property name="set"><set><value>own</value></set></property>
     </bean>
     <beans default-merge="true"><bean id="middle" parent="root" abstract="true"><constructor-arg value="2"/>
       <property name="list"><list><value>b</value></list></property>
       <property name="props"><props><prop key="y">2</prop></props></property>
       <property name="map"><map><entry key="x" value="2"/></map></property>
     </bean></beans>
     <bean id="base" name="root" class="Box" abstract="TRUE" p:label="base"><constructor-arg value="1"/>
       <property name="list"><list><value>a</value></list></property>
       <property name="set"><set><value>lost</value></set></property>
       <property name="props"><props><prop key="x">1</prop></props></property>
       <property name="map"><map><entry key="x" value="1"/><entry key="z" value="1"/></map></property>
     </bean>`,
    classes,
  );
  expect({ ...context.getBean('child') }).toEqual({
    args: ['1', '2', '3'],
    label: 'base',
    list: ['a', 'b', 'c'],
    set: new Set(['own']),
    props: { x: '1', y: '2' },
    map: new Map([
      ['x', '2'],
      ['z', '1'],
    ]),
  });
});

test('the defaults of <beans> reach nested ones, and only the beans that have such methods', async () => {
  const log = [];
  class Node {
    setBeanName(name) {
      this.name = name;
    }
    open = () => log.push(`open ${this.name}`);
    begin = () => log.push(`begin ${this.name}`);
    close = () => log.push(`close ${this.name}`);
  }
  const body = `<bean id="sleeper" class="Node"/>
    <bean id="plain" class="Box" lazy-init="false"/>
    <bean id="many" class="Box" scope="prototype"/>
    <beans default-lazy-init="false" default-init-method="default">
      <bean id="a" class="Node" depends-on="b, c" lazy-init="default"/>
      <bean id="b" class="Node" init-method="begin" destroy-method=""/>
      <bean id="c" class="Node" init-method="" destroy-method="(inferred)"/>
    </beans>`;
  const defaults = 'default-lazy-init="true" default-init-method="open" default-destroy-method="close"';
  const context = await started({ 'beans.xml': beans(body, defaults) }, { Node, Box });
  expect(new Set(Array.from({ length: 30 }, () => context.getBean('many'))).size).toBe(30);
  await context.close();
  expect(log).toEqual(['begin b', 'open a', 'close a', 'close c']);
});

test('autowiring, primary beans, qualifiers and candidates', async () => {
  class Client {
    fast;
    @Autowired(Pool) usual;
    @Autowired(Pool) @Qualifier('cheap') slow;
    @Autowired({ type: Box, optional: true }) box;
  }
  const body = `<bean id="client" class="Client"/>
    <bean id="fast" class="Pool" primary="true" c:_0="fast"/>
    <bean id="pool2" class="Pool" c:_0="slow"><qualifier value="cheap"/></bean>
    <bean id="hidden" class="Box"/><bean id="pool3" class="Box" autowire-candidate="false"/>`;
  const context = await started(
    { 'beans.xml': beans(body, 'default-autowire="BYNAME" default-autowire-candidates="fast,pool*"') },
    { ...classes, Client },
  );
  const { fast, usual, slow, box } = context.getBean(Client);
  expect([fast.host, usual.host, slow.host, box]).toEqual(['fast', 'fast', 'slow', undefined]);
});

test('lookup and replaced methods', async () => {
  class Manager {
    next() {}
    greet(name) {
      return name;
    }
  }
  class Shout {
    reimplement(_target, method, [name]) {
      return `${method} ${name}!`;
    }
  }
  const context = await started(
    `<bean id="box" class="Box" scope="prototype"/><bean id="shout" class="Shout"/>
     <bean id="m" class="Manager"><lookup-method name="next" bean="box"/>
       <replaced-method name="greet" replacer="shout"><arg-type>String</arg-type></replaced-method></bean>`,
    { Box, Manager, Shout },
  );
  const manager = context.getBean('m');
  expect([manager.next() instanceof Box, manager.next() === manager.next(), manager.greet('you')]).toEqual([
    true,
    false,
    'greet you!',
  ]);
});

test('<ref parent> reaches past a bean of the same name', async () => {
  const parent = new ApplicationContext().registerBean('a', { value: 'outer' });
  await parent.refresh();
  const context = await started(
    '<bean id="a" class="Box"><constructor-arg><ref parent="a"/></constructor-arg></bean>',
    classes,
    { parent },
  );
  expect(context.getBean('a').args).toEqual(['outer']);
});

test.each([
  [[], ['always', 'notDev']],
  [['dev'], ['always', 'either']],
  [
    ['dev', 'cloud'],
    ['always', 'either', 'both'],
  ],
])('nested <beans> count by profile: %j', async (profiles, names) => {
  const context = await started(
    `<bean id="always" class="Box"/>
     <beans profile="dev test"><bean id="either" class="Box"/><beans profile="dev &amp; cloud"><bean id="both" class="Box"/></beans></beans>
     <beans profile="!dev"><bean id="notDev" class="Box"/></beans>
     <beans profile="never"><bean class="NotInstalled"/></beans>`,
    classes,
    { profiles },
  );
  expect(context.getBeanDefinitionNames()).toEqual(names);
});

describe('imports', () => {
  test('are relative to their file, as modules are, and each file is read once', async () => {
    const context = await started(
      {
        'beans.xml': beans(
          '<import resource="${dir}/a.xml"/><import resource="more/*.xml"/><import resource="classpath:shared.xml"/>',
        ),
        'parts/a.xml': beans(
          '<import resource="..\\shared.xml"/><bean id="a" class="./a.js#A"/><bean id="d" class="./a.js"/>',
        ),
        'parts/a.js': 'export class A {}\nexport default class D {}',
        'more/b.xml': '<beans><bean id="b" class="../b.cjs#B"/></beans>',
        'b.cjs': 'module.exports = { B: class B {} };',
        'shared.xml': beans('<bean id="shared" class="Box"/>'),
      },
      classes,
      { properties: { dir: 'parts' } },
    );
    expect(context.getBeanDefinitionNames().map((name) => context.getBean(name).constructor.name)).toEqual([
      'Box',
      'A',
      'D',
      'B',
    ]);
  });

  test('in a cycle name the file, the line and the way round', async () => {
    const error = await failureOf({
      'beans.xml': beans('<import resource="a.xml"/>'),
      'a.xml': beans('\n<import resource="./beans.xml"/>'),
    });
    expectError(error, 'IMPORT_CYCLE', /a.xml:3: .*beans.xml -> .*a.xml -> .*beans.xml/);
  });

  test('nest at most 100 deep', async () => {
    const files = Array.from({ length: 120 }, (_, at) => [
      at ? `${at}.xml` : 'beans.xml',
      beans(`<import resource="${at + 1}.xml"/>`),
    ]);
    expectError(await failureOf(Object.fromEntries(files)), 'FILE_LIMIT', /99.xml:2: /);
  });
});

test.each([
  ['<been/>', 'UNKNOWN_ELEMENT', "Did you mean 'bean'"],
  ['<bean class="Box"><proprety name="a"/></bean>', 'UNKNOWN_ELEMENT', "Did you mean 'property'"],
  ['<bean class="Box"><aop:config/></bean>', 'UNKNOWN_ELEMENT', 'scoped-proxy'],
  ['<p:thing/>', 'UNKNOWN_ELEMENT', 'cannot stand here'],
  ['<x:thing xmlns:x="urn:x"/>', 'UNKNOWN_ELEMENT', 'urn:x, which has no handler'],
  [
    '<bean class="Box"><property name="a"><description/><tx:annotation-driven/></property></bean>',
    'UNKNOWN_ELEMENT',
    'gives no value',
  ],
  ['<bean clas="Box"/>', 'UNKNOWN_ATTRIBUTE', "Did you mean 'class'"],
  ['<bean class="Box" aop:x="1"/>', 'UNKNOWN_ATTRIBUTE', 'aop:x'],
  ['<bean class="Box"><property name="a" vaule="1"/></bean>', 'UNKNOWN_ATTRIBUTE', "Did you mean 'value'"],
  ['<bean class="Bax"/>', 'CLASS_NOT_FOUND', "Did you mean 'Box'"],
  ['<bean class="constructor"/>', 'CLASS_NOT_FOUND', "Add it to 'classes'"],
  ['<bean class="./gone.js#A"/>', 'CLASS_NOT_FOUND', 'There is no module'],
  ['<bean class="Box" lazy-init="maybe"/>', 'CONVERSION_FAILED', "'maybe' to Boolean"],
  ['<bean class="Box" autowire="all"/>', 'INVALID_XML', 'one of no, byName'],
  ['<bean class="Box">text</bean>', 'INVALID_XML', 'takes no text'],
  ['<bean class="Box"><property value="1"/></bean>', 'INVALID_XML', "needs the attribute 'name'"],
  ['<bean class="Box"><property name="a" value="1" ref="b"/></bean>', 'INVALID_XML', 'but has 2'],
  ['<bean class="Box"><property name="a"/></bean>', 'INVALID_XML', 'but has none'],
  ['<bean class="Box" p:a="1"><property name="a" value="1"/></bean>', 'INVALID_XML', 'given twice'],
  ['<bean class="Box" p:a.b="1"/>', 'INVALID_XML', 'is a path'],
  ['<bean class="Box"><constructor-arg index="-1" value="1"/></bean>', 'INVALID_XML', 'whole number'],
  ['<bean class="Pool" c:_0="h" p:retries="many"/>', 'CONVERSION_FAILED', "'many' to Number"],
  ['<bean class="Box" lazy-init="true" p:a="${nope}"/>', 'UNRESOLVED_PLACEHOLDER', "'nope'"],
  ['<bean class="Box" p:a-ref="${nope}"/>', 'UNRESOLVED_PLACEHOLDER', "'nope'"],
  ['<bean class="Box" p:a-ref="nope"/>', 'NO_SUCH_BEAN', "no bean named 'nope'"],
  ['<bean class="Box" init-method="nope"/>', 'UNKNOWN_MEMBER', "'nope'"],
  ['<bean class="Box"><lookup-method name="a" bean="nope"/></bean>', 'NO_SUCH_BEAN', "'nope'"],
  ['<bean id="first" class="Box"/>', 'DUPLICATE_BEAN', /beans.xml:2/],
  ['<bean id="a"/>', 'INVALID_DEFINITION', 'does not say how'],
  ['<import resource="gone.xml"/>', 'FILE_NOT_FOUND', /gone.xml: There is no such file/],
  ['<import resource="https://example.test/a.xml"/>', 'INVALID_XML', 'never a URL'],
  ['<beans profile="a &amp;"/>', 'INVALID_PROFILE', 'Malformed'],
])('%s names the file and the line', async (line, code, message) => {
  expectError(await failureOf(`<bean id="first" class="Box"/>\n${line}`, classes), code, /beans\.xml:3\b/, message);
});

test('an expression of SpEL stays text, with a warning', async () => {
  const context = await started('<bean id="a" class="Box" p:x="#{1 + 1}"/>', classes);
  expect([context.getBean('a').x, takeWarnings()]).toEqual([
    '#{1 + 1}',
    [expect.stringMatching(/beans.xml:2: .*SpEL/)],
  ]);
});

test('an attribute is reported on its own line, and a secret is not shown', async () => {
  class Safe {
    password = 0;
  }
  const error = await failureOf('<bean\n  class="Safe"\n  p:password="hunter2"\n/>', { Safe });
  expectError(error, 'CONVERSION_FAILED', /beans.xml:4: Cannot convert \*+ to Number/);
  expect(error).toMatchObject({ line: 4, file: expect.stringMatching(/beans.xml$/) });
});

test('a file with a fault registers nothing, and a refreshed context takes no file', async () => {
  const cwd = folderWith({
    'bad.xml': beans('<bean id="a" class="Box"/><nope/>'),
    'good.xml': beans('<bean id="a" class="Box"/>'),
  });
  const context = new ApplicationContext({ cwd });
  const load = (...args) => loadXml(context, ...args).catch((error) => error);
  expectError(await load('bad.xml', { classes }), 'UNKNOWN_ELEMENT');
  expectError(await load('good.xml', { classes: [Box] }), 'INVALID_TYPE', 'classes');
  expect(await load('good.xml', { classes: new Map([['Box', Box]]) })).toBeUndefined();
  await context.refresh();
  expectError(await load('good.xml'), 'CONTEXT_ALREADY_REFRESHED', 'loadXml()');
});
