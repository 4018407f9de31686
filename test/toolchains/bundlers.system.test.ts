import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as esbuild from 'esbuild';
import * as rolldown from 'rolldown';
import * as vite from 'vite';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { root } from '../support/processes.js';
import { tool } from './consumer.js';
import { DECORATORS, EDITED, plainProject, printed } from './plain-project.js';

const require = createRequire(tool('index.js'));
const beanweave = createRequire(import.meta.url)(join(root, 'dist/unplugin/index.cjs'));
const node = process.execPath;
const WAIT = { timeout: 30_000, interval: 300 };
const external = [/^beanweave/];

/** Neither Rollup nor Oxc compiles standard decorators. */
const compiler = (decorators) => ({
  name: 'compiler',
  enforce: 'pre',
  transform(code, id) {
    if (!id.endsWith('.ts')) return null;
    const tsconfigRaw = { compilerOptions: { experimentalDecorators: decorators === 'legacy' } };
    return esbuild.transform(code, { loader: 'ts', target: 'es2022', sourcemap: true, sourcefile: id, tsconfigRaw });
  },
});
const compilersFor = (decorators) => (decorators === 'legacy' ? [] : [compiler(decorators)]);

function watchWith(watcher, onError) {
  watcher.on('event', (event) => (event.code === 'ERROR' ? onError(event.error) : event.result?.close()));
  return () => watcher.close();
}

function watchWebpack(bundler, plugin, use, cwd, onError) {
  const config = {
    context: cwd,
    mode: 'development',
    target: 'node',
    devtool: 'source-map',
    entry: './src/main.ts',
    output: { path: join(cwd, 'out'), filename: 'main.cjs' },
    externals: { beanweave: 'commonjs beanweave', 'beanweave/weave': 'commonjs beanweave/weave' },
    resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
    module: { rules: [{ test: /\.ts$/, use }] },
    plugins: [plugin],
  };
  const watching = bundler(config).watch({}, (error, stats) => {
    if (error || stats.hasErrors() || stats.hasWarnings()) onError(error ?? stats.toString('errors-warnings'));
  });
  return () => new Promise((done) => watching.close(done));
}

/** Each starts a watcher that writes out/main.cjs, and gives the function that stops it. */
const WATCHERS = {
  async 'esbuild, minified'(cwd) {
    const context = await esbuild.context({
      absWorkingDir: cwd,
      entryPoints: ['src/main.ts'],
      outfile: 'out/main.cjs',
      bundle: true,
      minify: true,
      sourcemap: true,
      platform: 'node',
      target: 'es2022',
      plugins: [beanweave.esbuild()],
    });
    await context.watch();
    return () => context.dispose();
  },
  Rollup(cwd, decorators, onError) {
    // Rollup has no idea of a project's folder but the working one.
    const spy = vi.spyOn(process, 'cwd').mockReturnValue(cwd);
    const plugin = beanweave.rollup();
    spy.mockRestore();
    const resolver = {
      name: 'resolver',
      resolveId: (source, importer) =>
        source === 'tiny-driver'
          ? join(cwd, 'node_modules/tiny-driver/lib/index.js')
          : importer && join(importer, '..', source.replace(/js$/, 'ts')),
      transform: (code, id) =>
        id.includes('tiny-driver') ? { code: code.replace('module.exports =', 'export default'), map: null } : null,
    };
    const output = { file: join(cwd, 'out/main.cjs'), format: 'cjs', sourcemap: true };
    const plugins = [resolver, compiler(decorators), plugin];
    return watchWith(require('rollup').watch({ input: join(cwd, 'src/main.ts'), external, output, plugins }), onError);
  },
  Rolldown(cwd, decorators, onError) {
    const output = { file: join(cwd, 'out/main.cjs'), format: 'cjs', sourcemap: true };
    const plugins = [beanweave.rolldown(), ...compilersFor(decorators)];
    return watchWith(
      rolldown.watch({ cwd, input: 'src/main.ts', platform: 'node', external, output, plugins }),
      onError,
    );
  },
  async Vite(cwd, decorators, onError) {
    const rolldownOptions = { external, output: { format: 'cjs', entryFileNames: 'main.cjs' } };
    const watcher = await vite.build({
      root: cwd,
      configFile: false,
      logLevel: 'error',
      ssr: { noExternal: true },
      build: { ssr: 'src/main.ts', outDir: 'out', sourcemap: true, watch: {}, rolldownOptions },
      plugins: [beanweave.vite(), ...compilersFor(decorators)],
    });
    return watchWith(watcher, onError);
  },
  webpack(cwd, decorators, onError) {
    // One of the two checks types, and so comes before the transform.
    const options = { transpileOnly: decorators === 'legacy' };
    return watchWebpack(require('webpack'), beanweave.webpack(), { loader: tool('ts-loader'), options }, cwd, onError);
  },
  Rspack(cwd, decorators, onError) {
    const transform =
      decorators === 'legacy' ? { legacyDecorator: true, decoratorMetadata: true } : { decoratorVersion: '2022-03' };
    const options = { jsc: { target: 'es2022', parser: { syntax: 'typescript', decorators: true }, transform } };
    return watchWebpack(
      require('@rspack/core').rspack,
      beanweave.rspack(),
      { loader: 'builtin:swc-loader', options },
      cwd,
      onError,
    );
  },
};

