import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { chartOf } from './chart.mjs';

export function numberText(value) {
  return value.toLocaleString(
    'en',
    Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

export function figureText({ value, unit }) {
  if (unit === 'ns' && value >= 1e6) return `${numberText(value / 1e6)} ms`;
  return unit === 'ns' && value >= 1e3 ? `${numberText(value / 1e3)} µs` : `${numberText(value)} ${unit}`;
}

const table = (head, rows) => [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');

/** The reverse of `figureText`. */
function figureOf(text) {
  const [, number, unit] = /^(\S+) (.*)$/.exec(text);
  const scale = { ms: 1e6, µs: 1e3 }[unit];
  const value = Number(number.replaceAll(',', ''));
  return scale ? { value: value * scale, unit: 'ns' } : { value, unit };
}

const ratioRows = ({ figures, ratios }) =>
  ratios.map(({ label, ratio }) => [label, ratio((name) => figures.get(name).value).toFixed(2)]);

export const ratioTable = (groups) => table(['Ratio', 'Measured'], groups.flatMap(ratioRows));

const PAGE = new URL('../docs/performance.md', import.meta.url);
const CHART = new URL('../docs/images/performance.svg', import.meta.url);
const FIGURES = /(?<=<!-- figures -->\n)[^]*(?=<!-- \/figures -->)/;
const MACHINE = `Measured with Node ${process.version} on ${cpus().length} cores of an ${cpus()[0].model.trim()}, ${process.platform} ${process.arch}.`;

/** The page names one machine for all its figures. */
export function checkSameMachine() {
  if (readFileSync(PAGE, 'utf8').includes(MACHINE)) return;
  throw new Error('The other figures in docs/performance.md are from another machine or Node. Write a whole run.');
}

/**
 * Replaces what stands between the markers of docs/performance.md, and draws the chart. A group without `figures` was
 * not run, and keeps the rows that it has on the page.
 */
export function writeDocs(groups) {
  const page = readFileSync(PAGE, 'utf8');
  const [head, ...sections] = FIGURES.exec(page)[0].split('### ');
  const kept = (text = '', names) => {
    const cells = new Map([...text.matchAll(/^\| (.+) \| (.+) \|$/gm)].map(([, name, cell]) => [name, cell]));
    return names.filter((name) => cells.has(name)).map((name) => [name, cells.get(name)]);
  };
  const caseRows = ({ title, cases, figures }) => {
    if (figures) return [...figures].map(([name, figure]) => [name, figureText(figure)]);
    const section = sections.find((text) => text.startsWith(`${title}\n`));
    return kept(section, Object.keys(cases));
  };
  const labels = ({ ratios }) => ratios.map(({ label }) => label);
  const ratios = groups.flatMap((group) => (group.figures ? ratioRows(group) : kept(head, labels(group))));
  const tables = groups
    .filter((group) => caseRows(group).length > 0)
    .map((group) => `### ${group.title}\n\n${table(['Case', 'Figure'], caseRows(group))}`);
  const text = [MACHINE, table(['Ratio', 'Measured'], ratios), ...tables].join('\n\n');
  writeFileSync(
    PAGE,
    page.replace(FIGURES, () => `\n${text}\n\n`),
  );
  const figures = groups.flatMap(caseRows).map(([name, cell]) => [name, figureOf(cell)]);
  writeFileSync(CHART, chartOf(new Map(figures), figureText));
}
