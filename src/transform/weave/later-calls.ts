import type { Node } from 'oxc-parser';
import { LATER_KEY } from '../../runtime/index.js';
import { eachChild, nameOf, type Path } from '../syntax.js';
import { beginsStatement } from '../twins/syntax.js';
import { isFunction } from './advice-code.js';
import { AdviceNames, rootOf } from './advice-names.js';
import type { SiteTable } from './site-table.js';
import { pauses, type Callable } from './syntax.js';

/** Where the walk through an advice is. */
interface Place {
  /** In a function that is written inside the advice. */
  readonly isLater: boolean;
  /** In one that has a `this` of its own. */
  readonly hasOtherThis: boolean;
  /** The variable whose runner the code here is sure to be under. */
  readonly under?: string | undefined;
  /** The marked call around it, with the variable that leads back out of that. */
  readonly within?: { readonly start: number; readonly back: string } | undefined;
}

/**
 * Somebody else may run a function that is written in an advice, and no async context then says whose calls it makes. So
 * the advice takes a runner when it starts, and those calls go through that:
 *
 *     const own = later();
 *     jp.proceed([sql, () => own((back) => audit(sql, () => back(() => callback())))]);
 *
 * Calls on what the advice was given stay their caller's. `isLeftOut` tells the nodes to pass over.
 */
export function markLaterCalls(table: SiteTable, root: Path<Callable>, isLeftOut: (node: Node) => boolean): void {
  const names = new AdviceNames(root.node);
  const own = table.newName();
  let isUsed = false;

  // A function that is sent to another realm as text has no runner, and nor has one that no woven advice has made.
  function wrap(path: Path, runner: string, parameter: string): void {
    const open = `(typeof ${runner}=="function"?${runner}:f=>f())((${parameter})=>(`;
    table.out.wrap(path.node, beginsStatement(path) ? `void 0,${open}` : open, '))');
  }

  function marked(path: Path, place: Place): Place {
    const { node } = path;
    if ((node.type !== 'CallExpression' && node.type !== 'NewExpression') || !canStandAlone(path)) return place;
    const { within, under } = place;
    if (names.isOwnCall(node) && !(place.hasOtherThis && rootOf(node).type === 'ThisExpression')) {
      if (under === own) return place;
      const back = table.newName();
      wrap(path, own, back);
      isUsed = true;
      return { ...place, under: own, within: { start: node.start, back } };
    }
    if (within === undefined || under === within.back || !names.isOnGiven(node, within.start)) return place;
    wrap(path, within.back, '');
    return { ...place, under: within.back };
  }

  function visit(path: Path, outer: Place): void {
    const { node } = path;
    if (isLeftOut(node) || node.type === 'ClassDeclaration' || node.type === 'ClassExpression') return;
    let place = outer.isLater ? marked(path, outer) : outer;
    if (isFunction(node)) {
      const hasOtherThis = outer.hasOtherThis || node.type !== 'ArrowFunctionExpression';
      place = { isLater: true, hasOtherThis, within: outer.within };
      if (node.body) visit({ node: node.body, parent: path }, place);
    } else eachChild(node, (child) => visit({ node: child, parent: path }, place));
  }

  visit({ node: root.node.body!, parent: root }, { isLater: false, hasOtherThis: false });
  if (isUsed) table.openings.set(root.node, `const ${own}=globalThis[globalThis.Symbol.for("${LATER_KEY}")]?.();`);
}

/** Whether a call does the same in an arrow function of its own. */
function canStandAlone(path: Path): boolean {
  const { callee } = path.node as Node & { callee: Node };
  const parent = path.parent!.node;
  if (/^(eval|__name)$/.test(nameOf(callee) ?? '') || (parent.type === 'NewExpression' && parent.callee === path.node))
    return false;
  return !isInsideChain(path) && !pauses(path.node);
}

/** Whether an optional chain goes on after it. */
function isInsideChain({ node, parent }: Path): boolean {
  const outer = parent!.node as Node & { object?: Node; callee?: Node };
  const goesOn = outer.object === node || outer.callee === node || outer.type === 'TSNonNullExpression';
  return goesOn && (parent!.parent!.node.type === 'ChainExpression' || isInsideChain(parent!));
}
