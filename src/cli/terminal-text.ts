import { styleText } from 'node:util';
import type { MethodReport } from '../auto-proxy/index.js';
import type { Finding } from '../index.js';

type Style = 'bold' | 'dim' | 'green' | 'red' | 'yellow';

/** Writes control characters out, so that a name cannot steer the terminal. */
function printable(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

const painter =
  (useColour: boolean) =>
  (style: Style, text: string): string =>
    useColour ? styleText(style, printable(text)) : printable(text);
const indent = (text: string, by: string): string => by + text.replaceAll('\n', `\n${by}`);

export function explanationText(reports: readonly MethodReport[], showsRejected: boolean, useColour: boolean): string {
  const paint = painter(useColour);
  const blocks = reports.map(({ bean, type, method, advice, rejected }) => {
    const lines = [`${paint('bold', `${bean}.${method}`)} ${paint('dim', `(${type})`)}`];
    if (advice.length === 0) lines.push('  No advice runs.');
    advice.forEach(({ aspect, method: name, kind, pointcut, order, dynamic }, index) => {
      const notes = [
        kind,
        order === undefined ? 'unordered' : `order ${order}`,
        ...(dynamic ? ['if the call matches'] : []),
      ];
      lines.push(`  ${index + 1}. ${paint('green', `${aspect}.${name}`)} (${notes.join(', ')})`);
      lines.push(indent(paint('dim', pointcut ?? 'on every method'), '     '));
    });
    for (const { aspect, method: name, pointcut, reason } of showsRejected ? rejected : []) {
      lines.push(
        `  not ${paint('red', `${aspect}.${name}`)}`,
        indent(paint('dim', pointcut ?? 'on every method'), '     '),
      );
      lines.push(indent(printable(reason), '     '));
    }
    return `${lines.join('\n')}\n`;
  });
  return blocks.join('\n') || (showsRejected ? 'The bean has no methods.\n' : 'No method has advice.\n');
}

export function findingsText(findings: readonly Finding[], useColour: boolean): string {
  const paint = painter(useColour);
  const blocks = findings.map(({ code, message }) => `${paint('yellow', code)}\n${indent(printable(message), '  ')}\n`);
  const count = findings.length === 1 ? '1 finding' : `${findings.length || 'No'} findings`;
  return [...blocks, `${paint(findings.length > 0 ? 'red' : 'green', `${count}.`)}\n`].join('\n');
}
