import { BeanweaveError } from '../metadata/beanweave-error.js';
import { recogniseInCopies } from '../metadata/type-identity.js';

const CONTEXT = 50;

/** The text of a pointcut does not parse. */
export class PointcutSyntaxError extends BeanweaveError {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'PointcutSyntaxError');

  readonly expression: string;
  /** The 0-based index in `expression` at which parsing stopped. */
  readonly position: number;

  /** @internal */
  constructor(expression: string, position: number, problem: string, label?: string) {
    const owner = label === undefined ? '' : ` of ${label}`;
    super(
      'POINTCUT_SYNTAX',
      `Cannot parse the pointcut${owner} at position ${position}: ${problem}\n${excerpt(expression, position)}`,
    );
    this.expression = expression;
    this.position = position;
  }
}

function excerpt(expression: string, position: number): string {
  const start = Math.max(0, position - CONTEXT);
  const end = position + CONTEXT;
  const before = (start > 0 ? '...' : '') + expression.slice(start, position);
  const after = expression.slice(position, end) + (end < expression.length ? '...' : '');
  // On one line, or the caret would stand under the wrong one.
  return `  ${(before + after).replace(/[\s\p{Cc}]/gu, ' ')}\n  ${' '.repeat(before.length)}^`;
}
