import type { Node, TSType } from 'oxc-parser';
import { eachChild, keyOf, nameOf } from '../syntax.js';
import type { Outline } from './outline.js';

// A type without a name is known by its form and its parts: `[User, number]` is `[_,_]` of `User` and `number`.

const IS_TYPE = /^TS(\w+Keyword|Type(Reference|Query|Operator|Literal)|(?!Optional|Rest)\w+Type)$/;

interface Pieces {
  readonly form: string;
  readonly parts: TSType[];
}

function outermost(node: Node, isWanted: (node: Node) => boolean): TSType[] {
  const found: TSType[] = [];
  eachChild(node, (child) => found.push(...(isWanted(child) ? [child as TSType] : outermost(child, isWanted))));
  return found;
}

/** The types that a type is directly made of, and the text around them, without what makes no difference. */
export function takeApart(type: TSType, outline: Outline): Pieces {
  if (type.type === 'TSTemplateLiteralType')
    return {
      form: JSON.stringify(type.quasis.map(({ value }) => value.raw)).replaceAll('#', '\\u0023'),
      parts: type.types,
    };
  if (type.type !== 'TSTypeLiteral') return piecesOf(type, outline);
  // The order of members does not count.
  const members = type.members
    .map((member) => piecesOf(member, outline))
    .toSorted((a, b) => Number(a.form > b.form) - Number(a.form < b.form));
  return { form: `{${members.map(({ form }) => form)}}`, parts: members.flatMap(({ parts }) => parts) };
}

function piecesOf(type: Node, { text }: Outline): Pieces {
  const parts = outermost(type, (node) => IS_TYPE.test(node.type)).toSorted((a, b) => a.start - b.start);
  const around = [...parts, undefined].map((part, at) =>
    text.slice(parts[at - 1]?.end ?? type.start, part?.start ?? type.end),
  );
  let form = around.join('_').replace(/\/\*[^]*?\*\/|\/\/.*|\breadonly\b|[\s;,'"]/g, '');
  // The names of parameters and the labels of a tuple.
  if (!type.type.endsWith('Signature'))
    form = form.replace(/(?!_)[\p{ID_Continue}$]+(?=\??:)/gu, '').replaceAll(':', '');
  return { form, parts };
}

/** Every reference to a type inside a type. */
export function referencesIn(type: Node): (TSType & { type: 'TSTypeReference' })[] {
  const found = outermost(type, (node) => node.type === 'TSTypeReference') as (TSType & { type: 'TSTypeReference' })[];
  return found.flatMap((each) => [each, ...referencesIn(each)]);
}

/** The names of the instance members among some. An optional one ends in `?`. */
export function keysIn(members: readonly Node[]): string[] {
  return members.flatMap((member) => {
    if (!('key' in member && 'computed' in member) || ('static' in member && member.static)) return [];
    if (member.type === 'MethodDefinition' && member.kind === 'constructor')
      return member.value.params.flatMap((param) => {
        if (param.type !== 'TSParameterProperty') return [];
        return nameOf(param.parameter.type === 'AssignmentPattern' ? param.parameter.left : param.parameter) ?? [];
      });
    const key = keyOf(member);
    return key === undefined ? [] : 'optional' in member && member.optional ? `${key}?` : key;
  });
}

/** The `T` of `{ [name: string]: T }`. */
export function valuesOfIndex(type: TSType): TSType | undefined {
  const [only, other] = type.type === 'TSTypeLiteral' ? type.members : [];
  if (other !== undefined || only?.type !== 'TSIndexSignature') return undefined;
  const isByName = only.parameters[0]?.typeAnnotation.typeAnnotation.type === 'TSStringKeyword';
  return isByName ? only.typeAnnotation.typeAnnotation : undefined;
}
