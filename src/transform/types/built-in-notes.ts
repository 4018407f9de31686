import type { Node, TSEnumMember, TSType } from 'oxc-parser';
import type { TypeNote } from '../../metadata/index.js';
import { nameOf } from '../syntax.js';
import { homeOf } from './homes.js';
import type { Declaration } from './outline.js';

// The notes of the types that the language has, and of enums.

export const GLOBALS: Readonly<Record<string, string>> = {
  TSStringKeyword: 'String',
  TSTemplateLiteralType: 'String',
  TSNumberKeyword: 'Number',
  TSBooleanKeyword: 'Boolean',
  TSBigIntKeyword: 'BigInt',
  TSSymbolKeyword: 'Symbol',
  TSObjectKeyword: 'Object',
  TSAnyKeyword: 'any',
  TSUnknownKeyword: 'any',
  TSVoidKeyword: 'void',
  TSUndefinedKeyword: 'void',
  TSNeverKeyword: 'void',
};
export const PRIMITIVES: ReadonlySet<string> = new Set(['String', 'Number', 'Boolean', 'BigInt', 'Symbol']);
const NEEDS_CHECKER =
  /^(Partial|Required|Readonly|Pick|Omit|Exclude|Extract|NonNullable|(Constructor)?Parameters|(Return|Instance|ThisParameter|This)Type|OmitThisParameter|Awaited)$/;

export function withArgs(note: TypeNote, args: TypeNote[]): TypeNote {
  return args.length === 0 ? note : { ...note, args };
}

export function globalNote(name: string, args: TypeNote[]): TypeNote {
  const [first] = args;
  // Neither changes what the value is at run time.
  if (name === 'NoInfer' || (name === 'Readonly' && /^(Array|Map|Set|Record)$/.test(first?.global ?? '')))
    return first ?? { global: 'any' };
  const isPlain = first !== undefined && (first.variable ?? first.unknown) === undefined;
  if (name === 'NonNullable' && isPlain) return { ...first, absent: undefined };
  if (name === 'Awaited' && isPlain)
    return /^Promise(Like)?$/.test(first.global ?? '') ? globalNote(name, first.args ?? []) : first;
  if (/^(Uppercase|Lowercase|Capitalize|Uncapitalize)$/.test(name))
    return { global: 'String', exact: name, form: name, parts: args };
  if (name === 'PropertyKey')
    return { unknown: name, form: '|', among: ['String', 'Number', 'Symbol'].map((global) => ({ global })) };
  if (NEEDS_CHECKER.test(name))
    return {
      unknown: name,
      form: name,
      parts: args,
      also: /^(Readonly|Required|NonNullable)$/.test(name) ? args : undefined,
    };
  return withArgs({ global: name.replace(/^Readonly(?=(Array|Map|Set)$)/, '') }, args);
}

/** `string & { brand: 'id' }` is a string. */
export function brandedIn(types: readonly TSType[]): string | undefined {
  return types.map(({ type }) => GLOBALS[type]!).find((name) => PRIMITIVES.has(name));
}

export function primitiveOf(literal: Node): string {
  if (literal.type === 'UnaryExpression') return primitiveOf(literal.argument);
  const kind = literal.type === 'Literal' ? typeof literal.value : 'string';
  return kind === 'bigint' ? 'BigInt' : kind.charAt(0).toUpperCase() + kind.slice(1);
}

export function enumNote({ parts, name, id, outline }: Declaration, isDetailed: boolean = false): TypeNote | undefined {
  if (parts[0]?.node.type !== 'TSEnumDeclaration') return undefined;
  const members = parts.flatMap(({ node }) => (node.type === 'TSEnumDeclaration' ? node.body.members : []));
  const isText = members.map(
    ({ initializer }) =>
      initializer !== null && initializer.type.endsWith('Literal') && primitiveOf(initializer) === 'String',
  );
  const global = !isText.includes(true) ? 'Number' : isText.includes(false) ? 'Object' : 'String';
  const constants = isDetailed && global === 'Number' ? constantsOf(members) : undefined;
  return { global, exact: name, form: `${homeOf(outline.file).key}#${id}`, constants };
}

/** One that is computed is left out, with those that count on from it. */
function constantsOf(members: readonly TSEnumMember[]): Record<string, number> {
  let last = -1;
  const entries = members.map(
    ({ id, initializer }) => [nameOf(id)!, (last = initializer ? numberIn(initializer) : last + 1)] as const,
  );
  return Object.fromEntries(entries.filter(([, value]) => Number.isFinite(value)));
}

function numberIn(node: Node): number {
  if (node.type === 'UnaryExpression' && node.operator === '-') return -numberIn(node.argument);
  return node.type === 'Literal' ? Number(node.value) : Number.NaN;
}
