import type { CallExpression, Class, Function as FunctionNode, Node, Program } from 'oxc-parser';
import { textOf } from '../disk.js';
import { DECLARATIONS } from '../file-names.js';
import type { SourceFile } from '../pass.js';
import { calleeName, eachChild, keyOf, nameOf, namesIn, unwrapped, type Found } from '../syntax.js';
import { missedTypes } from '../warnings.js';
import type { Outline, InScope } from './outline.js';

// A compiler's output has lost the types, so they are read from the source, and each class and call there is looked for
// in the output. Compilers rename, wrap and move, and not every one leaves a source map.

type Pairs = Map<Node, Found<Node>>;

/** For each class and noted call of a source, what a compiler has made of it. */
export function counterpartsIn(program: Program, outline: Outline): Pairs {
  const classes: Found<Class>[] = [];
  const functions: Found<FunctionNode>[] = [];
  const calls: (Found<CallExpression> & { readonly callee: string })[] = [];
  const path: Node[] = [];
  const visit = (node: Node): void => {
    if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
      if (!isScaffolding(node)) classes.push({ node, path: path.slice(-4) });
    } else if (
      node.type === 'FunctionDeclaration' ||
      (node.type === 'FunctionExpression' && /^(VariableDeclarator|CallExpression)$/.test(path.at(-1)!.type))
    )
      functions.push({ node, path: path.slice(-3) });
    else if (node.type === 'CallExpression' && outline.calls.length > 0) {
      const name = calleeName(node) ?? '';
      const callee = outline.callees.get(name) ?? outline.callees.get(stem(name));
      if (callee !== undefined) calls.push({ node, path: [...path], callee });
    }
    path.push(node);
    eachChild(node, visit);
    path.pop();
  };
  visit(program);
  const pairs = pairClasses(outline, classes, functions);
  for (const name of new Set(outline.calls.map(({ callee }) => callee))) {
    const isIt = ({ callee }: { callee: string }): boolean => callee === name;
    pairCalls(outline.calls.filter(isIt), calls.filter(isIt), pairs);
  }
  return pairs;
}

/** Nothing at run time could tell that such a class implements anything. */
export function warnOfMissedClasses(source: SourceFile, written: Outline | undefined, pairs: Pairs | undefined): void {
  const { file, isCompiled, warn } = source;
  if (!isCompiled) return;
  if (!written) return void (/\bimplements\b/.test(textOf(file) ?? '') && warn(missedTypes(file, 'it does not parse')));
  if (DECLARATIONS.test(written.file)) return;
  for (const { node, declaration } of written.classes) {
    if (!pairs!.has(node) && node.implements?.length)
      warn(
        missedTypes(
          `the class ${declaration.name ?? 'without a name'} of ${file}`,
          "it was not found in the compiler's output",
        ),
      );
  }
}

/** A name without what compilers add to keep it apart, or to name the list of its decorators. */
function stem(name: string): string {
  return name.replace(/^_+|(_dec(orators)?)?[_$]?\d*$/g, '');
}

/** SWC and Babel hold the static members of a decorated class in a class of their own. */
function isScaffolding({ superClass }: Class): boolean {
  return (
    superClass !== null &&
    /(^|\.)_identity\d*(\.|$)|^babelHelpers\.identity$/.test(namesIn(superClass)?.join('.') ?? '')
  );
}

function shapeOf({ body, superClass }: Class): string {
  const names = body.body.flatMap((member) =>
    member.type === 'MethodDefinition' && member.kind === 'method' && !member.static && member.value.body
      ? (keyOf({ key: unwrapped(member.key), computed: member.computed }) ?? [])
      : [],
  );
  return `${superClass === null}${names.toSorted().join()}`;
}

function namesOfClass({ node, path }: Found<Class>): string[] {
  const holders = path.map((each) =>
    each.type === 'VariableDeclarator' ? each.id : each.type === 'AssignmentExpression' ? each.left : undefined,
  );
  return [node.id, ...holders].flatMap((each) => (each && namesIn(each)?.at(-1)) ?? []).map(stem);
}

function pairClasses(outline: Outline, classes: readonly Found<Class>[], functions: Found<FunctionNode>[]): Pairs {
  const pairs: Pairs = new Map();
  const free = classes.map((found) => ({ ...found, names: namesOfClass(found), shape: shapeOf(found.node) }));
  for (const evidence of DECLARATIONS.test(outline.file) ? ['name'] : ['both', 'shape', 'name']) {
    for (const { node, declaration } of outline.classes) {
      if (pairs.has(node)) continue;
      const shape = shapeOf(node);
      const name = declaration.name === undefined ? undefined : stem(declaration.name);
      const at = free.findIndex(
        (each) => (evidence === 'name' || each.shape === shape) && (evidence === 'shape' || each.names.includes(name!)),
      );
      if (at >= 0) pairs.set(node, free.splice(at, 1)[0]!);
    }
  }
  // For ES5, a class is a function of its name. Babel passes one that has no methods straight to a helper.
  for (const spell of [(name: string): string => name, stem]) {
    for (const { node, declaration } of classes.length === 0 ? outline.classes : []) {
      if (pairs.has(node)) continue;
      const at = functions.findIndex(({ node: { id } }) => id !== null && spell(id.name) === declaration.name);
      if (at >= 0) pairs.set(node, functions.splice(at, 1)[0]!);
    }
  }
  return pairs;
}

/** The names around a call, by which it is known when a field's value or a decorator has been moved. */
function wordsAround({ path }: Found<CallExpression>): Set<string> {
  const nodes = path.flatMap((node): (Node | null | undefined)[] => {
    if (node.type === 'AssignmentExpression') return [node.left];
    if (node.type === 'CallExpression') return [node.callee, ...node.arguments];
    // SWC and Babel list a member's name beside its decorators.
    if (node.type === 'ArrayExpression') return node.elements.filter((each) => each?.type === 'Literal');
    return ['id' in node ? node.id : undefined, 'key' in node ? node.key : undefined];
  });
  const words = nodes.flatMap((given) => {
    const node = given && unwrapped(given);
    return (node && (namesIn(node) ?? nameOf(node.type === 'MemberExpression' ? node.property : node))) ?? [];
  });
  return new Set(words.map(stem).filter((word) => word !== 'constructor' && word !== ''));
}

function pairCalls(
  written: readonly InScope<CallExpression>[],
  compiled: readonly Found<CallExpression>[],
  pairs: Pairs,
): void {
  const wanted = written.map(wordsAround);
  const vocabulary = new Set(wanted.flatMap((words) => [...words]));
  const offers = compiled.flatMap((call) => {
    const words = [...wordsAround(call)].filter((word) => vocabulary.has(word));
    return wanted.map((others, at) => {
      const common = words.filter((word) => others.has(word)).length;
      return { at, call, distance: words.length + others.size - 2 * common };
    });
  });
  const taken = new Set<Node>();
  // Calls that are alike keep their order. If some were dropped, a guess could give a wrong type, where none gives an error.
  for (const { at, call, distance } of offers.toSorted((a, b) => a.distance - b.distance || a.at - b.at)) {
    if (pairs.has(written[at]!.node) || taken.has(call.node) || (distance > 0 && written.length !== compiled.length))
      continue;
    pairs.set(written[at]!.node, call);
    taken.add(call.node);
  }
}