describe.each(DECORATORS)('with %s decorators', (decorators) => {
  test.for(Object.keys(WATCHERS))('%s builds the application, and again at an edit to an interface', async (name) => {
    const project = plainProject({ decorators, type: /pack/.test(name) ? 'commonjs' : 'module' });
    const errors = [];
    onTestFinished(await WATCHERS[name](project.folder, decorators, (error) => errors.push(error)));
    const outcome = async () => errors.join() || project.prints(node, 'out/main.cjs');
    await expect.poll(outcome, WAIT).toBe(printed());
    project.editInterface();
    await expect.poll(outcome, WAIT).toBe(printed(EDITED));
  });
});

test.for([
  [[{ loader: 'ts-loader', options: { transpileOnly: true } }]],
  [
    [
      { loader: 'thread-loader', options: { workers: 1 } },
      { loader: 'ts-loader', options: { happyPackMode: true } },
    ],
  ],
])("with %j, webpack's own cache does not hide an edit to an interface", async ([use]) => {
  const config = `module.exports = require('webpack')({
    mode: 'development', target: 'node', devtool: 'source-map', entry: './src/main.ts', cache: { type: 'filesystem' },
    externals: { beanweave: 'commonjs beanweave', 'beanweave/weave': 'commonjs beanweave/weave' },
    resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
    module: { rules: [{ test: /\\.ts$/, use: ${JSON.stringify(use)} }] },
    plugins: [require('beanweave/unplugin').webpack()],
  }, (error, stats) => console.log(error ?? stats.toString('errors-warnings')));`;
  const project = plainProject({
    type: 'commonjs',
    links: ['webpack', 'ts-loader', 'thread-loader'],
    files: { 'build.cjs': config },
  });
  expect(await project.output('build.cjs')).toContain('compiled successfully');
  project.editInterface();
  expect(await project.output('build.cjs')).toContain('compiled successfully');
  expect(await project.prints(node, 'dist/main.js')).toBe(printed(EDITED));
});

test("Vite's dev server weaves a package that it bundles beforehand, and sees an edit to an interface", async () => {
  const project = plainProject({ decorators: 'legacy' });
  const server = await vite.createServer({
    root: project.folder,
    configFile: false,
    logLevel: 'error',
    server: { middlewareMode: true, ws: false },
    optimizeDeps: { noDiscovery: true, include: ['tiny-driver'] },
    plugins: [beanweave.vite()],
  });
  onTestFinished(() => server.close());
  const { client } = server.environments;
  const served = async (url) => (await client.transformRequest(url)).code;
  await client.depsOptimizer.init();
  const { file, processing } = client.depsOptimizer.metadata.depInfoList.find(({ id }) => id === 'tiny-driver');
  await processing;
  const program = `import { weaver } from 'beanweave/weave';
    import driver from '${pathToFileURL(file)}';
    weaver.addAdvisor('execution(* tiny_driver..*(..))', () => 'advised');
    console.log(driver.query());`;
  await expect.poll(() => project.prints(node, '--input-type=module', '-e', program), WAIT).toBe('advised\n');

  const before = await served('/src/shop/checkout.ts');
  project.editInterface();
  expect(before).not.toContain('Cash');
  await expect.poll(() => served('/src/shop/checkout.ts'), WAIT).toContain('Cash');
});

test("Rollup's TypeScript plugin, which reads the sources for itself", async () => {
  const config = `import typescript from '@rollup/plugin-typescript';
    import beanweave from 'beanweave/unplugin';
    export default {
      input: 'src/main.ts',
      external: [/^beanweave/, 'tiny-driver'],
      output: { dir: 'dist', sourcemap: true },
      plugins: [beanweave.rollup(), typescript()],
    };`;
  const files = { 'rollup.config.js': config };
  const project = plainProject({ links: ['@rollup/plugin-typescript'], options: { noCheck: true }, files });
  await project.output(tool('rollup/dist/bin/rollup'), '-c');
  // The hook weaves the external package, and leaves the bundle as it is.
  expect(await project.prints(node, '--import', 'beanweave/register', 'dist/main.js')).toBe(printed());
});
