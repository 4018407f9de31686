import { expect, test } from 'vitest';
import { BEFORE_TSX, hookedProject } from '../support/hooked-project.js';
import { beans } from './load.js';

const MAIN = `import { ApplicationContext, Component } from 'beanweave';
  import { loadXml } from 'beanweave/xml';
  enum Level { LOW, HIGH }
  @Component export class Box {
    kept: unknown;
    setRows(rows: number[][]) { Object.assign(this, { rows }); }
    setCodes(codes: Map<number, boolean>) { Object.assign(this, { codes }); }
    setSizes(sizes: Record<string, number>) { Object.assign(this, { sizes }); }
    setUnique(unique: Set<number>) { Object.assign(this, { unique }); }
    setPair(pair: [number, string]) { Object.assign(this, { pair }); }
    setMixed(mixed: (number | string)[]) { Object.assign(this, { mixed }); }
    setSaid(said: number[]) { Object.assign(this, { said }); }
    constructor(public text: number[], public list: readonly number[], public level: Level, public limit?: number) {}
    setFlags(flags: boolean[]) { this.kept = flags; }
  }
  for (const file of ['good.xml', 'bad.xml']) {
    const context = new ApplicationContext();
    await loadXml(context, file, { classes: { Box } });
    const plain = (_key, value) => (value instanceof Map || value instanceof Set ? [...value] : value);
    console.log(await context.refresh().then(() => JSON.stringify(context.getBean(Box), plain), (error) => JSON.stringify(error.message)));
  }`;

const list = (...items) => `<list>${items.map((item) => `<value>${item}</value>`).join('')}</list>`;
const property = (name, inside) => `<property name="${name}">${inside}</property>`;
const box = (inside, attributes = '') =>
  beans(`<bean class="Box" ${attributes}><constructor-arg value="80,443"/>
    <constructor-arg>${list('1.10')}</constructor-arg>
    <constructor-arg value="HIGH"/><constructor-arg value=""/>${inside}</bean>`);

test('a recorded type converts the parts of a collection, however it is written', async () => {
  const properties = [
    property('flags', list('NO')),
    property('rows', `<list>${list(1)}<value>2,3</value></list>`),
    property('codes', '<map><entry key="07" value="yes"/></map>'),
    property('sizes', '<map><entry key="a" value="1"/></map>'),
    property('pair', list(1, 'a')),
    property('mixed', list(1, 'a')),
    property('said', '<list value-type="String"><value>1</value></list>'),
  ];
  const project = hookedProject({
    'tsconfig.json': '{ "compilerOptions": { "target": "es2022", "module": "nodenext" } }',
    'src/main.ts': MAIN,
    'good.xml': box(properties.join(''), 'p:unique="1,2"'),
    'bad.xml': box(property('flags', list('maybe'))),
  });
  const [good, bad] = (await project.output(...BEFORE_TSX, 'src/main.ts')).trim().split('\n');
  expect(JSON.parse(good)).toEqual({
    text: [80, 443],
    list: [1.1],
    kept: [false],
    rows: [[1], [2, 3]],
    codes: [[7, true]],
    sizes: { a: 1 },
    unique: [1, 2],
    pair: ['1', 'a'],
    mixed: ['1', 'a'],
    said: ['1'],
    level: 1,
  });
  expect(bad).toContain("Cannot convert 'maybe' to Boolean");
});

