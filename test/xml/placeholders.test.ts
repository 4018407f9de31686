import { ApplicationContext, describeClass } from 'beanweave';
import { PropertySource } from 'beanweave/boot';
import { loadXml } from 'beanweave/xml';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/application.js';
import { expectError } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { beans, failureOf, started } from './load.js';

class Box {}

const FILES = { 'a.properties': 'key=a\nonly.a=1', 'b.properties': 'key=b\nonly.b=2\nblank=none\nspel=#{x}' };
const LEGACY = 'org.springframework.beans.factory.config.PropertyPlaceholderConfigurer';
const MODERN = 'org.springframework.context.support.PropertySourcesPlaceholderConfigurer';
const element = (name, more = '') => `<context:property-placeholder location="classpath:${name}.properties" ${more}/>`;
const filesFor = (body, text) => ({
  ...FILES,
  'beans.xml': beans(`<bean id="box" class="Box" p:text="${text}"/>\n${body}`),
});
const textOf = async (body, text, options) =>
  (await started(filesFor(body, text), { Box }, options)).getBean('box').text;
const LENIENT = 'ignore-unresolvable="true"';
const INLINE = '<property name="properties"><props><prop key="key">own ${only.a}</prop></props></property>';

test.each([
  [element('a') + element('b'), 'a', 'env'],
  [element('a') + element('b', 'order="1"'), 'b', 'env'],
  [element('a', 'order="2"') + element('b', 'order="1"') + element('a'), 'b', 'env'],
  [element('a') + element('b', 'local-override="true"'), 'a', 'env'],
  [element('a') + element('b', 'local-override="true" order="0"'), 'b', 'b'],
  [element('a', 'local-override="true"') + element('b', 'order="0"'), 'b', 'env'],
  [element('*'), 'b', 'env'],
  [element('a', 'system-properties-mode="OVERRIDE"'), 'a', 'env'],
  [element('a', 'system-properties-mode="FALLBACK"'), 'a', 'a'],
  [`<bean class="${LEGACY}" p:location="classpath:a.properties"/>`, 'a', 'a'],
  [
    `<bean class="${LEGACY}" p:location="a.properties" p:systemPropertiesModeName="SYSTEM_PROPERTIES_MODE_OVERRIDE"/>`,
    'a',
    'env',
  ],
  [
    `<bean class="${LEGACY}" p:location="a.properties"><property name="systemPropertiesMode">
       <util:constant static-field="${LEGACY}.SYSTEM_PROPERTIES_MODE_OVERRIDE"/></property></bean>`,
    'a',
    'env',
  ],
  [
    `<bean id="c" class="${MODERN}" p:ignoreResourceNotFound="true"><property name="locations">
       <list><value>a.properties</value><value>/b.properties</value><value>file:\${home}/c.properties</value></list></property></bean>
     <bean class="Box" depends-on="c"/>`,
    'b',
    'env',
  ],
  [`<bean class="${MODERN}" p:location="a.properties">${INLINE}</bean>`, 'a', 'env'],
  [`<bean class="${MODERN}" p:location="a.properties" p:localOverride="true">${INLINE}</bean>`, 'own 1', 'own 1'],
  [`<bean class="${MODERN}" p:properties="key=text"/>`, 'text', 'env'],
  [
    '<context:property-placeholder properties-ref="p"/><util:properties id="p" location="b.properties"/>' +
      element('a'),
    'b',
    'env',
  ],
  [
    `<bean class="${MODERN}"><property name="properties">
       <bean class="org.springframework.beans.factory.config.PropertiesFactoryBean" p:location="b.properties"/></property></bean>`,
    'b',
    'env',
  ],
])('%s gives %j, or with the key in the environment %j', async (body, alone, beside) => {
  expect([await textOf(body, '${key}'), await textOf(body, '${key}', { properties: { key: 'env' } })]).toEqual([
    alone,
    beside,
  ]);
});

test('an unknown key stays only if every configurer lets it', async () => {
  expect(await textOf(element('a', LENIENT) + element('b', LENIENT), '${only.b}${typo}')).toBe('2${typo}');
  expectError(
    await failureOf(filesFor(element('a', LENIENT) + element('b'), '${typo}'), { Box }),
    'UNRESOLVED_PLACEHOLDER',
    /beans.xml:2: /,
  );
});

test('@PropertySource is part of the environment, and so comes first', async () => {
  const App = describeClass(class App {}, { annotations: [PropertySource('b.properties')] });
  expect(await textOf(element('a'), '${key}', { prepare: (context) => context.register(App) })).toBe('b');
});

test('null-value and trim-values', async () => {
  expect(await textOf(element('b', 'null-value="none" trim-values="true"'), ' ${blank} ')).toBeNull();
});

test.each([
  [`<bean class="${MODERN}" p:placeholderPrefix="%{"/>`, "'placeholderPrefix' cannot be"],
  [`<bean class="${MODERN}" p:locatoin="a.properties"/>`, "Did you mean 'location'"],
  [`<bean class="${MODERN}" p:location-ref="box"/>`, 'must be written as text'],
  [`<bean id="c" class="${MODERN}"/><bean parent="c" p:location="a.properties"/>`, 'cannot be the parent'],
  ['<context:property-placeholder properties-ref="l"/><util:list id="l"/>', 'must be <props>'],
  ['<context:property-placeholder location="beans.xml"/>', 'not read from XML'],
  [element('a', 'system-properties-mode="ALWAYS"'), 'must be one of'],
])('%s is refused', async (body, message) => {
  expectError(await failureOf(filesFor(body, ''), { Box }), 'INVALID_XML', /beans.xml:3: /, message);
});

