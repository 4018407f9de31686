import { qualifiedName } from '../metadata/lineage.js';
import type { MemberName } from '../metadata/types.js';
import { isBare } from './lexer.js';
import {
  GAP,
  isAnyType,
  type AnnotationName,
  type AnnotationPattern,
  type Designator,
  type Expression,
  type Junction,
  type Logic,
  type ModifierPattern,
  type Not,
  type Signature,
  type TypeLeaf,
  type TypeName,
  type TypePattern,
  type ValuePattern,
} from './syntax-tree.js';

type Operator = 'or' | 'and' | 'not';

/** Whether a node needs parentheses as an operand of the operator. */
export function needsParentheses(node: { readonly kind: string }, operator: Operator): boolean {
  // Without them, the `!` of `!@A *` would belong to the annotation.
  if (operator === 'not') return node.kind === 'or' || node.kind === 'and' || node.kind === 'carries';
  return operator === 'and' && node.kind === 'or';
}

function printLogic<Leaf extends { readonly kind: string }>(
  node: Logic<Leaf>,
  printLeaf: (leaf: Leaf) => string,
  parent: Operator = 'or',
): string {
  if (needsParentheses(node, parent)) return `(${printLogic(node, printLeaf)})`;
  if (node.kind === 'not') return `!${printLogic((node as Not<Leaf>).operand, printLeaf, 'not')}`;
  if (node.kind !== 'and' && node.kind !== 'or') return printLeaf(node as Leaf);
  const { kind, operands } = node as Junction<Leaf>;
  return operands.map((operand) => printLogic(operand, printLeaf, kind)).join(kind === 'and' ? ' && ' : ' || ');
}

/** An expression in its usual spelling. What was given by identity is printed by name. */
export function print(expression: Expression): string {
  return printLogic(expression, printDesignator);
}

export function printType(pattern: TypePattern, parent?: Operator): string {
  const printLeaf = (leaf: TypeLeaf): string =>
    leaf.kind === 'carries'
      ? `@${printAnnotation(leaf.annotation)} *`
      : printTypeName(leaf.name) + (leaf.subtypes ? '+' : '');
  return printLogic(pattern, printLeaf, parent);
}

export function printTypeName(name: TypeName): string {
  return typeof name === 'string' ? name : qualifiedName(name) || '$anonymous';
}

function printAnnotation(annotation: AnnotationName): string {
  return typeof annotation === 'string' ? annotation : annotation.annotationName;
}

export function printAnnotationPattern({ annotation, negated }: AnnotationPattern): string {
  return `${negated ? '!' : ''}@${printAnnotation(annotation)}`;
}

function printModifier({ modifier, negated }: ModifierPattern): string {
  return negated ? `!${modifier}` : modifier;
}

export function printMemberName(name: MemberName): string {
  return typeof name === 'symbol' ? `[${name.description ?? ''}]` : printText(name, 'name');
}

export function printParams(params: Signature['params']): string {
  return `(${params.map((param) => (param === GAP ? GAP : printType(param))).join(', ')})`;
}

function printText(text: string, place: Parameters<typeof isBare>[1]): string {
  return isBare(text, place) ? text : `'${text.replace(/['\\]/g, '\\$&')}'`;
}

function printValue(value: ValuePattern): string {
  return value.kind === 'any' ? '*' : printTypeName(value.name);
}

function printSignature({ kind, annotations, modifiers, type, declaringType, name, params }: Signature): string {
  const owner = printType(declaringType, 'not');
  const constructs = kind === 'execution' && name === 'constructor';
  return [
    ...annotations.map(printAnnotationPattern),
    ...modifiers.map(printModifier),
    ...((kind !== 'execution' || constructs) && isAnyType(type) ? [] : [printType(type, 'not')]),
    (isAnyType(declaringType) ? '' : owner.endsWith(GAP) ? owner : `${owner}.`) +
      (constructs && isAnyType(type) ? 'new' : printMemberName(name)) +
      (kind === 'execution' ? printParams(params) : ''),
  ].join(' ');
}

function printDesignator(node: Designator): string {
  switch (node.kind) {
    case 'programmatic':
      return node.label;
    case 'reference': {
      const holder = node.holder === undefined ? '' : `${printTypeName(node.holder)}.`;
      return `${holder}${node.name}(${node.args.map(printValue).join(', ')})`;
    }
    case 'execution':
    case 'get':
    case 'set':
      return `${node.kind}(${printSignature(node)})`;
    case 'within':
      return `within(${printType(node.type)})`;
    case 'this':
    case 'target':
      return `${node.kind}(${printValue(node.value)})`;
    case 'args':
      return `args(${node.values.map((value) => (value === GAP ? GAP : printValue(value))).join(', ')})`;
    case 'bean':
    case 'module':
      return `${node.kind}(${printText(node.pattern, node.kind)})`;
    case '@annotation':
    case '@within':
    case '@target':
      return `${node.kind}(${printAnnotation(node.annotation)})`;
    case '@args':
      return `@args(${node.annotations.map(printAnnotation).join(', ')})`;
    case 'cflow':
    case 'cflowbelow':
      return `${node.kind}(${print(node.entry)})`;
  }
}
