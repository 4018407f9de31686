import type { CallExpression, Node } from 'oxc-parser';
import type { MemberNote, TypeNote } from '../../metadata/index.js';
import { isInstalled } from '../file-names.js';
import type { Pass, SourceFile } from '../pass.js';
import { keyOf, nameOf, namesIn, unwrapped, type Found } from '../syntax.js';
import { counterpartsIn, warnOfMissedClasses } from './counterparts.js';
import { Links } from './links.js';
import { signatureNote, writtenNote } from './member-notes.js';
import { BEANWEAVE } from './name-lookup.js';
import { Outline, type Declaration, type InScope } from './outline.js';
import { versionOf } from './source-files.js';
import { isJavaScript, TypeTable } from './type-table.js';

/** Records the types that a file declares and uses, where the run time can read them. */
export const recordTypes: Pass = (source) => {
  const { file, parsed, project, place } = source;
  if (isInstalled(file)) return;
  const written = writtenOutline(source);
  const outline = written ?? ownOutline(source);
  const pairs = written && counterpartsIn(parsed.program, written);
  warnOfMissedClasses(source, written, pairs);
  const counterpart = <Kind extends Node>(found: Found<Kind>): Found<Kind> | undefined =>
    pairs ? (pairs.get(found.node) as Found<Kind>) : found;
  const table = new TypeTable(source.dependOn);
  const links = new Links(source);
  const calls = outline.calls.filter((call) => counterpart(call) && isBeanweaves(call, table));
  const classes = outline.classes.filter(counterpart);
  const constants = calls.flatMap((call) => {
    const declaration = call.callee === 'defineInterface' ? interfaceOf(call, table) : undefined;
    return declaration ? { ...call, declaration } : [];
  });

  // In source order, which tells the run time when a function declares its classes anew.
  const own = [...classes, ...constants].toSorted((a, b) => a.node.start - b.node.start);
  for (const { declaration } of own) table.indexOf(declaration);
  for (const { node, path, declaration } of own) {
    const at = table.indexOf(declaration);
    const note = table.notes[at]!;
    table.describeMembers(at);
    if (declaration.outline === outline) note.package = place.package || undefined;
    if (node.type === 'CallExpression') links.linkCall(counterpart({ node, path })!.node, 2, at);
    else {
      if (node.body.body.some(namesItsClass)) note.name = undefined;
      links.linkClass(counterpart({ node, path })!, at);
    }
  }
  const tokens = calls
    .filter(({ callee }) => callee === 'tokenOf')
    .map((call, at) => (links.linkCall(counterpart(call)!.node, 0, at), tokenNote(call, table)));
  const functions = project.weave ? functionNotes(outline, table) : undefined;
  if (own.length === 0 && tokens.length === 0 && functions === undefined) return;
  table.complete();
  table.unresolved.forEach(source.warn);
  links.finish(written ? parsed.program.body : outline.statements, table.homeOf(outline).key, {
    file: place.path,
    types: table.notes,
    tokens: tokens.length > 0 ? tokens : undefined,
    functions,
  });
};

/** The file that has the types, where that is another: the source of compiled code, or the declarations of JavaScript. */
function writtenOutline({ file, code, isCompiled, dependOn }: SourceFile): Outline | undefined {
  if (isCompiled && !/\.[cm]?js$/.test(file)) return versionOf(file)?.outline;
  const declarations = file.replace(/\.([cm]?)js$/, '.d.$1ts');
  if (declarations !== file && /\bclass\b/.test(code)) {
    dependOn(declarations);
    const outline = versionOf(declarations)?.outline;
    if (outline?.classes.length) return outline;
  }
  return isCompiled ? versionOf(file)?.outline : undefined;
}

/** A file's importers have often had it parsed already, and its own are still to need it. */
function ownOutline({ file, code, parsed }: SourceFile): Outline {
  const version = versionOf(file);
  return (version?.text === code && version.outlineFrom(parsed)) || new Outline(file, code, parsed.program, false);
}

function namesItsClass(member: Node): boolean {
  return 'static' in member && member.static && 'computed' in member && keyOf(member) === 'name';
}

/** Whether a call is of Beanweave's function, and not of a namesake. */
function isBeanweaves({ node, scope }: InScope<CallExpression>, table: TypeTable): boolean {
  const names = namesIn(node.callee);
  const target = names && table.lookup.find(scope, names);
  if (target === 'global') return /\b(require|import)\(\s*['"]beanweave['"]/.test(scope.outline.text);
  return target?.kind === 'outside' && target.owner === BEANWEAVE;
}

/** The interface that has the name of the constant which a call of `defineInterface` makes. */
function interfaceOf(call: InScope<CallExpression>, table: TypeTable): Declaration | undefined {
  const holder = call.path.findLast((node) => unwrapped(node) === node);
  const name = holder?.type === 'VariableDeclarator' ? nameOf(holder.id) : undefined;
  const found = name === undefined ? undefined : table.lookup.find(call.scope, [name]);
  if (found === 'global' || found?.kind !== 'declaration') return undefined;
  return /^TS(Interface|TypeAlias)/.test(found.parts[0]?.node.type ?? '') ? found : undefined;
}

function tokenNote({ node, scope }: InScope<CallExpression>, table: TypeTable): TypeNote {
  const [type] = node.typeArguments?.params ?? [];
  const note = writtenNote(type && { typeAnnotation: type }, node, table.types, { scope }, true);
  if (note.to !== undefined && table.notes[note.to]!.kind === 'interface') table.describeMembers(note.to);
  return note;
}

function functionNotes(outline: Outline, table: TypeTable): Record<string, MemberNote> | undefined {
  if (outline.functions.size === 0 || isJavaScript(outline)) return undefined;
  return Object.fromEntries(
    [...outline.functions].map(([name, { node, scope }]) => [name, signatureNote(node, table.types, { scope }, false)]),
  );
}
