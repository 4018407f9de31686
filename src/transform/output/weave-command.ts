// `beanweave weave`: runs the transform on what a compiler has written for a `tsconfig.json`.
import { chmodSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { BeanweaveError } from '../../index.js';
import { messageOf } from '../../metadata/index.js';
import { forgetDisk, kindOf, realPathOf, textOf } from '../disk.js';
import { applicationIn, scopeOf } from '../scope.js';
import { doubtsAbout } from '../warnings.js';
import { layoutOf, readTsconfig, scriptsIn, sourceByLayout, sourceByMap, type Layout } from './compiled-from.js';
import { rewriteFile } from './rewrite-file.js';
import { hasUndo } from './undo.js';

/** Rewrites the output of a project and of those that it refers to, and gives the report. */
export function weaveOutput(project: string): string {
  forgetDisk();
  const tsconfig = tsconfigAt(resolve(project));
  const application = applicationIn([dirname(tsconfig)]);
  const notes = doubtsAbout(application);
  const layouts = layoutsFrom(tsconfig, new Set());
  const outputs = new Map<string, string | undefined>();
  const tsconfigs = new Map<string, string>();
  for (const layout of layouts) {
    for (const file of scriptsIn(layout.outDir)) {
      if (outputs.get(file) === undefined) tsconfigs.set(file, layout.tsconfig);
      const source = sourceByMap(file, textOf(file) ?? '') ?? outputs.get(file) ?? sourceByLayout(file, layout);
      // Where the output lies among the sources, other scripts are not the compiler's.
      if (source || !layout.rootDirs.includes(layout.outDir)) outputs.set(file, source);
    }
  }

  // Nothing is written until all has been transformed.
  const contents = new Map<string, string>();
  let [found, changed] = [0, 0];
  for (const [file, source] of outputs) {
    if (source === undefined) {
      if (hasUndo(textOf(file) ?? '')) found++;
      else notes.push(`${shown(file)} is left as it is: its source was not found.`);
      continue;
    }
    found++;
    const scope = { ...scopeOf(source, application), tsconfig: tsconfigs.get(file) };
    const rewritten = scope.isRead ? rewriteFile(file, scope, notes) : [];
    if (rewritten === 'did-not-parse') notes.push(`${shown(file)} is left as it is: it does not parse.`);
    else for (const [path, text] of rewritten) if (text !== textOf(path)) contents.set(path, text);
    if (contents.has(file)) changed++;
  }
  if (found === 0) {
    const where = layouts.map(({ outDir }) => outDir).join(', ');
    const why = where
      ? `${where} holds no compiled source. Run the compiler first`
      : 'it emits no JavaScript. Name one that does with -p';
    throw new BeanweaveError('NO_OUTPUT', `Nothing to weave for ${tsconfig}: ${why}.`);
  }
  for (const [file, text] of contents) replaceFile(file, text);

  const packages = application.weave?.packages ?? [];
  if (packages.length > 0)
    notes.push(
      `Installed packages are never rewritten. To weave ${packages.join(', ')}, start Node with --import beanweave/register.`,
    );
  return [`Rewrote ${changed} of ${found} compiled ${found === 1 ? 'file' : 'files'}.`, ...notes, ''].join('\n');
}

function tsconfigAt(path: string): string {
  const file = kindOf(path) === 'folder' ? join(path, 'tsconfig.json') : path;
  if (kindOf(file) === 'file') return realPathOf(file);
  throw new BeanweaveError('NO_TSCONFIG', `There is no ${file}. Name the project's tsconfig.json with -p.`);
}

function layoutsFrom(file: string, visited: Set<string>): Layout[] {
  if (visited.has(file)) return [];
  visited.add(file);
  const config = readTsconfig(file);
  const { noEmit, emitDeclarationOnly, outFile, outDir } = config.compilerOptions ?? {};
  if (outFile)
    throw new BeanweaveError('NO_OUTPUT', `${file} joins its output with outFile, which cannot be woven. Use outDir.`);
  const isOnlyReferences = config.files?.length === 0 && !config.include?.length;
  // With an outDir, another compiler may write what tsc only checks.
  const emits = !isOnlyReferences && (outDir !== undefined || !(noEmit || emitDeclarationOnly));
  return [
    ...(config.references ?? []).flatMap(({ path }) => layoutsFrom(tsconfigAt(resolve(dirname(file), path)), visited)),
    ...(emits ? [layoutOf(file, config)] : []),
  ];
}

function replaceFile(file: string, text: string): void {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, text);
    chmodSync(draft, statSync(file).mode);
    renameSync(draft, file);
  } catch (cause) {
    rmSync(draft, { force: true });
    throw new BeanweaveError('CANNOT_WRITE', `Cannot write ${file}: ${messageOf(cause)}`, { cause });
  }
}

function shown(file: string): string {
  return relative('.', file);
}
