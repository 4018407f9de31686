import type { Node, ParamPattern, TSTypeAnnotation } from 'oxc-parser';
import {
  CONSTRUCTOR_KEY,
  memberKey,
  type MemberKind,
  type MemberNote,
  type ParameterNote,
  type TypeNote,
} from '../../metadata/index.js';
import { DECLARATIONS } from '../file-names.js';
import { keyOf, nameOf, unwrapped } from '../syntax.js';
import { primitiveOf } from './built-in-notes.js';
import { lineOf } from './lines.js';
import { withVariables } from './outline.js';
import { withoutParentheses, type Surroundings, type TypeNotes } from './type-notes.js';

export type Callable = Node & { readonly params: ParamPattern[]; readonly returnType?: TSTypeAnnotation | null };

/** The function that a member is, holds or has the type of. */
function callableOf(member: Node): Callable | undefined {
  if (member.type === 'TSMethodSignature') return member;
  const value = 'value' in member && member.value ? unwrapped(member.value as Node) : undefined;
  if (value !== undefined && 'params' in value) return value as Callable;
  const written = 'typeAnnotation' in member ? (member.typeAnnotation as TSTypeAnnotation | null) : null;
  const type = written ? withoutParentheses(written.typeAnnotation) : undefined;
  return type?.type === 'TSFunctionType' ? type : undefined;
}

function kindOf(member: Node): MemberKind | 'constructor' {
  return 'kind' in member ? (member.kind as MemberKind) : 'method';
}

/** The names of the public instance methods among some members. */
export function methodNames(members: readonly Node[]): string[] {
  const names = members.flatMap((member) => {
    if (!('key' in member && 'computed' in member) || kindOf(member) !== 'method') return [];
    const { static: isStatic, accessibility } = member as { static?: boolean; accessibility?: string | null };
    // Only the source of a class shows that an untyped field holds a function.
    const isMethod = member.type !== 'PropertyDefinition' && callableOf(member) !== undefined;
    return isMethod && !isStatic && (accessibility ?? 'public') === 'public' ? (keyOf(member) ?? []) : [];
  });
  return [...new Set(names)];
}

/** Adds the notes of some members to those of their type. */
export function noteMembers(
  notes: Record<string, MemberNote>,
  members: readonly Node[],
  types: TypeNotes,
  around: Surroundings,
): void {
  const { outline } = around.scope;
  // `describeClass` annotates from outside, and declaration files have no decorators.
  const hidesAnnotations = DECLARATIONS.test(outline.file) || outline.text.includes('describeClass');
  const implemented = new Set<string>();
  for (const member of members) {
    if (!('key' in member && 'computed' in member)) continue;
    const name = keyOf(member);
    if (name === undefined) continue;
    const { static: isStatic = false, accessibility, decorators = [], optional, typeAnnotation } = member as Traits;
    const visibility = accessibility === 'private' || accessibility === 'protected' ? accessibility : undefined;
    const kind = kindOf(member);
    const callable = callableOf(member);
    if (callable !== undefined) {
      const key = kind === 'constructor' ? CONSTRUCTOR_KEY : memberKey(kind, name, isStatic);
      if (implemented.has(key)) continue;
      const isInjected = kind === 'constructor' || decorators.length > 0 || hidesAnnotations;
      const hasBody = 'body' in callable && callable.body !== null;
      // Overloads say nothing of the one function that serves them, unless its own signature follows.
      const signature = key in notes && !hasBody ? {} : signatureNote(callable, types, around, isInjected);
      notes[key] = { ...signature, visibility };
      if (hasBody) implemented.add(key);
    }
    const isAccessor = member.type === 'AccessorProperty';
    const isField = isAccessor || member.type.endsWith('PropertyDefinition');
    if (!isField || !(isAccessor || decorators.length > 0 || hidesAnnotations)) continue;
    const initial = typeAnnotation ? undefined : literalNote('value' in member && (member.value as Node | null));
    const type = { ...writtenNote(typeAnnotation, member.key, types, around, true), ...initial };
    const returns: TypeNote = optional ? { ...type, absent: 'undefined' } : type;
    notes[memberKey('field', name, isStatic)] = { returns };
    if (!isAccessor) continue;
    notes[memberKey('get', name, isStatic)] = { params: [], returns, visibility };
    notes[memberKey('set', name, isStatic)] = { params: [returns], visibility };
  }
}

/** The one inference that takes no checker: `retries = 3` is a number. */
function literalNote(value: Node | null | false): TypeNote | undefined {
  const literal = value && value.type === 'UnaryExpression' && value.operator === '-' ? value.argument : value;
  const isPrimitive = literal && literal.type === 'Literal' && typeof literal.value !== 'object';
  return isPrimitive ? { global: primitiveOf(literal), unknown: undefined } : undefined;
}

interface Traits {
  readonly static?: boolean;
  readonly accessibility?: string | null;
  readonly decorators?: readonly Node[];
  readonly optional?: boolean;
  readonly typeAnnotation?: TSTypeAnnotation | null;
}

export function signatureNote(
  callable: Callable,
  types: TypeNotes,
  outer: Surroundings,
  isInjected: boolean,
): MemberNote {
  const around = { ...outer, scope: withVariables(callable, outer.scope) };
  const params = callable.params.flatMap((param): ParameterNote | [] => {
    const pattern = param.type === 'TSParameterProperty' ? param.parameter : param;
    const bound = pattern.type === 'AssignmentPattern' ? pattern.left : pattern;
    if (nameOf(bound) === 'this') return [];
    const { optional, typeAnnotation } = bound as Traits;
    const takes = bound !== pattern ? 'default' : bound.type === 'RestElement' ? 'rest' : optional && 'optional';
    return {
      ...writtenNote(typeAnnotation, bound, types, around, isInjected),
      ...(isInjected && !typeAnnotation && literalNote(pattern.type === 'AssignmentPattern' && pattern.right)),
      name: nameOf(bound.type === 'RestElement' ? bound.argument : bound),
      takes: takes || undefined,
    };
  });
  const { returnType } = callable;
  if (returnType) return { params, returns: writtenNote(returnType, callable, types, around, isInjected) };
  const made = around.scope.outline.made.get(callable);
  return { params, makes: made && types.named(made.callee, made.typeArguments, { ...around, isDetailed: true }) };
}

/** A type with its text and line, where an error may have to quote it. */
export function writtenNote(
  written: Pick<TSTypeAnnotation, 'typeAnnotation'> | null | undefined,
  holder: Node,
  types: TypeNotes,
  around: Surroundings,
  isInjected: boolean,
): TypeNote {
  const { outline } = around.scope;
  const type = written?.typeAnnotation;
  const note = type ? types.of(type, { ...around, isDetailed: isInjected }) : { unknown: '' };
  const isPlain = note.to !== undefined && note.args === undefined && note.variable === undefined;
  if (isPlain || (!isInjected && note.unknown === undefined)) return note;
  return { ...note, text: outline.textOf(type ?? holder), line: lineOf(outline, (type ?? holder).start) };
}
