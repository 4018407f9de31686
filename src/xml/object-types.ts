import { lineageOf, noteAt, originOf, type RecordedType } from '../metadata/index.js';

/** Each has some or all of the members of its first argument. */
const MAPPED = /^(Partial|Readonly|Required|NonNullable|Pick|Omit)$/;

/** Whether a recorded type is that of a plain object, which a Map would not do for. */
export function isPlainType(recorded: RecordedType | undefined): boolean {
  if (recorded === undefined) return false;
  const { type, isRecord, form = '', exact = '' } = recorded;
  const parts = (recorded.parts ?? []) as RecordedType[];
  if (isRecord) return true;
  if (MAPPED.test(form)) return isPlainType(parts[0]);
  if (form === '|' || form === '&') return parts.length > 0 && parts.every(isPlainType);
  if (type === Object) {
    const keys = recorded.keys?.map((key) => key.replace(/\?$/, '')) ?? [...writtenMembers(exact).keys()];
    return keys.length > 0 && !describesMap(keys);
  }
  if (typeof type !== 'object') return false;
  // Any supertype that is not the program's own, such as `Iterable`, may be one of a Map's.
  return lineageOf(type).every((each) => {
    const entry = originOf(each);
    const note = entry && noteAt(entry);
    return each === Object || (note?.kind === 'interface' && !note.unfollowed && !describesMap(note.methods ?? []));
  });
}

function describesMap(keys: readonly string[]): boolean {
  return keys.some((key) => key !== 'size') && keys.every((key) => key in Map.prototype);
}

/** The type of one member. Those of a named type are recorded only if something else needs them, so they do not count. */
export function memberOf(recorded: RecordedType, key: string): RecordedType | undefined {
  const [first] = (recorded.parts ?? []) as RecordedType[];
  if (MAPPED.test(recorded.form ?? '')) return first && memberOf(first, key);
  if (recorded.isRecord) return recorded.args[1];
  if (recorded.type !== Object || !isPlainType(recorded)) return undefined;
  const member = recorded.propertyType?.(key) as RecordedType | undefined;
  if (member?.type !== undefined || isPlainType(member)) return member;
  // Where a member is not recorded, as in a setter's type, the text still shows the objects inside.
  const exact = writtenMembers(recorded.exact ?? '').get(key) ?? '';
  const isRecord = exact.startsWith('Record<');
  return isRecord || exact.startsWith('{')
    ? { ...recorded, exact, isRecord, keys: undefined, propertyType: undefined }
    : undefined;
}

/** The names of the members in the text of an object type, each with the text of its type. */
function writtenMembers(text: string): Map<string, string> {
  const members = [''];
  let depth = 0;
  const inside = /^\{(.*)\}$/s.exec(text)?.[1] ?? '';
  for (const [token] of inside.matchAll(/\/\*.*?\*\/|\/\/[^\n]*|'[^']*'|"[^"]*"|=>|./gs)) {
    if ('{[(<'.includes(token)) depth++;
    else if ('}])>'.includes(token)) depth--;
    if (depth === 0 && ';,\n'.includes(token)) members.push('');
    else if (!/^\/[*/]/.test(token)) members[members.length - 1] += token;
  }
  const matches = members.map((each) =>
    /^\s*(?:readonly\s+)?['"]?([^\s'"?:(<[]+)['"]?\??\s*(?::|(?=[(<]))(.*)/s.exec(each),
  );
  return new Map(matches.flatMap((match) => (match ? [[match[1]!, match[2]!.trim()] as const] : [])));
}
