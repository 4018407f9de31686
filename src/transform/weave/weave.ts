import type { Parsed } from '../parse.js';
import type { Pass, SourceFile } from '../pass.js';
import { FileWalk } from './file-walk.js';
import { Origin } from './origin.js';
import { BY_COMMENT } from './scope.js';
import { SiteTable } from './site-table.js';
import { declares, fullStart, saysUseStrict } from './syntax.js';

/** Marks the join points of a file. It knows no advice: `auto-proxy/weaving` matches that at run time. */
export const weave: Pass = (source) => {
  const { code, parsed, edits } = source;
  const { body } = parsed.program;
  // The run time could not be reached.
  if (declares(body, 'globalThis')) return;
  const origin = new Origin(source);
  const table = walked(source, code, parsed, origin, ignoredIn(source, origin));
  if (table.isEmpty) return;
  const first = body.find((statement) => !(statement as { directive?: string | null }).directive)!;
  table.out.insertFirst(fullStart(first), table.start());
  table.out.insert(body.at(-1)!.end, table.declarations());
  table.out.applyTo(edits);
};

function walked(
  { place, format }: SourceFile,
  code: string,
  parsed: Parsed,
  origin: Origin,
  ignoredNames: ReadonlySet<string>,
): SiteTable {
  const table = new SiteTable(code, place);
  const { body } = parsed.program;
  const isStrict = format === 'module' || saysUseStrict(body);
  const scope = { variables: undefined, isModuleLevel: true, isStrict, isIgnored: false };
  new FileWalk(table, parsed, origin, ignoredNames).statements(body, scope);
  return table;
}

/** What the comments in the user's file leave out. Compilers drop comments. */
function ignoredIn(source: SourceFile, original: Origin): Set<string> {
  const { text } = original;
  if (!text?.includes('beanweave-ignore')) return new Set();
  const origin = new Origin({ file: source.file, isCompiled: false });
  const { omitted } = walked(source, text, original.parsed, origin, new Set());
  return new Set(omitted.flatMap(([home, name, reason]) => (reason === BY_COMMENT ? `${home}.${name}` : [])));
}
