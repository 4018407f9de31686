import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/doc-examples.js';
import { root, run, scratchFolder, tsc } from '../support/processes.js';

test.each(['tsconfig.json', 'tsconfig.legacy.json', 'tsconfig.loose.json'])(
  'the compiler accepts and refuses what the files here expect, with %s',
  async (config) => {
    expect(await run(process.execPath, [tsc, '--project', `test/types/${config}`])).toMatchObject({
      stdout: '',
      status: 0,
    });
  },
);

test('a refusal shows the place, what is injected and what is wanted', async () => {
  const cwd = scratchFolder();
  writeFiles(cwd, {
    'tsconfig.json': JSON.stringify({
      compilerOptions: { target: 'es2022', module: 'nodenext', skipLibCheck: true, noEmit: true },
    }),
    'main.ts': `
      import { ApplicationContext, Component, defineInterface, Implements } from 'beanweave';
      class Pool { query() {} }
      class Mailer { send() {} }
      @Component({ deps: [Pool, Pool] })
      @Implements(defineInterface<Mailer>('app.Sender'))
      class Users { constructor(pool: Pool, mailer: Mailer) {} }
      new ApplicationContext().registerBean('users', { class: Users, deps: [Mailer] });`,
  });
  const { stdout } = await run(process.execPath, [tsc], { cwd });
  expect(stdout.match(/\{ error: .*? \}/g)).toEqual([
    '{ error: "parameter 2 cannot take what is injected"; given: Pool; wanted: Mailer; }',
    `{ error: "@Implements: the class lacks 'send'"; given: Users; wanted: Mailer; }`,
    '{ error: "parameter 1 cannot take what is injected"; given: Mailer; wanted: Pool; }',
  ]);
});

test('no declaration uses any', () => {
  const files = readdirSync(join(root, 'dist'), { recursive: true }).filter((file) => file.endsWith('.d.ts'));
  const code = (file) =>
    readFileSync(join(root, 'dist', file), 'utf8').replace(/'.*?'|".*?"|\/\*[^]*?\*\/|\/\/.*/g, '');
  expect(files.filter((file) => /\bany\b/.test(code(file)))).toEqual([]);
  expect(files).toContain('index.d.ts');
});
