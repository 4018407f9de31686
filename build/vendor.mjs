// CommonJS copies of other people's packages, and the notices that their licences ask for.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { failOnWarning } from './join-modules.mjs';
import { manifestIn, root } from './layout.mjs';

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

/** Writes `<name>.cjs` for each package, with all that it imports, and `LICENSES.md` for them all. */
export async function vendorPackages(names, folder) {
  const included = new Set();
  for (const name of names) {
    const bundle = await rolldown({ input: name, cwd: root, platform: 'neutral', onLog: failOnWarning });
    const { output } = await bundle.write({
      file: join(folder, `${name}.cjs`),
      format: 'cjs',
      exports: 'named',
      strict: true,
      banner: `// A CommonJS copy of the package ${name}. See LICENSES.md in this folder.`,
      comments: { jsdoc: false },
    });
    for (const id of output[0].moduleIds) if (PACKAGE_FOLDER.test(id)) included.add(PACKAGE_FOLDER.exec(id)[0]);
  }
  const notices = [...included].toSorted().map(noticeOf);
  writeFileSync(join(folder, 'LICENSES.md'), ['# Licences of the code in this folder\n', ...notices].join('\n'));
}

function noticeOf(folder) {
  const { name, version } = manifestIn(folder);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  if (files.length === 0) throw new Error(`${name} has no licence file, so its code cannot be shipped.`);
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return `## ${name} ${version}\n\n${texts.join('\n\n')}\n`;
}
