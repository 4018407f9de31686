import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { times } from '../fresh-code.mjs';

export const title = 'Weaving a real package';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const YAML = join(ROOT, 'node_modules/yaml');

// The two copies take turns, so that a slow spell of the machine falls on both.
const PARSING = `import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
const copies = { plain: require('plain'), woven: require('yaml') };
if (!String(copies.woven.parse).includes('beanweave:')) throw new Error('yaml was not woven.');
const services = Array.from({ length: 40 }, (_, i) => ({ name: 'service' + i, ports: [80, i], env: { KEY: 'a: b', DEBUG: true } }));
const text = copies.plain.stringify({ services });
const best = { plain: Infinity, woven: Infinity };
for (let round = 0; round < Number(process.argv[2]); round++) {
  for (const [name, { parse }] of Object.entries(copies)) {
    const start = process.hrtime.bigint();
    const { length } = parse(text).services;
    best[name] = Math.min(best[name], Number(process.hrtime.bigint() - start));
    if (length !== 40) throw new Error('A wrong result.');
  }
}
console.log(JSON.stringify(best));`;

function inProject(work) {
  const folder = mkdtempSync(join(tmpdir(), 'beanweave-bench-'));
  try {
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(ROOT, join(folder, 'node_modules/beanweave'), 'junction');
    for (const name of ['yaml', 'plain']) cpSync(YAML, join(folder, 'node_modules', name), { recursive: true });
    writeFileSync(join(folder, 'node_modules/plain/package.json'), '{ "name": "plain", "main": "dist/index.js" }');
    const beanweave = { weave: { include: ['src/**'], packages: ['yaml'] } };
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: 'bench', type: 'module', beanweave }));
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const parsing =
  (figure, unit) =>
  ({ brief }) =>
    inProject((folder) => {
      writeFileSync(join(folder, 'main.js'), PARSING);
      const args = ['--import', 'beanweave/register', 'main.js', brief ? '1' : '500'];
      const launch = () => figure(JSON.parse(execFileSync(process.execPath, args, { cwd: folder })));
      const figures = times(brief ? 1 : 7, launch).sort((a, b) => a - b);
      return { value: figures[figures.length >> 1], unit };
    });

/** The weaving pass and the pass for types, with their parse and their source map, and without the cache. */
async function transforming({ brief }) {
  const { run } = await import('../../dist/transform/engine.js');
  const project = {
    folder: YAML,
    name: 'yaml',
    root: YAML,
    dependency: 'yaml',
    weave: { include: ['**'], exclude: [], packages: [] },
  };
  const jobs = readdirSync(join(YAML, 'dist'), { recursive: true })
    .filter((name) => name.endsWith('.js'))
    .map((name) => join(YAML, 'dist', name))
    .map((file) => ({ file, code: readFileSync(file, 'utf8'), format: 'commonjs', map: 'apart' }));
  const megabytes = jobs.reduce((sum, { code }) => sum + code.length, 0) / 1e6;
  let best = Infinity;
  for (let round = 0; round < (brief ? 1 : 25); round++) {
    const start = performance.now();
    const results = jobs.map((job) => run(job, { file: job.file, project, isRead: true, notWoven: undefined }));
    best = Math.min(best, performance.now() - start);
    assert.ok(results.filter(({ code }) => code?.includes('beanweave:')).length > jobs.length / 2);
  }
  return { value: (best * 1e6) / megabytes, unit: 'ns' };
}

export const cases = {
  'one megabyte of source through the transform': transforming,
  'yaml parses 40 services: plain': parsing(({ plain }) => plain, 'ns'),
  'yaml parses 40 services: woven, no advice': parsing(({ plain, woven }) => woven / plain, 'times as long'),
};

export const ratios = [
  {
    label: 'yaml parsing, woven without advice, over plain',
    ratio: (of) => of('yaml parses 40 services: woven, no advice'),
  },
  {
    label: 'Weaving: megabytes of source a second',
    ratio: (of) => 1e9 / of('one megabyte of source through the transform'),
  },
];
