import type { Node } from 'oxc-parser';
import { LATER_KEY } from '../../runtime/index.js';
import { eachChild, nameOf, type Path } from '../syntax.js';
import { beginsStatement } from '../twins/syntax.js';
import { adviceCodeIn, isFunction } from './advice-code.js';
import { AdviceNames, type Whose } from './advice-names.js';
import type { Origin } from './origin.js';
import type { SiteTable } from './site-table.js';
import { pauses, type Callable } from './syntax.js';

/**
 * Somebody else may run a function that is written in an advice, and no async context then says where its calls come from.
 * So the advice takes a runner when it starts, and those calls go through that:
 *
 *     const run = later();
 *     jp.proceed([sql, () => run(() => audit(sql, () => run(() => callback(), 0)), 1)]);
 */
export function markLaterCalls(table: SiteTable, program: Node, origin: Origin): void {
  const advice = adviceCodeIn(program, table.code, origin);
  for (const root of advice.values()) markIn(table, root, advice);
}

function markIn(table: SiteTable, root: Path<Callable>, advice: ReadonlyMap<Node, unknown>): void {
  const names = new AdviceNames(root.node);
  const runner = table.newName();

  /** `under` is the mark of the call that the node is part of. */
  function visit(path: Path, isLater: boolean, under: Whose): void {
    const { node } = path;
    if (advice.has(node) || node.type === 'ClassDeclaration' || node.type === 'ClassExpression') return;
    if (isFunction(node)) return node.body ? visit({ node: node.body, parent: path }, true, undefined) : undefined;
    const call = isLater ? callAt(path) : undefined;
    const whose = (call && names.whoseCall(...call)) ?? under;
    if (whose !== under) {
      // A function that is sent to another realm as text has no runner, and nor has one that no woven advice has made.
      const open = `(typeof ${runner}=="function"?${runner}:globalThis.Reflect.apply)(()=>(`;
      table.out.wrap(node, beginsStatement(path) ? `void 0,${open}` : open, `),${Number(whose === 'advice')},[])`);
      table.openings.set(root.node, `const ${runner}=globalThis[globalThis.Symbol.for("${LATER_KEY}")]?.();`);
    }
    eachChild(node, (child) => visit({ node: child, parent: path }, isLater, whose));
  }

  visit({ node: root.node.body!, parent: root }, false, undefined);
}

/** The parts of a call that does the same in an arrow function of its own. */
function callAt(path: Path): [callee: Node, args: readonly Node[]] | undefined {
  const { node, parent } = path;
  const isTagged = node.type === 'TaggedTemplateExpression';
  if (!isTagged && node.type !== 'CallExpression' && node.type !== 'NewExpression') return undefined;
  const callee = isTagged ? node.tag : node.callee;
  if (/^(eval|__name)$/.test(nameOf(callee) ?? '') || isPartOfMore(path, parent!) || pauses(node)) return undefined;
  return [callee, isTagged ? [] : node.arguments];
}

/** Whether an optional chain goes on after it, or it is what `new` is to make. */
function isPartOfMore({ node }: Path, parent: Path): boolean {
  const outer = parent.node as Node & { object?: Node; callee?: Node };
  if (outer.object !== node && outer.callee !== node && outer.type !== 'TSNonNullExpression') return false;
  const above = parent.parent!;
  return outer.type === 'NewExpression' || above.node.type === 'ChainExpression' || isPartOfMore(parent, above);
}
