import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { BeanGraph } from '../auto-proxy/index.js';
import { STYLE } from './page/style.js';

const DIST = new URL('../', import.meta.url);
const ENTRY = 'cli/page/main.js';

const ON_DEMAND = `import * as acorn from 'acorn';
export default { acorn: () => acorn, minimatch() { throw new Error('module(...) cannot be tried on this page.'); } };`;

/** The page's script and all that it imports, as an import map. So the page runs the very matcher that proxies use. */
function importMap(): Record<string, string> {
  const require = createRequire(import.meta.url);
  const sources = new Map([
    ['reflect-metadata', readFileSync(require.resolve('reflect-metadata/lite'), 'utf8')],
    ['acorn', readFileSync(require.resolve('acorn').replace(/\.js$/, '.mjs'), 'utf8')],
    ['metadata/on-demand.cjs', ON_DEMAND],
  ]);
  const pending = new Set([ENTRY]);
  for (const name of pending) {
    const file = new URL(name, DIST);
    const source = readFileSync(file, 'utf8').replace(
      /(?<=^(?:import|export) .*["'])\.\.?\/[^"']+(?=["'];$)/gm,
      (relative) => {
        const imported = new URL(relative, file).href.slice(DIST.href.length);
        if (!sources.has(imported)) pending.add(imported);
        return imported;
      },
    );
    sources.set(name, source);
  }
  return Object.fromEntries(
    [...sources].map(([name, source]) => [
      name,
      `data:text/javascript;base64,${Buffer.from(source).toString('base64')}`,
    ]),
  );
}

// Without a `<`, nothing in the data can end its script element.
const embedded = (value: unknown): string => JSON.stringify(value).replaceAll('<', '\\u003c');

/** One HTML page that needs no network. */
export function toHtml(graph: BeanGraph): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Beans</title>
<style>${STYLE}</style>
<header>
  <h1>Beans</h1>
  <input id="pointcut" aria-label="Pointcut" placeholder="Try a pointcut, such as execution(* find*(..))" spellcheck="false">
  <pre id="status" role="status"></pre>
</header>
<nav>
  <input id="search" type="search" aria-label="Search" placeholder="Search beans and classes">
  <div id="beans"></div>
</nav>
<main id="detail"></main>
<script type="application/json" id="graph">${embedded(graph)}</script>
<script type="importmap">${embedded({ imports: importMap() })}</script>
<script type="module">import '${ENTRY}';</script>
</html>
`;
}