test('an object type converts the values of its members, or there is a warning', async () => {
  const props = (port) => `<props><prop key="port">${port}</prop><prop key="name">7</prop></props>`;
  const map = '<map><entry key="port" value="80"/></map>';
  const args = [props(80), map, map, map, props('auto')].map((each) => `<constructor-arg>${each}</constructor-arg>`);
  const project = hookedProject({
    'tsconfig.json': '{ "compilerOptions": { "target": "es2022", "module": "nodenext" } }',
    'src/main.ts': `import { ApplicationContext, Component } from 'beanweave';
      import { loadXml } from 'beanweave/xml';
      @Component export class Box {
        constructor(public props: { port: number; name?: string }, public map: { port: number }, public partial: Partial<{ port: number }>,
          public lookup: { get(key: string): unknown }, public odd: { port: number }) {}
        setSome(some: Partial<Record<string, number>>) { Object.assign(this, { some }); }
        setLate(late: { port: number }) {}
      }
      console.warn = console.log;
      const context = new ApplicationContext();
      await loadXml(context, 'beans.xml', { classes: { Box } });
      await context.refresh();
      console.log(JSON.stringify(context.getBean(Box), (_key, value) => (value instanceof Map ? [...value] : value)));`,
    'beans.xml': beans(
      `<bean class="Box">${args.join('')}${property('some', props(1))}${property('late', props(1))}</bean>`,
    ),
  });
  const [odd, late, made] = (await project.output(...BEFORE_TSX, 'src/main.ts')).trim().split('\n');
  expect([odd, late]).toEqual([
    expect.stringMatching(/'auto'.*stays text/),
    expect.stringMatching(/'late' takes are not recorded/),
  ]);
  expect(JSON.parse(made)).toEqual({
    props: { port: 80, name: '7' },
    map: { port: 80 },
    partial: { port: 80 },
    lookup: [['port', '80']],
    odd: { port: 'auto', name: '7' },
    some: { port: 1, name: 7 },
  });
});

test('a map becomes a plain object for any object type, at any depth', async () => {
  const map = '<map><entry key="x" value="1"/></map>';
  const nested = `<map><entry key="a">${map}</entry></map>`;
  const cases = [
    ['Record<string, Record<string, number>>', nested, { a: { x: 1 } }],
    ['Map<string, Record<string, number>>', nested, [['a', { x: 1 }]]],
    ['Record<string, Map<string, number>>', nested, { a: [['x', 1]] }],
    ['Record<string, Named>', nested, { a: { x: '1' } }],
    ['{ a: { x: string }; cb?: (n: number) => void }', nested, { a: { x: '1' } }],
    ['Partial<{ x: string }>', map, { x: '1' }],
    ['Named', map, { x: '1' }],
    ['Alias', map, { x: '1' }],
    ['{ size: string }', map.replace('"x"', '"size"'), { size: '1' }],
    ...['Lookup', 'Table', 'Iterable<unknown>', 'object', '{ get(key: string): unknown }'].map((type) => [
      type,
      map,
      [['x', '1']],
    ]),
  ];
  const project = hookedProject({
    'tsconfig.json': '{ "compilerOptions": { "target": "es2022", "module": "nodenext" } }',
    'src/main.ts': `import { ApplicationContext, Component } from 'beanweave';
      import { loadXml } from 'beanweave/xml';
      interface Named { x: string }
      type Alias = { x: string };
      interface Lookup { get(key: string): unknown }
      interface Table extends Map<string, string> {}
      const got: unknown[] = [];
      @Component export class Box {
        constructor(${cases.map(([type], at) => `v${at}: ${type}`)}) { got.push(...arguments); }
        ${cases.map(([type], at) => `setV${at}(v: ${type}) { got.push(v); }`).join(' ')}
      }
      console.warn = console.log;
      const context = new ApplicationContext();
      await loadXml(context, 'beans.xml', { classes: { Box } });
      await context.refresh();
      console.log(JSON.stringify(got, (_key, value) => (value instanceof Map ? [...value] : value)));`,
    'beans.xml': beans(
      `<bean class="Box">${cases.map(([, xml], at) => `<constructor-arg>${xml}</constructor-arg>${property(`v${at}`, xml)}`).join('')}</bean>`,
    ),
  });
  const expected = cases.map((each) => each[2]);
  expect(JSON.parse(await project.output(...BEFORE_TSX, 'src/main.ts'))).toEqual([...expected, ...expected]);
});
