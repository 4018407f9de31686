import type { Node } from 'oxc-parser';
import { eachChild, nameOf, unwrapped, walk } from '../syntax.js';
import { isFunction } from './advice-code.js';
import type { Callable } from './syntax.js';

/** The parts of a join point that are the advised object. */
const RECEIVER = /^(target|proxy)$/;

/** What a chain of calls and properties starts from. `jp.target` counts as one. */
export function rootOf(given: Node): Node {
  const node = unwrapped(given);
  switch (node.type) {
    case 'MemberExpression':
      return RECEIVER.test(nameOf(node.property) ?? '') && unwrapped(node.object).type === 'Identifier'
        ? node
        : rootOf(node.object);
    case 'CallExpression':
    case 'NewExpression':
      return rootOf(node.callee);
    case 'ChainExpression':
      return rootOf(node.expression);
    case 'AwaitExpression':
      return rootOf(node.argument);
    default:
      return node;
  }
}

/** Tells what an advice has from outside from what it has been given or has made for its caller. Scopes are not told apart. */
export class AdviceNames {
  /** With the place of the first declaration. */
  readonly #declared: Map<string, number> = new Map();
  readonly #given: Set<string> = new Set();
  /** The parameters of functions that are handed to `new`, as an Observable's subscriber is. */
  readonly #outlets: Set<string> = new Set();
  readonly #joinPoint: string | undefined;

  constructor(advice: Callable) {
    this.#joinPoint = nameOf(advice.params[0]);
    walk({ node: advice, parent: undefined }, ({ node, parent }) => {
      if (isFunction(node)) {
        const names = node.params.flatMap(namesBoundBy);
        this.#declare(names, node, true);
        if (parent?.node.type === 'NewExpression') for (const name of names) this.#outlets.add(name);
      } else if (node.type === 'VariableDeclarator') {
        const isReceiver = (name: string): boolean => RECEIVER.test(name) && nameOf(node.init) === this.#joinPoint;
        const names = namesBoundBy(node.id).filter((name) => !isReceiver(name));
        this.#declare(names, node, !node.init || !this.#isOwnValue(node.init));
      }
      return true;
    });
  }

  /** Whether a call runs the advice's own code. A variable that is called may hold any function. */
  isOwnCall({ callee, arguments: args }: { callee: Node; arguments: readonly Node[] }): boolean {
    if (this.#declared.has(nameOf(unwrapped(callee)) ?? '')) return false;
    return this.#isOwnRoot(rootOf(callee)) && !args.some((arg) => this.#outlets.has(nameOf(unwrapped(arg)) ?? ''));
  }

  /** Whether a call is made on something that the advice had been given before `position`. */
  isOnGiven({ callee }: { callee: Node }, position: number): boolean {
    const name = nameOf(rootOf(callee)) ?? '';
    return this.#given.has(name) && this.#declared.get(name)! < position;
  }

  #declare(names: readonly string[], { start }: Node, areGiven: boolean): void {
    for (const name of names) {
      if (!this.#declared.has(name)) this.#declared.set(name, start);
      if (areGiven) this.#given.add(name);
    }
  }

  #isOwnRoot(root: Node): boolean {
    if (root.type === 'Identifier') return !this.#given.has(root.name);
    if (root.type !== 'MemberExpression') return root.type === 'ThisExpression';
    return nameOf(unwrapped(root.object)) === this.#joinPoint || this.#isOwnRoot(unwrapped(root.object));
  }

  #isOwnValue(value: Node): boolean {
    let isOwn = unwrapped(value).type !== 'NewExpression' && this.#isOwnRoot(rootOf(value));
    walk({ node: value, parent: undefined }, ({ node }) => {
      const root = rootOf(node);
      if (node === root && node.type === 'Identifier' && !this.#isOwnRoot(node)) isOwn = false;
      return node !== root || node.type !== 'MemberExpression';
    });
    return isOwn;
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
