import type { AssignmentPattern, Function as FunctionNode, Pattern } from 'acorn';

/** A function's tree without what weaving has added: a first statement, and a rest parameter that binds the others. */
export function asWritten(node: FunctionNode, text: string): FunctionNode {
  if (!text.includes('.$takes(')) return node;
  const { body } = node;
  if (body.type === 'BlockStatement') {
    const isAdded = ({ type, start, end }: (typeof body.body)[number]): boolean =>
      (type === 'IfStatement' || type === 'LabeledStatement') && /\.\$run\d+\(/.test(text.slice(start, end));
    const first = body.body.findIndex((statement) => !('directive' in statement));
    if (first >= 0 && isAdded(body.body[first]!)) body.body.splice(first, 1);
  }
  const last = node.params.at(-1);
  if (last?.type !== 'RestElement' || last.argument.type !== 'ObjectPattern') return node;
  if (!/^\{\s*\$bw\s*:/.test(text.slice(last.argument.start))) return node;
  const params = node.params.slice(0, -1);
  for (const entry of last.argument.properties) {
    const [, rest, index] = /^\$bw(Rest)?(\d+)/.exec(text.slice(entry.start, entry.end)) ?? [];
    if (entry.type === 'RestElement') params.push(entry);
    else if (index !== undefined) {
      const bound = entry.value as AssignmentPattern;
      const hasDefault = params[Number(index)]?.type === 'AssignmentPattern';
      const written: Pattern = hasDefault ? bound : bound.left;
      params[Number(index)] = rest ? { ...last, argument: bound.left } : written;
    }
  }
  return { ...node, params };
}
