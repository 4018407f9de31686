import { expect, test } from 'vitest';
import { writeFiles } from '../support/doc-examples.js';
import { ENTRIES } from '../support/packed.js';
import { outputOf, scratchFolder } from '../support/processes.js';

/** For each export of an entry, whether `require` gives the very same, and what `require` gives besides. */
async function compare(entry, ...flags) {
  const cwd = scratchFolder();
  writeFiles(cwd, {
    'main.cjs': `const required = require('${entry}');
      import('${entry}').then((imported) => {
        const same = Object.keys(imported).map((name) => imported[name] === required[name]);
        const names = [imported, required].map((exports) => Object.keys(exports).sort());
        console.log(JSON.stringify({ same: [...new Set(same)], names }));
      });`,
  });
  return JSON.parse(await outputOf(process.execPath, [...flags, 'main.cjs'], { cwd }));
}

test.each(ENTRIES)('import and require give the very same objects of %s', async (entry) => {
  expect((await compare(entry)).same).toEqual([true]);
});

test.each(ENTRIES)('where require cannot load an ES module, %s has the same names', async (entry) => {
  const { same, names } = await compare(entry, '--no-experimental-require-module');
  expect(same).toContain(false);
  expect(names[1]).toEqual(names[0]);
});

test('the CommonJS build scans an ES module, whose annotations come from the other build', async () => {
  const cwd = scratchFolder();
  writeFiles(cwd, {
    'till.mjs': `import { describeClass, Service } from 'beanweave';
      export const Till = describeClass(class Till {}, { annotations: [Service] });`,
    'main.cjs': `const { ApplicationContext, ComponentScan, describeClass } = require('beanweave');
      const context = new ApplicationContext();
      context.register(describeClass(class App {}, { annotations: [ComponentScan('till.mjs')] }));
      context.refresh().then(() => console.log(context.getBean('till')));`,
  });
  expect(await outputOf(process.execPath, ['--no-experimental-require-module', 'main.cjs'], { cwd })).toBe('Till {}\n');
});
