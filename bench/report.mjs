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

export function ratioTable(groups) {
  const rows = groups.flatMap(({ figures, ratios }) =>
    ratios.map(({ label, ratio }) => [label, ratio((name) => figures.get(name).value).toFixed(2)]),
  );
  return table(['Ratio', 'Measured'], rows);
}

/** Replaces what stands between the markers of docs/performance.md, and draws the chart. */
export function writeDocs(groups) {
  const docs = (file) => new URL(`../docs/${file}`, import.meta.url);
  const machine = `Measured with Node ${process.version} on ${cpus().length} cores of an ${cpus()[0].model.trim()}, ${process.platform} ${process.arch}.`;
  const sections = groups.map(({ title, figures }) => {
    const rows = [...figures].map(([name, figure]) => [name, figureText(figure)]);
    return `### ${title}\n\n${table(['Case', 'Figure'], rows)}`;
  });
  const figures = [machine, ratioTable(groups), ...sections].join('\n\n');
  const page = readFileSync(docs('performance.md'), 'utf8');
  writeFileSync(
    docs('performance.md'),
    page.replace(/(?<=<!-- figures -->\n)[^]*(?=<!-- \/figures -->)/, () => `\n${figures}\n\n`),
  );
  writeFileSync(
    docs('images/performance.svg'),
    chartOf(new Map(groups.flatMap((group) => [...group.figures])), figureText),
  );
}
