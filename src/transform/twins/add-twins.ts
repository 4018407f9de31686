import type { ArrowFunctionExpression, BindingIdentifier, Function as FunctionNode, Node } from 'oxc-parser';
import type { Parsed } from '../parse.js';
import type { Pass } from '../pass.js';
import { walk, type Path } from '../syntax.js';
import { usesOf, type Use } from './join-point-uses.js';
import { PREFIX, TwinWriter } from './twin-writer.js';

type AnyFunctionNode = FunctionNode | ArrowFunctionExpression;

interface Twin {
  readonly path: Path;
  readonly parameters: readonly BindingIdentifier[];
  readonly uses: readonly Use[];
}

/**
 * Gives a twin to each function that calls `proceed` on its first parameter. The twin shares the function's one body,
 * and a function that is no advice, or that is called in the ordinary way, does what it did before.
 */
export const addTwins: Pass = (source) => {
  for (const [number, { path, parameters, uses }] of twinsIn(source.code, source.parsed).entries())
    new TwinWriter(source, path, parameters, number).write(uses);
};

export function functionsWithTwins(code: string, parsed: Parsed): Set<Node> {
  return new Set(twinsIn(code, parsed).map(({ path }) => path.node));
}

function twinsIn(code: string, parsed: Parsed): Twin[] {
  const calls = Array.from(code.matchAll(/\.proceed\(/g), ({ index }) => index);
  // With the prefix in it, a file has been here before, or has a name that ours could hide.
  if (calls.length === 0 || code.includes(PREFIX)) return [];
  const twins: Twin[] = [];
  walk({ node: parsed.program, parent: undefined }, (path) => {
    const { node } = path;
    // The decorators of a class may stand ahead of the `export` that holds it, so only a function's range is trusted.
    if (!isFunction(node)) return true;
    if (!calls.some((index) => index > node.start && index < node.end)) return false;
    const parameters = parametersToExtend(path as Path<AnyFunctionNode>, code);
    const uses = parameters && usesOf(parameters[0]!.name, { node: node.body!, parent: path }, code);
    if (uses?.some(({ kind }) => kind === 'proceed')) twins.push({ path, parameters: parameters!, uses });
    return true;
  });
  return twins;
}

function isFunction(node: Node): node is AnyFunctionNode {
  return ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'].includes(node.type);
}

/** A function's parameters, if more can follow them without changing its `length` or its meaning. */
function parametersToExtend({ node, parent }: Path<AnyFunctionNode>, code: string): BindingIdentifier[] | undefined {
  const holder = parent!.node;
  const { body, generator } = node;
  if (body === null || generator) return undefined;
  if ((holder.type === 'MethodDefinition' || holder.type === 'Property') && holder.value === node)
    if (holder.kind === 'set' || holder.kind === 'constructor') return undefined;
  // "use strict" is not allowed after a default.
  if (body.type === 'BlockStatement' && (body.body[0] as { directive?: string } | undefined)?.directive != null)
    return undefined;
  const written = node.params.filter((parameter) => parameter.type !== 'Identifier' || parameter.name !== 'this');
  const plain = written.filter((parameter) => parameter.type === 'Identifier');
  if (plain.length === 0 || new Set(plain.map(({ name }) => name)).size < written.length) return undefined;

  // `emitDecoratorMetadata` lists all parameters of a decorated method, and others may inject by that list.
  const decorators = [holder, ...plain].flatMap((each) => (each as { decorators?: Node[] }).decorators ?? []);
  const heading = [...decorators, plain[0]!].map(({ start, end }) => code.slice(start, end)).join();
  return decorators.length === 0 || /Around|JoinPoint/.test(heading) ? plain : undefined;
}
