import type { NewExpression, Node } from 'oxc-parser';
import { eachChild, nameOf, unwrapped } from '../syntax.js';

/** The `new Store<User>()` that a function gives on every path, directly or through a constant. */
export function madeBy(body: Node, text: string): NewExpression | undefined {
  const results: (Node | null)[] = [];
  const values = new Map<string | undefined, Node | null>();
  let declaresTypes = false;
  const visit = (node: Node): void => {
    if (/^(Class|TS\w+)Declaration$/.test(node.type)) declaresTypes = true;
    else if (node.type === 'ReturnStatement') results.push(node.argument);
    else if (node.type === 'VariableDeclaration')
      for (const { id, init } of node.declarations)
        values.set(nameOf(id), node.kind === 'const' && !values.has(nameOf(id)) ? init : null);
    else if (!/Function|Expression/.test(node.type)) eachChild(node, visit);
  };
  visit(body);
  const [first, ...others] = results.map((result) => {
    const given = result && unwrapped(result);
    const value = given?.type === 'Identifier' ? values.get(given.name) : given;
    const made = value && unwrapped(value);
    return made?.type === 'NewExpression' && made.typeArguments ? made : undefined;
  });
  const textOf = (made: NewExpression | undefined): string | undefined =>
    made && text.slice(made.callee.start, made.typeArguments!.end);
  // A name that the body declares means something else outside it.
  return !declaresTypes && others.every((other) => textOf(other) === textOf(first)) ? first : undefined;
}
