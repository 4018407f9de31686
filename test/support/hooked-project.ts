import { existsSync, mkdirSync, realpathSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { writeFiles } from './doc-examples.js';
import { outsideFolder } from './packed.js';
import { outputOf, root, run } from './processes.js';

/** The flags that turn the transform on for TypeScript, with the hook ahead of tsx or behind it. */
export const BEFORE_TSX = ['--import', 'beanweave/register', '--import', 'tsx'];
export const AFTER_TSX = ['--import', 'tsx', '--import', 'beanweave/register'];

/** Makes packages of ours, or of test/toolchains, a project's. `beanweave` is the built one. */
export function linkInto(folder: string, names: string[]) {
  for (const name of names) {
    const link = join(folder, 'node_modules', name);
    const places = ['node_modules', 'test/toolchains/node_modules'].map((modules) => join(root, modules, name));
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(name === 'beanweave' ? root : places.find(existsSync), link, 'junction');
  }
}

/**
 * A project that lasts as long as the test. `manifest` adds to its package.json, and `links` names more packages for it.
 *
 *     const project = hookedProject({ 'src/main.ts': '...' }, { beanweave: { weave: {} } });
 *     expect(await project.output(...BEFORE_TSX, 'src/main.ts')).toBe('...');
 */
export function hookedProject(files: Record<string, string>, manifest = {}, links: string[] = []) {
  const outside = outsideFolder();
  onTestFinished(outside.remove);
  const folder = realpathSync(outside.folder);
  writeFiles(folder, { 'package.json': JSON.stringify({ name: 'app', type: 'module', ...manifest }), ...files });
  linkInto(folder, ['beanweave', 'tsx', ...links]);
  return {
    folder,
    write: (more: Record<string, string>) => writeFiles(folder, more),
    /** Runs Node there, whatever its exit status. */
    run: (...args: string[]) => run(process.execPath, args, { cwd: folder }),
    /** Runs Node there, which must succeed, and gives what it printed. */
    output: (...args: string[]) => outputOf(process.execPath, args, { cwd: folder }),
  };
}
