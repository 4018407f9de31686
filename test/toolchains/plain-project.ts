import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hookedProject } from '../support/hooked-project.js';
import { root, run } from '../support/processes.js';

export const DECORATORS = ['standard', 'legacy'];

/** What plain-sample prints. */
export const printed = ({ paid = 'by card', query = 'advised rows' } = {}) =>
  [
    'total was called',
    `Ada paid [3 ${paid}] for order 7`,
    '2 gateways, audit undefined',
    'Ada',
    query,
    'thrown at prices.ts:6',
    '',
  ].join('\n');

/** And once `editInterface` has run. */
export const EDITED = { paid: 'in cash' };

/** A copy of plain-sample, with a package installed that its setting lists. */
export function plainProject({ decorators = 'standard', type = 'module', links = [], options = {}, files = {} } = {}) {
  const compilerOptions = {
    target: 'es2022',
    module: 'nodenext',
    strict: true,
    skipLibCheck: true,
    esModuleInterop: true,
    sourceMap: true,
    rootDir: 'src',
    outDir: 'dist',
    types: ['node'],
    experimentalDecorators: decorators === 'legacy',
    emitDecoratorMetadata: decorators === 'legacy',
    ...options,
  };
  const project = hookedProject(
    {
      'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'], 'ts-node': { experimentalResolver: true } }),
      'node_modules/tiny-driver/package.json': '{ "name": "tiny-driver", "version": "1.0.0", "main": "lib/index.js" }',
      'node_modules/tiny-driver/lib/index.js': "function query() { return 'rows'; }\nmodule.exports = { query };\n",
      'node_modules/tiny-driver/lib/index.d.ts': 'declare const driver: { query(): string };\nexport = driver;\n',
      ...files,
    },
    { type, beanweave: { weave: { include: ['src/shop/**'], packages: ['tiny-driver'] } } },
    ['@types/node', ...links],
  );
  cpSync(join(root, 'test/toolchains/plain-sample'), project.folder, { recursive: true });
  const chosen = readFileSync(join(project.folder, 'src/pay-ments/chosen.ts'), 'utf8');
  return {
    ...project,
    /** Changes a file that holds only types, two imports away from the class that it changes. */
    editInterface: () => project.write({ 'src/pay-ments/chosen.ts': chosen.replace('= Plastic', '= Cash') }),
    /** All that a Node prints, warnings too. */
    async prints(node: string, ...args: string[]) {
      const { stdout, stderr } = await run(node, ['--enable-source-maps', ...args], { cwd: project.folder });
      return stdout + stderr;
    },
  };
}
