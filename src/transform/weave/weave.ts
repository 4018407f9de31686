import type { Parsed } from '../parse.js';
import type { Pass, SourceFile } from '../pass.js';
import { functionsWithTwins } from '../twins/add-twins.js';
import { FileWalk } from './file-walk.js';
import { Origin } from './origin.js';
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
  const { table } = walked(source, code, parsed, origin, ignoredIn(source, origin));
  if (table.isEmpty) return;
  const first = body.find((statement) => !isDirective(statement))!;
  table.out.insertFirst(fullStart(first), table.start());
  table.out.insert(body.at(-1)!.end, table.declarations());
  table.out.applyTo(edits);
};

function walked(
  { place, format }: SourceFile,
  code: string,
  parsed: Parsed,
  origin: Origin,
  meant: ReadonlyMap<string, string>,
): { table: SiteTable; walk: FileWalk } {
  const table = new SiteTable(code, place, functionsWithTwins(code, parsed));
  const { body } = parsed.program;
  const isStrict = format === 'module' || saysUseStrict(body);
  const scope = { variables: undefined, isModuleLevel: true, isStrict, isIgnored: false };
  const walk = new FileWalk(table, parsed, origin, meant);
  walk.statements(body, scope);
  return { table, walk };
}

/** What the comments and decorators in the user's file leave out. Compilers drop the first, and move the second. */
function ignoredIn(source: SourceFile, original: Origin): ReadonlyMap<string, string> {
  const { text } = original;
  if (text === undefined || !/beanweave-ignore|@Around\(/.test(text)) return new Map();
  const origin = new Origin({ file: source.file, isCompiled: false });
  return walked(source, text, original.parsed, origin, new Map()).walk.meant;
}
