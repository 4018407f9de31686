import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { checkSameMachine, figureText, ratioTable, writeDocs } from './report.mjs';

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    brief: { type: 'boolean' },
    write: { type: 'boolean' },
    only: { type: 'string' },
    rounds: { type: 'string' },
  },
});
if (options.write && (options.brief || options.only))
  throw new Error('--write needs the times of whole files of cases, so it cannot go with --brief or --only.');

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const allFiles = readdirSync(here('cases')).map((file) => file.replace('.mjs', ''));
const unknown = positionals.find((file) => !allFiles.includes(file));
if (unknown !== undefined) throw new Error(`There are no cases '${unknown}'. Choose among ${allFiles.join(', ')}.`);
const files = positionals.length > 0 ? positionals : allFiles;
if (options.write && allFiles.some((file) => !files.includes(file))) checkSameMachine();
const rounds = options.brief ? 1 : Number(options.rounds ?? 3);

function runCase(file, name) {
  const args = ['--expose-gc', here('run-case.mjs'), file, name, options.brief ? 'brief' : 'full'];
  const output = execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
  return JSON.parse(output.trim().split('\n').at(-1));
}

const groups = [];
for (const file of files) {
  const { title, cases, ratios } = await import(`./cases/${file}.mjs`);
  const names = Object.keys(cases).filter((name) => name.includes(options.only ?? ''));
  console.log(`\n${title}`);
  // Round by round, so that a slow spell of the machine does not fall on one case alone.
  const runs = Array.from({ length: rounds }, () => names.map((name) => runCase(file, name)));
  const best = (index) => runs.map((run) => run[index]).toSorted((a, b) => a.value - b.value)[0];
  const figures = new Map(names.map((name, index) => [name, best(index)]));
  for (const [name, figure] of figures)
    console.log(`  ${name.padEnd(72)} ${options.brief ? 'ok' : figureText(figure)}`);
  groups.push({ file, title, figures, ratios });
}

if (!options.brief && !options.only) console.log(`\n${ratioTable(groups)}`);
if (options.write) {
  const groupOf = (file) => groups.find((group) => group.file === file) ?? import(`./cases/${file}.mjs`);
  writeDocs(await Promise.all(allFiles.map(groupOf)));
}
