import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { writeFiles } from '../support/doc-examples.js';
import { outsideFolder } from '../support/packed.js';
import { outputOf, root } from '../support/processes.js';
import { tool } from './consumer.js';

const require = createRequire(import.meta.url);
const { folder, remove } = outsideFolder();
afterAll(remove);

const program = `import { ApplicationContext } from 'beanweave';
  import { TracingAspect } from 'beanweave/aspects';
  const context = new ApplicationContext().register(TracingAspect);
  context.refresh().then(() => {
    console.log(context.containsBean('tracingAspect'));
    context.getBean('none');
  }).catch((error) => console.log(error.name));`;

test("webpack's bundle has the tracing API, and the names of our classes under keep_classnames", async () => {
  writeFiles(folder, { 'main.mjs': program });
  const alias = { beanweave$: join(root, 'dist/index.js'), 'beanweave/aspects': join(root, 'dist/aspects/index.js') };
  const stats = await promisify(require(tool('webpack')))({
    mode: 'production',
    target: 'node',
    entry: join(folder, 'main.mjs'),
    output: { path: folder, filename: 'bundle.cjs' },
    resolve: { alias },
    optimization: {
      minimizer: [new (require(tool('terser-webpack-plugin')))({ terserOptions: { keep_classnames: true } })],
    },
  });
  expect(stats.compilation.errors).toEqual([]);
  expect(await outputOf(process.execPath, ['bundle.cjs'], { cwd: folder })).toBe('true\nNoSuchBeanError\n');
}, 300_000);
