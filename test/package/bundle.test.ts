import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { writeFiles } from '../support/doc-examples.js';
import { ENTRIES, outsideFolder } from '../support/packed.js';
import { outputOf, root } from '../support/processes.js';

const { folder, remove } = outsideFolder();
afterAll(remove);

const contents = `import { describeClass } from 'beanweave';
  import { Application, BootApplication } from 'beanweave/boot';
  Application.run(describeClass(class App {}, { annotations: [BootApplication] }), { args: [] }).then((context) => {
    console.log(['json', 'yaml'].map((key) => context.environment.getProperty(key)).join(' '));
    return context.close();
  });`;
// What esbuild needs for any CommonJS dependency that requires a module of Node's.
const REQUIRE = "const require = process.getBuiltinModule('module').createRequire(import.meta.url);";

test.each([
  ['cjs', 'main.cjs', ''],
  ['esm', 'main.mjs', REQUIRE],
])("Boot runs from esbuild's %s bundle for Node, with no package beside it", async (format, file, js) => {
  writeFiles(folder, { 'application.json': '{ "json": "one", } // A comment.', 'application.yaml': 'yaml: two' });
  const options = { bundle: true, platform: 'node', format, banner: { js }, logLevel: 'error' };
  await build({ ...options, stdin: { contents, resolveDir: root }, outfile: join(folder, file) });
  expect(await outputOf(process.execPath, [file], { cwd: folder })).toContain('one two');
});

test.each([false, true])("esbuild's bundle leaves our errors and aspects their names (minify: %s)", async (minify) => {
  const program = `import { NoSuchBeanError } from 'beanweave';
    import { CacheAspect, RetryAspect } from 'beanweave/aspects';
    console.log(NoSuchBeanError.name, RetryAspect.name, CacheAspect.name);`;
  const stdin = { contents: program, resolveDir: root };
  await build({ stdin, minify, bundle: true, platform: 'node', logLevel: 'error', outfile: join(folder, 'names.cjs') });
  expect(await outputOf(process.execPath, ['names.cjs'], { cwd: folder })).toBe(
    'NoSuchBeanError RetryAspect CacheAspect\n',
  );
});

test.each(['import', 'require'])("no entry that a program can %s leads to the transform's libraries", async (how) => {
  const contents = ENTRIES.map((entry) => `${how}('${entry}');`).join('\n');
  const { metafile } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    platform: 'node',
    conditions: how === 'import' ? ['module'] : [],
    external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
    metafile: true,
    write: false,
    logLevel: 'error',
  });
  const reached = Object.values(metafile.inputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  expect(reached).toContain('minimatch');
  expect(
    reached.filter((path) => /oxc-|magic-string|unplugin|jridgewell|get-tsconfig|\/transform\//.test(path)),
  ).toEqual([]);
});
