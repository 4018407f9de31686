import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/**
 * The programs in a Markdown page. Each plain `ts` or `js` block is one. A block marked `file=name` is a file that the
 * page's later programs find beside them, and a block marked `output` is all that the program before it prints.
 * A program marked `recorded` runs through the hook. A file named `*.test.js` is a program for vitest.
 */
export function examplesIn(page: string) {
  const examples = [];
  const files = {};
  const text = readFileSync(page, 'utf8');
  for (const { 1: info, 2: code, index } of text.matchAll(/^```(.*)\n([^]*?)^```$/gm)) {
    const [language, ...marks] = info.split(' ');
    const file = marks.find((mark) => mark.startsWith('file='))?.slice('file='.length);
    const line = text.slice(0, index).split('\n').length;
    if (file?.endsWith('.test.js')) examples.push({ line, isVitest: true, files: { [file]: code } });
    else if (file) files[file] = code;
    else if (marks.includes('output')) examples.at(-1).output = code;
    else if (language === 'ts' || language === 'js') {
      examples.push({
        line,
        legacy: marks.includes('legacy'),
        recorded: marks.includes('recorded'),
        files: { ...files, [`main.${language}`]: code },
      });
    }
  }
  return examples;
}

export function writeFiles(folder: string, files: Record<string, string>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** Does for an example with a `package.json` what npm would: it links Beanweave, and the `file:` dependencies. */
export function linkDependencies(folder: string, beanweave: string) {
  const { dependencies = {} } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const local = Object.entries<string>(dependencies).filter(([, version]) => version.startsWith('file:'));
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  for (const [name, target] of [
    ['beanweave', beanweave],
    ...local.map(([each, path]) => [each, join(folder, path.slice('file:'.length))]),
  ])
    symlinkSync(target, join(folder, 'node_modules', name), 'junction');
}
