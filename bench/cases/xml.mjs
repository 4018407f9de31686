import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const title = 'Loading and refreshing a file of XML definitions';

class Link {
  size = 0;
  constructor(previous) {
    this.depth = (previous?.depth ?? 0) + 1;
  }
}

const beanAt = (at) => `  <bean id="b${at}" class="Link">
    <constructor-arg>${at === 0 ? '<null/>' : `<ref bean="b${at - 1}"/>`}</constructor-arg>
    <property name="size" value="\${size:${at}}"/>
  </bean>`;

const times = (count, partAt) => Array.from({ length: count }, (_, at) => partAt(at)).join('\n');

/** `batch` makes samples of equal length. The best of many short ones would be one that no collection disturbed. */
const measure = (batch, define, name, verify) => async () => {
  const { ApplicationContext } = await import('../../dist/index.js');
  const { loadXml } = await import('../../dist/xml/index.js');
  const cwd = mkdtempSync(join(tmpdir(), 'beanweave-bench-'));
  if (define.xml) writeFileSync(join(cwd, 'beans.xml'), `<beans>\n${define.xml()}\n</beans>`);
  const load = async () => {
    const context = new ApplicationContext({ cwd });
    await (define.xml ? loadXml(context, 'beans.xml', { classes: { Link } }) : define.code(context));
    await context.refresh();
    return context.getBean(name);
  };
  return {
    isAsync: true,
    batch,
    async run() {
      for (let round = 1; round < batch; round++) await load();
      return load();
    },
    verify,
    close: () => rmSync(cwd, { recursive: true }),
  };
};

const beans = (count) =>
  measure(10_000 / count, { xml: () => times(count, beanAt) }, `b${count - 1}`, (last) =>
    assert.deepEqual({ ...last }, { size: count - 1, depth: count }),
  );

const attribute = (length) =>
  measure(
    9_000_000 / length,
    {
      xml: () =>
        `<bean id="a" class="Link"><constructor-arg><null/></constructor-arg><property name="text" value="${'x'.repeat(length)}"/></bean>`,
    },
    'a',
    ({ text }) => assert.equal(text.length, length),
  );

const childAt = (at) =>
  at === 0 ? beanAt(0) : `<bean id="b${at}" parent="b${at - 1}"><property name="size" value="${at}"/></bean>`;

function registerChain(context, count) {
  context.registerBean('b0', { class: Link, args: [null] });
  for (let at = 1; at < count; at++) context.registerBean(`b${at}`, { parent: `b${at - 1}`, properties: { size: at } });
}

const parents = (count, isXml) =>
  measure(
    30_000 / count,
    isXml ? { xml: () => times(count, childAt) } : { code: (context) => registerChain(context, count) },
    `b${count - 1}`,
    (last) => assert.deepEqual({ ...last }, { size: count - 1, depth: 1 }),
  );

export const cases = {
  '1,000 beans from XML': beans(1000),
  '10,000 beans from XML': beans(10_000),
  'an attribute of 0.9 MB': attribute(900_000),
  'an attribute of 9 MB': attribute(9_000_000),
  '3,000 parents from XML': parents(3000, true),
  '30,000 parents from XML': parents(30_000, true),
  '3,000 parents from code': parents(3000, false),
  '30,000 parents from code': parents(30_000, false),
};

export const ratios = [
  ['XML, time for 10,000 beans over 1,000', '10,000 beans from XML', '1,000 beans from XML'],
  ['XML, time for an attribute of 9 MB over 0.9 MB', 'an attribute of 9 MB', 'an attribute of 0.9 MB'],
  ['XML, time for a chain of 30,000 parents over 3,000', '30,000 parents from XML', '3,000 parents from XML'],
  ['Code, time for a chain of 30,000 parents over 3,000', '30,000 parents from code', '3,000 parents from code'],
].map(([label, large, small]) => ({ label, ratio: (of) => of(large) / of(small) }));
