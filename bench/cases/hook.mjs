import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { times } from '../fresh-code.mjs';

export const title = 'A project of 500 files, from launch to exit';

const [FEATURES, LAUNCHES] = [100, 5];
const ROOT = fileURLToPath(new URL('../..', import.meta.url));

// Five files for each feature: its types, its rules, a repository, a service and a barrel.
function feature(n) {
  const earlier = n === 0 ? undefined : Math.floor((n - 1) / 2);
  return {
    [`f${n}/model.ts`]: `import type { Repository } from '../repository.js';
export interface Item${n} { id: number; name: string; tags: string[]; price?: number }
export interface Store${n} extends Repository<Item${n}> { named(name: string): Item${n}[] }
export interface Api${n} { create(name: string): Item${n}; total(): number }
export const LIMIT${n} = ${n + 10};
`,
    [`f${n}/rules.ts`]: `import { LIMIT${n}, type Item${n} } from './model.js';
export function check(item: Item${n}): Item${n} {
  if (item.tags.length > LIMIT${n}) throw new RangeError(\`\${item.name} has too many tags\`);
  return item;
}
export const priceOf = (item: Item${n}): number => item.price ?? item.name.length;
`,
    [`f${n}/store.ts`]: `import { Component } from 'beanweave';
import type { Item${n}, Store${n} } from './model.js';
@Component
export class MemoryStore${n} implements Store${n} {
  private readonly items = new Map<number, Item${n}>();
  find(id: number): Item${n} | undefined {
    return this.items.get(id);
  }
  save(item: Item${n}): Item${n} {
    this.items.set(item.id, item);
    return item;
  }
  all(): Item${n}[] {
    return [...this.items.values()];
  }
  named(name: string): Item${n}[] {
    return this.all().filter((item) => item.name === name);
  }
}
`,
    [`f${n}/service.ts`]: `import { Service } from 'beanweave';
${earlier === undefined ? '' : `import type { Api${earlier} } from '../f${earlier}/index.js';`}
import type { Api${n}, Item${n}, Store${n} } from './model.js';
import { check, priceOf } from './rules.js';
@Service
export class Service${n} implements Api${n} {
  constructor(private readonly store: Store${n}, private readonly other?: ${earlier === undefined ? 'never' : `Api${earlier}`}) {}
  create(name: string): Item${n} {
    return this.store.save(check({ id: this.store.all().length, name, tags: [] }));
  }
  total(): number {
    return this.store.all().reduce((sum, item) => sum + priceOf(item), this.other?.total() ?? 0);
  }
}
`,
    [`f${n}/index.ts`]: "export * from './model.js';\nexport * from './service.js';\nexport * from './store.js';\n",
  };
}

function writeProject(folder, setting) {
  const sources = Object.assign({}, ...times(FEATURES, feature), {
    'repository.ts': 'export interface Repository<T> { find(id: number): T | undefined; save(item: T): T; all(): T[] }',
    'main.ts': `import { parsePointcut } from 'beanweave';
${times(FEATURES, (n) => `import { Service${n} } from './f${n}/index.js';`).join('\n')}
const services = [${times(FEATURES, (n) => `Service${n}`)}];
console.log(services.length, parsePointcut('within(f7.Api7+)').matches(Service7, 'total'));`,
  });
  const files = [
    ...Object.entries(sources).map(([name, text]) => [`src/${name}`, text]),
    ['package.json', JSON.stringify({ name: 'shop', type: 'module', beanweave: setting })],
    ['tsconfig.json', '{ "compilerOptions": { "target": "es2022", "module": "nodenext" } }'],
  ];
  for (const [name, text] of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/beanweave'), 'junction');
  symlinkSync(join(ROOT, 'node_modules/tsx'), join(folder, 'node_modules/tsx'), 'junction');
}

/** A cold start has neither tsx's cache nor ours, and a warm one has both. Without a setting, there is no hook. */
const starting =
  (isWarm, setting) =>
  ({ brief }) => {
    const cwd = mkdtempSync(join(tmpdir(), 'beanweave-'));
    const args = [...(setting ? ['--import', 'beanweave/register'] : []), '--import', 'tsx', 'src/main.ts'];
    const launch = (turn) => {
      const caches = join(cwd, `caches-${isWarm ? 0 : turn}`);
      mkdirSync(caches, { recursive: true });
      const env = { ...process.env, TMPDIR: caches, TEMP: caches, BEANWEAVE_CACHE: caches };
      const start = performance.now();
      const output = execFileSync(process.execPath, args, { cwd, env, encoding: 'utf8' });
      const elapsed = performance.now() - start;
      assert.equal(output, `${FEATURES} ${setting !== undefined}\n`);
      return elapsed;
    };
    try {
      writeProject(cwd, setting);
      if (isWarm) launch(0);
      return { value: Math.min(...times(brief ? 1 : LAUNCHES, launch)) * 1e6, unit: 'ns' };
    } finally {
      rmSync(cwd, { recursive: true });
    }
  };

const WAYS = { 'the hook': {}, 'the hook, weaving every file': { weave: {} } };
const STARTS = { 'cold caches': false, 'warm caches': true };

export const cases = Object.fromEntries(
  Object.entries(STARTS).flatMap(([start, isWarm]) =>
    Object.entries({ 'tsx alone': undefined, ...WAYS }).map(([way, setting]) => [
      `${start}: ${way}`,
      starting(isWarm, setting),
    ]),
  ),
);

export const ratios = Object.keys(STARTS).flatMap((start) =>
  Object.keys(WAYS).map((way) => ({
    label: `500 files with ${start}: ${way}, over tsx alone`,
    ratio: (of) => of(`${start}: ${way}`) / of(`${start}: tsx alone`),
  })),
);
