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

const measure = (count) => async () => {
  const { ApplicationContext } = await import('../../dist/index.js');
  const { loadXml } = await import('../../dist/xml/index.js');
  const cwd = mkdtempSync(join(tmpdir(), 'beanweave-bench-'));
  writeFileSync(
    join(cwd, 'beans.xml'),
    `<beans>\n${Array.from({ length: count }, (_, at) => beanAt(at)).join('\n')}\n</beans>`,
  );
  const load = async () => {
    const context = new ApplicationContext({ cwd });
    await loadXml(context, 'beans.xml', { classes: { Link } });
    await context.refresh();
    return context.getBean(`b${count - 1}`);
  };
  // Samples of equal length. The best of many short ones would be one that no collection and no other process disturbed.
  const batch = 10_000 / count;
  return {
    isAsync: true,
    batch,
    async run() {
      for (let round = 1; round < batch; round++) await load();
      return load();
    },
    verify: (last) => assert.deepEqual({ ...last }, { size: count - 1, depth: count }),
    close: () => rmSync(cwd, { recursive: true }),
  };
};

export const cases = { '1,000 beans from XML': measure(1000), '10,000 beans from XML': measure(10_000) };

export const ratios = [
  {
    label: 'XML, time for 10,000 beans over 1,000',
    ratio: (of) => of('10,000 beans from XML') / of('1,000 beans from XML'),
  },
];
