import type { Node } from 'oxc-parser';
import type { Parsed } from '../parse.js';
import type { Pass, SourceFile } from '../pass.js';
import type { Path } from '../syntax.js';
import { functionsWithTwins } from '../twins/add-twins.js';
import { adviceCodeIn } from './advice-code.js';
import { FileWalk } from './file-walk.js';
import { markLaterCalls } from './later-calls.js';
import { Origin } from './origin.js';
import type { Scope } from './scope.js';
import { SiteTable } from './site-table.js';
import { declares, fullStart, isDirective, saysUseStrict } from './syntax.js';

/** Marks the join points of a file. It knows no advice: `auto-proxy/weaving` matches that at run time. */
export const weave: Pass = (source) => {
  const { code, parsed, edits } = source;
  const { body } = parsed.program;
  if (declares(body, 'globalThis'))
    return source.warn(
      `${source.place.path} is not woven: it declares 'globalThis', by which woven code reaches its advice. Rename that, or exclude the file.`,
    );
  const origin = new Origin(source);
  const { table, walk, scope } = begun(source, code, parsed, origin, ignoredIn(source, origin));
  walk.statements(body, scope);
  if (table.isEmpty) return;
  const first = body.find((statement) => !isDirective(statement))!;
  table.out.insertFirst(fullStart(first), table.start());
  table.out.insert(body.at(-1)!.end, table.declarations());
  table.out.applyTo(edits);
};

/** For a file that is not woven, in a project that weaves: its advice may still be given to the weaver. */
export const markAdvice: Pass = (source) => {
  if (declares(source.parsed.program.body, 'globalThis')) return;
  const { table } = begun(source, source.code, source.parsed, new Origin(source), new Map());
  for (const [fn, opening] of table.openings) table.begin(fn, opening);
  table.out.applyTo(source.edits);
};

interface Walking {
  readonly table: SiteTable;
  readonly walk: FileWalk;
  readonly scope: Scope;
}

/** The calls in advice come first, so that all else goes around what they are given. */
function begun(
  { place, format }: SourceFile,
  code: string,
  parsed: Parsed,
  origin: Origin,
  meant: ReadonlyMap<string, string>,
): Walking {
  const table = new SiteTable(code, place, functionsWithTwins(code, parsed));
  const isStrict = format === 'module' || saysUseStrict(parsed.program.body);
  const scope = { variables: undefined, isModuleLevel: true, isStrict, isIgnored: false };
  const walk = new FileWalk(table, parsed, origin, meant);
  const advice = adviceCodeIn(parsed.program, code, table.twins, origin);
  const isIgnored = (node: Node): boolean => walk.scopeOf(node, scope).isIgnored;
  const isWanted = (path: Path | undefined): boolean => !path || (!isIgnored(path.node) && isWanted(path.parent));
  for (const path of advice.values())
    if (isWanted(path)) markLaterCalls(table, path, (node) => isIgnored(node) || advice.has(node));
  return { table, walk, scope };
}

/** What the comments and decorators in the user's file leave out. Compilers drop the first, and move the second. */
function ignoredIn(source: SourceFile, original: Origin): ReadonlyMap<string, string> {
  const { text } = original;
  if (text === undefined || !/beanweave-ignore|@Around\(/.test(text)) return new Map();
  const origin = new Origin({ file: source.file, isCompiled: false });
  const { walk, scope } = begun(source, text, original.parsed, origin, new Map());
  walk.statements(original.parsed.program.body, scope);
  return walk.meant;
}
