// One set of declarations serves both formats: with two, a class that has private members would be two types to a program
// that has files of each. It is marked as CommonJS, since an ES module may import that and not the other way round.
import { writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { dist, entries, inDist } from './layout.mjs';

export const TYPES = join(dist, 'types');

export function finishDeclarations() {
  writeFileSync(join(TYPES, 'package.json'), '{ "type": "commonjs" }\n');
  for (const entry of entries) {
    const declarations = posix.relative(posix.dirname(inDist(entry)), `${inDist(TYPES)}/${inDist(entry)}`);
    writeFileSync(entry.replace(/\.js$/, '.d.ts'), `export * from './${declarations}';\n`.replace('./../', '../'));
  }
}
