import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { writeFiles } from '../support/doc-examples.js';
import { expectReadmeExampleToRun, installInto, outsideFolder, pack } from '../support/packed.js';
import { outputOf, root, tsc } from '../support/processes.js';

const { folder, remove } = outsideFolder();
const project = join(folder, 'project');
let tarball;

beforeAll(async () => {
  tarball = await pack(folder);
  await installInto(project, tarball);
}, 600_000);
afterAll(remove);

test("a project that installs the tarball runs the README's example", () => expectReadmeExampleToRun(project));

test('the main entry loads, by import and by require', async () => {
  const script = `import * as imported from 'beanweave';
    import { createRequire } from 'node:module';
    console.log(createRequire(import.meta.url)('beanweave').ProxyFactory === imported.ProxyFactory);`;
  writeFiles(project, { 'entries.js': script });
  expect(await outputOf(process.execPath, ['entries.js'], { cwd: project })).toBe('true\n');
});

test('CommonJS and ES modules of one program see the same types', async () => {
  const compilerOptions = { target: 'es2022', module: 'nodenext', strict: true, types: [] };
  writeFiles(project, {
    'library.cts':
      "import beanweave = require('beanweave');\nexport const context = new beanweave.ApplicationContext();",
    'mixed.ts': `import { ApplicationContext } from 'beanweave';
      import { context } from './library.cjs';
      console.log((context satisfies ApplicationContext) instanceof ApplicationContext);`,
    'mixed.json': JSON.stringify({ compilerOptions, files: ['mixed.ts'] }),
  });
  await outputOf(process.execPath, [tsc, '--project', 'mixed.json'], { cwd: project });
  expect(await outputOf(process.execPath, ['mixed.js'], { cwd: project })).toBe('true\n');
});

test('each package that is copied into the tarball comes with its licence', () => {
  const vendor = join(project, 'node_modules/beanweave/dist/vendor');
  const notices = readFileSync(join(vendor, 'LICENSES.md'), 'utf8');
  const code = readdirSync(vendor).map((file) => readFileSync(join(vendor, file), 'utf8'));
  const copied = new Set(code.join().match(/(?<=^\/\/ .*node_modules\/)(@[\w-]+\/)?[\w-]+/gm));
  expect(copied).toContain('@formatjs/fast-memoize');
  for (const name of copied) expect(notices).toMatch(new RegExp(`^## ${name} .*\\n\\n[^#]*Copyright`, 'm'));
});

test('the stock aspects load and type-check with no optional package installed', async () => {
  const compilerOptions = { target: 'es2022', module: 'nodenext', strict: true, types: [] };
  writeFiles(project, {
    'stock.ts':
      "import { TracingAspect } from 'beanweave/aspects';\ntry { new TracingAspect(); } catch (error) { console.log(String(error)); }",
    'stock.json': JSON.stringify({ compilerOptions, files: ['stock.ts'] }),
  });
  await outputOf(process.execPath, [tsc, '--project', 'stock.json'], { cwd: project });
  expect(await outputOf(process.execPath, ['stock.js'], { cwd: project })).toContain(
    'Tracing needs @opentelemetry/api',
  );
});

