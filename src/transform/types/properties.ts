import type { Node, TSType } from 'oxc-parser';
import type { TypeNote } from '../../metadata/index.js';
import { keyOf, nameOf, namesIn } from '../syntax.js';
import { primitiveOf } from './built-in-notes.js';
import { referencesIn } from './forms.js';
import type { Scope } from './outline.js';

/**
 * The types of the instance properties among some members. One that names an import is left out, or an entity would lead
 * into the whole model. The member of an enum stays, since it tells one payload from another.
 */
export function propertiesIn(
  members: readonly Node[],
  scope: Scope,
  noteOf: (type: TSType) => TypeNote,
): Record<string, TypeNote> {
  const isNear = (type: TSType): boolean =>
    !scope.outline.textOf(type).includes('{') &&
    referencesIn({ type: 'TSParenthesizedType', typeAnnotation: type, start: type.start, end: type.end }).every(
      ({ typeName }) => {
        const [first, second] = namesIn(typeName) ?? [];
        return second !== undefined || !isImported(scope, first!);
      },
    );
  const written = (key: string | undefined, type: TSType | undefined): [string, TypeNote][] =>
    key !== undefined && type !== undefined && isNear(type) ? [[key, noteOf(type)]] : [];
  const entries = members.flatMap((member): [string, TypeNote][] => {
    if (member.type === 'MethodDefinition' && member.kind === 'constructor')
      return member.value.params.flatMap((param) => {
        if (param.type !== 'TSParameterProperty') return [];
        const name = param.parameter.type === 'AssignmentPattern' ? param.parameter.left : param.parameter;
        return written(nameOf(name), name.typeAnnotation?.typeAnnotation);
      });
    if (member.type !== 'TSPropertySignature' && (member.type !== 'PropertyDefinition' || member.static)) return [];
    const key = keyOf(member);
    const value = member.type === 'PropertyDefinition' && !member.typeAnnotation ? member.value : null;
    if (key === undefined || value?.type !== 'Literal' || 'regex' in value || value.value === null)
      return written(key, member.typeAnnotation?.typeAnnotation);
    const { start, end } = value;
    return [
      [
        key,
        member.readonly
          ? noteOf({ type: 'TSLiteralType', literal: value, start, end })
          : { global: primitiveOf(value) },
      ],
    ];
  });
  return Object.fromEntries(entries);
}

function isImported(scope: Scope | undefined, name: string): boolean {
  const binding = scope?.names.get(name);
  return binding === undefined ? scope !== undefined && isImported(scope.parent, name) : binding.kind === 'reference';
}
