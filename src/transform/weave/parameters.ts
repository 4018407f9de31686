import type { Node } from 'oxc-parser';
import type { SiteAccess, SiteTable } from './site-table.js';
import { decoratorsOf, fullStart, isAnonymous, isInert, keyName, quote, skipTrivia, type Callable } from './syntax.js';

/** One parameter, taken apart. */
export interface Parameter {
  readonly node: Node;
  /** The name or the pattern, with its type. */
  readonly target: Node;
  /** Absent for a pattern. */
  readonly name: string | undefined;
  readonly initial: Node | undefined;
  readonly isRest: boolean;
}

/** How a function asks about a call. */
export interface Asking extends SiteAccess {
  /** What it tells its site of the call. */
  readonly facts: string;
  /** An expression that is true when the call goes to the advice. */
  readonly isTaken: string;
}

export function parametersOf({ params }: Callable): Parameter[] {
  const list: Parameter[] = [];
  for (const node of params as Node[]) {
    const inner = node.type === 'TSParameterProperty' ? node.parameter : node;
    const isRest = inner.type === 'RestElement';
    const target = isRest ? inner.argument : inner.type === 'AssignmentPattern' ? inner.left : inner;
    const name = target.type === 'Identifier' ? target.name : undefined;
    const initial = inner.type === 'AssignmentPattern' ? inner.right : undefined;
    if (name !== 'this') list.push({ node, target, name, initial, isRest });
  }
  return list;
}

/** Where a parameter's name or pattern ends, and its `?` or its type begins. */
function endOfTarget(code: string, { target }: Parameter): number {
  const end = (target as { typeAnnotation?: Node | null }).typeAnnotation?.start ?? target.end;
  return target.start + code.slice(target.start, end).replace(/[\s?]+$/, '').length;
}

/** A parameter as `signature.parameterNames` shows it. */
export function labelOf(code: string, parameter: Parameter): string {
  const text = parameter.name ?? code.slice(parameter.target.start, endOfTarget(code, parameter));
  return parameter.isRest ? `...${text}` : text;
}

/** Keeps the name that a function or a class would take from where it stands, once it stands in an expression. */
function keepName({ out }: SiteTable, value: Node, name: string | undefined): void {
  if (name !== undefined && isAnonymous(value)) out.wrap(value, `({[${quote(name)}]:`, `})[${quote(name)}]`);
}

/** Has a default, or a field's first value, evaluated on the way in from the advice, and not on the way out to it. */
export function deferValue(table: SiteTable, site: Asking, value: Node, name: string | undefined): void {
  keepName(table, value, name);
  // It may call the same function.
  if (!isInert(value)) table.out.wrap(value, ...table.holding(site));
  table.out.wrap(value, `${site.isHot}&&${site.state}.$skips(${site.facts})?void 0:`, '');
}

/** The position of the parenthesis that opens a function's parameters. */
export function startOfParameters(code: string, fn: Callable): number {
  let at = skipTrivia(code, fn.typeParameters?.end ?? fn.id?.end ?? fn.start);
  while (code[at] !== '(') at = skipTrivia(code, at + 1);
  return at;
}

/** What the body of a function whose parameters were moved has to go by. */
export interface Moved {
  /** A variable that is true when the call goes to the advice. */
  readonly isTaken: string;
  /** A variable or spread for each argument. */
  readonly values: readonly string[];
}

/**
 * Destructuring runs code and can throw, so it must wait for the advice. The parameters from `first` on get plain names,
 * and are bound in the pattern of a rest parameter, whose keys no array has:
 *
 *     (a, { b } = {})   becomes   (a, $1 = void 0, ...{ $bw: taken = ask(), $bw1: { b } = taken ? blank : $1 ?? {} })
 *
 * So they stay in their own scope, in their order and on their lines, and a generator still binds them at the call.
 * `last` gives an entry to add at the end.
 */
