import type { Expression, Function as FunctionNode, MethodDefinition, Node, Options, Pattern } from 'acorn';
import { modelOf } from './method-getters.js';
import onDemand from './on-demand.cjs';
import { endsInMark } from './twin-parameters.js';
import { isWrittenAsClass, type AnyFunction, type Class } from './types.js';
import { asWritten } from './woven-source.js';

// A function is read out of its context, so what only that context allows must be let through.
const OPTIONS: Options = {
  ecmaVersion: 'latest',
  allowSuperOutsideMethod: true,
  allowImportExportEverywhere: true,
  checkPrivateFields: false,
};

/** A function's syntax tree, with the text that its positions refer to. */
export interface ParsedFunction {
  readonly node: FunctionNode;
  readonly text: string;
}

/** Parses a function, a method or a class's own constructor. Gives nothing where there is no source to read. */
export function parseFunction(fn: AnyFunction | Class): ParsedFunction | undefined {
  const source = Function.prototype.toString.call(modelOf(fn));
  // As an expression, or else as the one member of a class or an object.
  for (const text of [`(${source})`, `(class{${source}})`, `({${source}})`]) {
    let node: ReturnType<typeof import('acorn').parseExpressionAt>;
    try {
      node = onDemand.acorn().parseExpressionAt(text, 0, OPTIONS);
    } catch (error) {
      if (error instanceof SyntaxError) continue;
      throw error;
    }
    let found: Node | null | undefined = node;
    if (node.type === 'ObjectExpression') found = (node.properties[0] as { value?: Node }).value;
    if (node.type === 'ClassExpression') {
      const methods = node.body.body.filter((member) => member.type === 'MethodDefinition');
      found = methods.find((method) => text !== `(${source})` || method.kind === 'constructor')?.value;
    }
    if (found?.type.endsWith('FunctionExpression')) return { node: asWritten(found as FunctionNode, text), text };
  }
  return undefined;
}

/** The #private methods in a class's own body, which nothing but its source shows. */
export function privateMethodsOf(type: Class): { name: string; node: FunctionNode }[] {
  return methodsIn(type, '#').flatMap(({ key, value, static: isStatic }) =>
    key.type === 'PrivateIdentifier' && !isStatic ? [{ name: key.name, node: value }] : [],
  );
}

/** Whether a class's own body has a method of that name, whatever has been put in its place since. */
export function writesMethod(type: Class, name: string): boolean {
  return methodsIn(type, `${name}(`).some(
    ({ kind, key, computed, static: isStatic }) =>
      kind === 'method' && !computed && !isStatic && key.type === 'Identifier' && key.name === name,
  );
}

/** The source is parsed only if it has the given text. */
function methodsIn(type: Class, text: string): MethodDefinition[] {
  const source = Function.prototype.toString.call(type);
  if (!isWrittenAsClass(type) || !source.includes(text)) return [];
  try {
    const node = onDemand.acorn().parseExpressionAt(source, 0, OPTIONS);
    return node.type === 'ClassExpression' ? node.body.body.filter((member) => member.type === 'MethodDefinition') : [];
  } catch (error) {
    // The engine may know syntax that the parser does not.
    if (error instanceof SyntaxError) return [];
    throw error;
  }
}

export interface Parameter {
  /** For a destructured parameter, the pattern as written. */
  readonly name: string;
  readonly isRest: boolean;
  readonly hasDefault: boolean;
  /** Its default, where that is a literal such as `10` or `true`. */
  readonly literal?: unknown;
}

const parameters = new WeakMap<AnyFunction | Class, readonly Parameter[] | undefined>();

/** The parameters that a function's source declares. Absent for a native or bound function. */
export function parametersOf(fn: AnyFunction | Class): readonly Parameter[] | undefined {
  if (!parameters.has(fn)) {
    const parsed = parseFunction(fn);
    parameters.set(fn, parsed && writtenParameters(parsed).map((pattern) => toParameter(pattern, parsed.text)));
  }
  return parameters.get(fn);
}

/** Gives a function that stands for another that one's parameters. A rest parameter starts with its dots. */
export function declareParameters(fn: AnyFunction, names: readonly string[]): void {
  const describe = (name: string): Parameter => ({
    name: name.replace(/^\.\.\./, ''),
    isRest: name.startsWith('...'),
    hasDefault: false,
  });
  parameters.set(fn, names.map(describe));
}

/** Leaves out those that the transform has added. */
function writtenParameters({ node: { params }, text }: ParsedFunction): Pattern[] {
  const first = params.findIndex(({ start, end }) => endsInMark(text.slice(start, end)));
  return first < 0 ? params : params.slice(0, first);
}

function toParameter(pattern: Pattern, text: string): Parameter {
  const isRest = pattern.type === 'RestElement';
  const hasDefault = pattern.type === 'AssignmentPattern';
  const bound = isRest ? pattern.argument : hasDefault ? pattern.left : pattern;
  const name = bound.type === 'Identifier' ? bound.name : text.slice(bound.start, bound.end);
  return { name, isRest, hasDefault, literal: hasDefault ? literalOf(pattern.right) : undefined };
}

function literalOf(node: Expression): unknown {
  if (node.type === 'Literal') return node.value;
  const operand = node.type === 'UnaryExpression' ? literalOf(node.argument) : undefined;
  if (node.type !== 'UnaryExpression' || typeof operand !== 'number') return undefined;
  // Minifiers write `!0` for true.
  return node.operator === '!' ? !operand : node.operator === '-' ? -operand : undefined;
}
