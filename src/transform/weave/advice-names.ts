import type { Node } from 'oxc-parser';
import { eachChild, nameOf, unwrapped, walk } from '../syntax.js';
import { isFunction } from './advice-code.js';
import type { Callable } from './syntax.js';

/** Whose code a call in an advice's callback runs, as far as its text shows. */
export type Whose = 'advice' | 'caller' | undefined;

const CALLERS_PARTS = /^(args|proceed)$/;

/** What the names in an advice stand for. Its scopes are not told apart. */
export class AdviceNames {
  readonly #joinPoint: string | undefined;
  /** The arguments and the result, what is made of them, and what the advice makes to give back. */
  readonly #callers: Set<string> = new Set();
  /** The parameters of functions that are handed to `new`, as an Observable's subscriber is. */
  readonly #outlets: Set<string> = new Set();
  /** The parameters of its other functions. */
  readonly #unknown: Set<string> = new Set();

  constructor(advice: Callable) {
    this.#joinPoint = nameOf(advice.params[0]);
    walk({ node: advice.body!, parent: { node: advice, parent: undefined } }, ({ node, parent }) => {
      const add = (names: Set<string>, patterns: readonly Node[]): void =>
        patterns.flatMap(namesBoundBy).forEach((name) => names.add(name));
      if (isFunction(node)) {
        const isOutlet = parent!.node.type === 'NewExpression' && nameOf(parent!.node.callee) !== 'Promise';
        add(isOutlet ? this.#outlets : this.#unknown, node.params);
      } else if (node.type === 'VariableDeclarator' && node.init) {
        if (node.id.type === 'ObjectPattern' && nameOf(unwrapped(node.init)) === this.#joinPoint) {
          const isCallers = (each: Node): boolean => each.type !== 'Property' || CALLERS_PARTS.test(nameOf(each.key)!);
          add(this.#callers, node.id.properties.filter(isCallers));
        } else if (unwrapped(node.init).type === 'NewExpression' || this.#whoseIs(node.init) === 'caller')
          add(this.#callers, [node.id]);
      }
      return true;
    });
  }

  whoseCall(callee: Node, args: readonly Node[]): Whose {
    return args.some((arg) => this.#outlets.has(nameOf(unwrapped(arg)) ?? '')) ? 'caller' : this.#whoseIs(callee);
  }

  /** It goes by what a chain of calls and properties starts from. */
  #whoseIs(given: Node): Whose {
    const node = unwrapped(given);
    switch (node.type) {
      case 'Identifier':
        if (this.#callers.has(node.name) || this.#outlets.has(node.name)) return 'caller';
        return this.#unknown.has(node.name) ? undefined : 'advice';
      case 'MemberExpression':
        return this.#joinPoint !== undefined &&
          nameOf(unwrapped(node.object)) === this.#joinPoint &&
          CALLERS_PARTS.test(nameOf(node.property) ?? '')
          ? 'caller'
          : this.#whoseIs(node.object);
      case 'CallExpression':
      case 'NewExpression':
        return this.#whoseIs(node.callee);
      case 'ChainExpression':
        return this.#whoseIs(node.expression);
      case 'AwaitExpression':
      case 'SpreadElement':
        return this.#whoseIs(node.argument);
      case 'ArrayExpression':
        return node.elements.some((each) => each && this.#whoseIs(each) === 'caller') ? 'caller' : 'advice';
      default:
        return 'advice';
    }
  }
}

function namesBoundBy(pattern: Node): string[] {
  if (pattern.type === 'Identifier') return [pattern.name];
  if (pattern.type === 'Property') return namesBoundBy(pattern.value);
  if (pattern.type === 'AssignmentPattern') return namesBoundBy(pattern.left);
  const names: string[] = [];
  eachChild(pattern, (child) => child.type.startsWith('TS') || names.push(...namesBoundBy(child)));
  return names;
}
