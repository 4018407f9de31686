import type { Node } from 'oxc-parser';
import { SITE } from '../../runtime/index.js';
import { MAY_PUT_OFF } from '../needs.js';
import type { Parameter } from './parameters.js';
import { isDirective, type Callable } from './syntax.js';

const LONGEST = 160;

// A line break, what belongs to the very function or call, a function of its own, a tagged template, and what other
// passes edit.
const UNCOPYABLE =
  /[\n\r\u2028\u2029]|\b(super|arguments|eval|function|class|proceed|tokenOf|defineInterface)\b|new\s*\.|=>|\)[^;]*\{|[\w$)\]]\s*`/;

/**
 * A function with the same body, for one that stands on a single line. Advice ends in the copy, which V8 can inline,
 * where calling the function again would cost as much as all the advice. It goes on that line, at `at`.
 */
export function copyOf(
  code: string,
  fn: Callable,
  parameters: readonly Parameter[],
  flags: number,
): { source: string; at: number } | undefined {
  if (flags & (SITE.generator | SITE.constructs | SITE.repeated) || parameters.length > 3) return undefined;
  if (parameters.some(({ name, initial, isRest }) => name === undefined || initial || isRest)) return undefined;
  const body = fn.body!;
  const parts: readonly Node[] = body.type === 'BlockStatement' ? body.body : [body];
  const [first, last] = [parts[0], parts.at(-1)];
  if (!first || last!.end - first.start > LONGEST || isDirective(first)) return undefined;
  const text = code.slice(first.start, last!.end);
  if (UNCOPYABLE.test(text) || MAY_PUT_OFF.test(text)) return undefined;
  const head = `${fn.async ? 'async ' : ''}${flags & SITE.arrow ? '' : 'function'}(${parameters.map(({ name }) => name).join()})`;
  const block = body.type === 'BlockStatement' ? `{${text}}` : `{return ${text}}`;
  return { source: `${head}${flags & SITE.arrow ? '=>' : ''}${block}`, at: first.start };
}
