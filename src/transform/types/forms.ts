import type { Node, TSType } from 'oxc-parser';
import type { Outline } from './outline.js';
import { eachChild } from './syntax.js';

// A type without a name is known by its form and its parts: `[User, number]` is `[_,_]` of `User` and `number`.

const IS_TYPE = /^TS(\w+Keyword|Type(Reference|Query|Operator|Literal)|(?!Optional|Rest)\w+Type)$/;

function outermost(node: Node, isWanted: (node: Node) => boolean): TSType[] {
  const found: TSType[] = [];
  eachChild(node, (child) => found.push(...(isWanted(child) ? [child as TSType] : outermost(child, isWanted))));
  return found;
}

/** The types that a type is directly made of, and the text around them, without what makes no difference. */
export function takeApart(type: TSType, { text }: Outline): { form: string; parts: TSType[] } {
  const parts = outermost(type, (node) => IS_TYPE.test(node.type)).toSorted((a, b) => a.start - b.start);
  const around = [...parts, undefined].map((part, at) =>
    text.slice(parts[at - 1]?.end ?? type.start, part?.start ?? type.end),
  );
  let form = around.join('_').replace(/\/\*[^]*?\*\/|\/\/.*|\breadonly\b|[\s;,]/g, '');
  // The names of parameters and the labels of a tuple.
  if (type.type !== 'TSTypeLiteral') form = form.replace(/(?!_)[\p{ID_Continue}$]+(?=\??:)/gu, '').replaceAll(':', '');
  return { form, parts };
}

/** Every reference to a type inside a type. */
export function referencesIn(type: Node): (TSType & { type: 'TSTypeReference' })[] {
  const found = outermost(type, (node) => node.type === 'TSTypeReference') as (TSType & { type: 'TSTypeReference' })[];
  return found.flatMap((each) => [each, ...referencesIn(each)]);
}

/** The `T` of `{ [name: string]: T }`. */
export function valuesOfIndex(type: TSType): TSType | undefined {
  const [only, other] = type.type === 'TSTypeLiteral' ? type.members : [];
  if (other !== undefined || only?.type !== 'TSIndexSignature') return undefined;
  const isByName = only.parameters[0]?.typeAnnotation.typeAnnotation.type === 'TSStringKeyword';
  return isByName ? only.typeAnnotation.typeAnnotation : undefined;
}