test('Boot and XML run and type-check with no optional package, and the web layer says what it lacks', async () => {
  const compilerOptions = { target: 'es2022', module: 'nodenext', strict: true, types: [] };
  writeFiles(project, {
    'app/main.ts': `import { Application, BootApplication } from 'beanweave/boot';
      import { loadXml } from 'beanweave/xml';
      class Note {}
      @BootApplication class App {}
      const context = await Application.run(App, { initializers: [(fresh) => loadXml(fresh, 'beans.xml', { classes: { Note } })] });
      console.log(JSON.stringify([context.getBean('note'), context.getBean<{ next(): number }>('counter').next(), context.getBean('mailer')]));`,
    'app/counter.ts': `import { Service } from 'beanweave';
      import { Retryable } from 'beanweave/aspects';
      @Service export class Counter { calls = 0; @Retryable() next() { if (++this.calls < 2) throw new Error(); return this.calls; } }`,
    'app.json': JSON.stringify({ compilerOptions, include: ['app'] }),
    'application.yaml': 'text: 007',
    'beans.xml': '<beans><bean id="note" class="Note"><property name="text" value="${text}"/></bean></beans>',
    'package.json': JSON.stringify({ type: 'module', dependencies: { beanweave: '*', mail: '*' } }),
    'node_modules/mail/package.json': JSON.stringify({
      type: 'module',
      beanweave: { autoConfiguration: ['./auto.js'] },
    }),
    'node_modules/mail/auto.js': `import { Bean, describeClass } from 'beanweave';
      export const Mail = describeClass(class Mail { mailer() { return 'smtp'; } }, { methods: { mailer: { annotations: [Bean] } } });`,
    'web.js': `import { ApplicationContext, describeClass } from 'beanweave';
      import { EnableWeb } from 'beanweave/web';
      await new ApplicationContext().register(describeClass(class App {}, { annotations: [EnableWeb] })).refresh().catch((error) => console.log(error.message));`,
  });
  await outputOf(process.execPath, [tsc, '--project', 'app.json'], { cwd: project });
  expect(await outputOf(process.execPath, ['app/main.js'], { cwd: project })).toContain('[{"text":"007"},2,"smtp"]');
  expect(await outputOf(process.execPath, ['web.js'], { cwd: project })).toContain('needs the package fastify');
});

test('the routes of the transform load and type-check in both formats, with no bundler installed', async () => {
  const compilerOptions = { target: 'es2022', module: 'nodenext', strict: true, types: [] };
  const program = `import 'beanweave/register';
    import jest from 'beanweave/jest';
    import beanweave, { webpack } from 'beanweave/unplugin';
    console.log(beanweave.vite().name, typeof webpack().apply, typeof jest.createTransformer());`;
  writeFiles(project, {
    'routes.mts': program,
    'routes.cts': program,
    'routes.json': JSON.stringify({ compilerOptions, files: ['routes.mts', 'routes.cts'] }),
  });
  await outputOf(process.execPath, [tsc, '--project', 'routes.json'], { cwd: project });
  for (const file of ['routes.mjs', 'routes.cjs'])
    expect(await outputOf(process.execPath, [file], { cwd: project })).toBe('beanweave function object\n');
});

test('the command is installed, and writes its page', async () => {
  const context =
    "import { ApplicationContext } from 'beanweave';\nexport default new ApplicationContext().register(class Shelf {});";
  writeFiles(project, { 'context.js': context });
  const page = await outputOf(join(project, 'node_modules/.bin/beanweave'), ['graph', 'context.js', '--format=html'], {
    cwd: project,
  });
  expect(page).toContain('"name":"shelf"');
});

test('the main entry loads no parser, glob or message library until a feature asks for one', async () => {
  const script = `import { createRequire } from 'node:module';
    import { ApplicationContext, ProxyFactory } from 'beanweave';
    const loaded = () => ['acorn', 'minimatch', 'intl-messageformat'].filter((name) =>
      Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes(name)));
    await new ApplicationContext().register(class Bean {}).refresh();
    const names = new ProxyFactory({ add(a, b) {} }).addAdvisor('execution(* add(..))', (jp) => () => jp.signature.parameterNames).getProxy().add();
    console.log(JSON.stringify([loaded(), names(), loaded()]));`;
  writeFiles(project, { 'light.js': script });
  expect(JSON.parse(await outputOf(process.execPath, ['light.js'], { cwd: project }))).toEqual([
    [],
    ['a', 'b'],
    ['acorn'],
  ]);
});

test('publint and attw find nothing', async () => {
  const bin = (name) => join(root, 'node_modules/.bin', name);
  expect(await outputOf(bin('publint'), ['run', tarball, '--strict'])).toMatch(/All good/);
  expect(await outputOf(bin('attw'), [tarball, '--profile', 'strict', '--format', 'ascii'])).toMatch(/"beanweave"/);
});
