import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Loads each expression from a file of its own through `beanweave/register`, in a project with that setting. */
export async function transformed(expressions, setting = {}) {
  await import('../dist/register/index.js');
  const folder = mkdtempSync(join(tmpdir(), 'beanweave-bench-'));
  try {
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: 'bench', type: 'module', beanweave: setting }));
    const values = [];
    for (const [index, expression] of expressions.entries()) {
      const file = join(folder, `file${index}.js`);
      writeFileSync(file, `export default ${expression}`);
      values.push((await import(pathToFileURL(file).href)).default);
    }
    return values;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