export function moveParameters(
  table: SiteTable,
  site: Asking,
  fn: Callable,
  parameters: readonly Parameter[],
  first: number,
  last: (isTaken: string) => string,
): Moved {
  const { code, out } = table;
  const isTaken = table.newName();
  const head: string[] = [];
  const values = parameters.slice(0, first).map(({ name }) => name!);
  const start = parameters[first] && fullStart(parameters[first].node);
  for (const [index, parameter] of parameters.entries()) {
    if (index < first) continue;
    const { node, target, name, initial, isRest } = parameter;
    const [from, targetEnd] = [fullStart(node), endOfTarget(code, parameter)];
    if (!isRest && !initial && name !== undefined && !code.slice(start, from).includes(name)) {
      const before = parameters[index - 1]!.node.end;
      head.push(code.slice(from, node.end));
      values.push(name);
      out.remove(before, node.end);
      out.insert(node.end, lineBreaksIn(code.slice(before, from)));
      continue;
    }
    const blank = blankFor(table, site, target, isTaken);
    if (isRest) {
      out.remove(targetEnd, node.end);
      out.insert(node.end, lineBreaksIn(code.slice(targetEnd, node.end)));
      // An arrow function has no `arguments`. Its rest becomes that of the pattern, which its body turns into an array.
      if (fn.type === 'ArrowFunctionExpression') values.push(`...${name}`);
      else {
        out.remove(from, target.start);
        out.wrap(
          { start: target.start, end: targetEnd },
          `$bwRest${index}:`,
          `=${isTaken}?${blank}:[].slice.call(arguments,${index})`,
        );
      }
      continue;
    }
    const value = table.newName();
    const nameAt = Math.max(target.start, decoratorsOf(node).at(-1)?.end ?? 0);
    head.push(code.slice(from, nameAt) + value + code.slice(targetEnd, target.end) + (initial ? '=void 0' : ''));
    values.push(value);
    out.remove(from, nameAt);
    out.remove(targetEnd, target.end);
    const choice = `${isTaken}?${blank}:${value}`;
    out.wrap({ start: nameAt, end: targetEnd }, `$bw${index}:`, initial ? '' : `=${choice}`);
    if (initial === undefined) continue;
    keepName(table, initial, name);
    out.wrap(initial, `${choice}!==void 0?${value}:`, '');
  }
  const opening = `${head.map((text) => `${text},`).join('')}...{$bw:${isTaken}=${site.isTaken}`;
  const end = (fn.params.at(-1) as Node | undefined)?.end ?? startOfParameters(code, fn) + 1;
  const next = skipTrivia(code, end);
  if (code[next] === ',') out.remove(next, next + 1);
  if (start !== undefined) out.insert(start, `${opening},`);
  else out.insert(end, (fn.params.length > 0 ? ',' : '') + opening);
  out.insert(end, `${last(isTaken)}}`);
  return { isTaken, values };
}

function lineBreaksIn(text: string): string {
  return text.replace(/[^\r\n\u2028\u2029]/g, '');
}

/** A value that a pattern takes apart without running any of its defaults. Its computed keys are skipped too. */
function blankFor(table: SiteTable, site: SiteAccess, pattern: Node, isTaken: string): string {
  const blankOf = (inner: Node | null): string => (inner ? blankFor(table, site, inner, isTaken) : '0');
  if (pattern.type === 'AssignmentPattern') return blankOf(pattern.left);
  if (pattern.type === 'RestElement') return blankOf(pattern.argument);
  if (pattern.type === 'ArrayPattern') {
    pattern.elements.forEach(blankOf);
    return `${site.state}.$blank`;
  }
  if (pattern.type !== 'ObjectPattern') return '0';
  let isKnown = true;
  const entries = pattern.properties.flatMap((property) => {
    if (property.type !== 'Property') return [];
    const name = keyName(property.key, property.computed);
    if (name === undefined) table.out.wrap(property.key, `${isTaken}?0:(`, ')');
    isKnown &&= name !== undefined && name !== '__proto__';
    return `${quote(name ?? '')}:${blankOf(property.value)}`;
  });
  return isKnown && entries.length > 0 ? `{${entries.join()}}` : `${site.state}.$blank`;
}