test.each([
  '<bean class="Box" p:a="${spel}"/>',
  '<bean class="Box"><property name="a"><props><prop key="#{x}">1</prop></props></property></bean>',
  '<bean class="Box" lazy-init="true" p:a-ref="#{x}"/>',
  '<util:map id="m"><entry key="k"><list><value>a #{x} b</value></list></entry></util:map>',
])('the expression in %s is reported', async (body) => {
  await textOf(body + element('b'), '');
  expect(takeWarnings()).toEqual([expect.stringMatching(/beans.xml:3: There is no SpEL/)]);
});

describe('locations', () => {
  const part = (name) => `<beans><bean id="${name}" class="Box"/></beans>`;
  const files = (body) => ({
    'beans.xml': beans('<import resource="spring/main.xml"/>'),
    'spring/main.xml': beans(body),
    'spring/parts/a.xml': part('beside'),
    'spring/parts/a.properties': 'from=beside',
    'parts/a.xml': part('root'),
    'parts/a.properties': 'from=root',
  });

  test.each([
    ['parts/a', 'beside'],
    ['/parts/a', 'beside'],
    ['parts\\a', 'beside'],
    ['parts/?', 'beside'],
    ['/**/a', 'beside'],
    ['spring/parts/a', 'beside'],
    ['classpath:parts/a', 'root'],
    ['classpath:/parts/*', 'root'],
    ['classpath*:parts/{a,b}', 'root'],
    ['file:parts/a', 'root'],
  ])('%s means one file in every element', async (stem, expected) => {
    const context = await started(
      files(`<import resource="${stem}.xml"/><context:property-placeholder location="${stem}.properties"/>
             <util:properties id="p" location="${stem}.properties"/>`),
      { Box },
    );
    const found = [
      context.getBeanDefinitionNames()[0],
      context.environment.getProperty('from'),
      context.getBean('p').from,
    ];
    expect(found).toEqual([expected, expected, expected]);
  });

  test('a glob without a match is an error, and under classpath*: a finding', async () => {
    expectError(
      await failureOf(files('<import resource="none/*.xml"/>')),
      'FILE_NOT_FOUND',
      /main.xml:2: .*No file matches/,
    );
    await started(files('<import resource="classpath*:none/*.xml"/>'));
    expect(takeWarnings()).toEqual([expect.stringMatching(/main.xml:2: No file matches .*none/)]);
  });

  test('a glob passes over the files that are being read', async () => {
    const context = await started(files('<import resource="classpath*:**/*.xml"/>'), { Box });
    expect(context.getBeanDefinitionNames()).toEqual(['root', 'beside']);
  });
});

test.each([
  '<context:property-placeholder location="file:#{home}/a.properties" ignore-resource-not-found="true"/>',
  '<util:properties id="p" location="file:#{home}/a.properties" ignore-resource-not-found="true"/>',
  '<util:properties id="p" location="${spel}.properties" ignore-resource-not-found="true"/>',
])('the expression in the location of %s is reported', async (body) => {
  await textOf(body + element('b'), '');
  expect(takeWarnings()).toEqual([expect.stringMatching(/beans.xml:3: There is no SpEL/)]);
});

describe('what is written ahead of its configurer', () => {
  const SCOPED = '<bean id="scoped" class="Box" scope="${scope:singleton}"/>';
  const HELD = '<util:properties id="p"><prop key="scope">prototype</prop></util:properties>';
  const CONFIGURER = '<context:property-placeholder properties-ref="p"/>';

  test('the keys of <props> wait for it, merged ones too', async () => {
    const props = (key) => `<property name="a"><props merge="true"><prop key="${key}">1</prop></props></property>`;
    const body = `<bean id="base" class="Box">${props('${key:none}')}</bean><bean id="heir" parent="base">${props('z')}</bean>`;
    const context = await started(filesFor(body + element('a'), ''), { Box });
    expect([context.getBean('base').a, context.getBean('heir').a]).toEqual([{ a: '1' }, { a: '1', z: '1' }]);
  });

  test('an attribute sees the properties that an earlier one refers to', async () => {
    expect((await started(HELD + CONFIGURER + SCOPED, { Box })).beanFactory.isPrototype('scoped')).toBe(true);
  });

  test.each([SCOPED + HELD + CONFIGURER, CONFIGURER + SCOPED + HELD])(
    'one that misses them is reported',
    async (body) => {
      await started(body, { Box });
      expect(takeWarnings()).toEqual([expect.stringMatching(/beans.xml:2: 'scope' was resolved as the file was read/)]);
    },
  );
});

test('a file that ignores what is unresolvable still does when another call loads a strict one', async () => {
  const files = { ...filesFor(element('a', LENIENT), '${only.b} ${none}'), 'strict.xml': beans(element('b')) };
  const context = new ApplicationContext({ cwd: folderWith(files) });
  for (const file of ['beans.xml', 'strict.xml']) await loadXml(context, file, { classes: { Box } });
  await context.refresh();
  expect(context.getBean(Box).text).toBe('2 ${none}');
  await context.close();
});
