// One set of declarations serves both formats: with two, a class that has private members would be two types to a program
// that has files of each. It is marked as CommonJS, since an ES module may import that and not the other way round.
import { readFileSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { dist, entries, inDist, routes } from './layout.mjs';

export const TYPES = join(dist, 'types');

export function finishDeclarations() {
  writeFileSync(join(TYPES, 'package.json'), '{ "type": "commonjs" }\n');
  for (const entry of [...entries, ...routes]) {
    const from = posix.relative(posix.dirname(inDist(entry)), `${inDist(TYPES)}/${inDist(entry)}`);
    const specifier = from.startsWith('.') ? from : `./${from}`;
    const lines = [`export * from '${specifier}';`];
    // To an ES module, the default export of CommonJS is the whole of its exports.
    if (/^export default /m.test(readFileSync(join(TYPES, inDist(entry).replace(/\.js$/, '.d.ts')), 'utf8'))) {
      lines.push(`import all from '${specifier}';`, 'declare const main: typeof all.default;', 'export default main;');
    }
    writeFileSync(entry.replace(/\.js$/, '.d.ts'), `${lines.join('\n')}\n`);
  }
}
