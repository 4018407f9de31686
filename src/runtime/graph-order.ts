/** Each node that `starts` reach, after all that it reaches itself. A cycle is cut where it was entered. */
export function dependentsFirst<Node>(starts: Iterable<Node>, dependentsOf: (node: Node) => Iterable<Node>): Node[] {
  const order: Node[] = [];
  const seen = new Set<Node>();
  const stack: { node?: Node; rest: Iterator<Node> }[] = [{ rest: starts[Symbol.iterator]() }];
  for (let top; (top = stack.at(-1));) {
    const { done, value: node } = top.rest.next();
    if (done) {
      stack.pop();
      if (top.node !== undefined) order.push(top.node);
    } else if (!seen.has(node)) {
      seen.add(node);
      stack.push({ node, rest: dependentsOf(node)[Symbol.iterator]() });
    }
  }
  return order;
}
