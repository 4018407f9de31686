import { transformSync } from 'esbuild';
import { createRequire } from 'node:module';
import { afterEach } from 'vitest';
import * as aspects from 'beanweave/aspects';
import * as main from 'beanweave';
import { weaver } from 'beanweave/weave';
import { theLoom } from '../../src/auto-proxy/weaving/loom.js';
import { wovenModules } from '../../src/runtime/woven-format.js';
import { weavingState } from '../../src/metadata/weaving-state.js';
import { wovenText } from '../support/woven-text.js';

const packages: Record<string, unknown> = { beanweave: main, 'beanweave/aspects': aspects };

/** Runs CommonJS, and gives its exports. */
export function run(code: string, imports: Record<string, unknown> = {}) {
  const module = { exports: {} as Record<string, any> }; // oxlint-disable-line typescript/no-explicit-any
  const require = (name: string) => imports[name] ?? packages[name] ?? createRequire(import.meta.url)(name);
  new Function('module', 'exports', 'require', code)(module, module.exports, require);
  return module.exports;
}

/** Weaves an ES module, which may be TypeScript, and runs it. */
export function load(source: string, path = 'src/shop/prices.ts', imports: Record<string, unknown> = {}) {
  const woven = wovenText(source, path, 'module');
  return run(`'use strict';${transformSync(woven, { loader: 'ts', format: 'cjs', target: 'node20' }).code}`, imports);
}

/** Weaves sloppy CommonJS, and runs it. */
export function loadScript(source: string, path = 'src/shop/prices.js') {
  return run(wovenText(source, path, 'commonjs'));
}

/** Adds advice that lists the signatures that it runs at. */
export function record(pointcut: string) {
  const seen: string[] = [];
  weaver.addAdvisor(pointcut, { before: (jp) => void seen.push(String(jp.signature)) });
  return seen;
}

afterEach(() => {
  for (const { source } of theLoom().own.groups) weaver.removeAdvice(source);
  weavingState.described.clear();
  // The modules of one test are nothing to the next.
  for (const module of wovenModules()) Object.assign(module, { id: 'past', held: [], omitted: [] });
  wovenModules().fill({ id: 'past', homes: [], sites: [], omitted: [], held: [] } as never);
});
