import { describe, expect, it } from 'vitest';
import { parsePointcut, PointcutSyntaxError } from 'beanweave';
import { buildSpringModel, malformedExpressions, springRows } from '../support/spring-model.js';

const picked = (joinPoints, expression) => {
  const parsed = parsePointcut(expression);
  return joinPoints
    .filter(({ type, method, beanName, args }) => parsed.matches(type, method, { beanName, args }))
    .map(({ id }) => id);
};

describe("Spring's recorded results", () => {
  const { joinPoints } = buildSpringModel();

  it('gives the matches of every row', () => {
    expect(springRows).toHaveLength(977);
    for (const { expr, matches } of springRows)
      expect({ expr, matches: picked(joinPoints, expr) }).toEqual({ expr, matches });
  });

  it('gives the same matches without declared types, in the rows that need none', () => {
    const untyped = buildSpringModel({ typed: false }).joinPoints;
    const rows = springRows.filter(({ expr }) => !expr.includes('execution'));
    expect(rows.filter(({ expr }) => expr.includes('args')).length).toBeGreaterThan(50);
    for (const { expr, matches } of rows) expect({ expr, matches: picked(untyped, expr) }).toEqual({ expr, matches });
  });

  it('refuses every malformed expression, with a position inside it', () => {
    expect(malformedExpressions).toHaveLength(85);
    for (const text of malformedExpressions) {
      expect(() => parsePointcut(text)).toThrow(PointcutSyntaxError);
      expect(() => parsePointcut(text)).toThrow(
        expect.objectContaining({
          expression: text,
          position: expect.toSatisfy((position) => position >= 0 && position <= text.length),
          message: expect.stringContaining('expected'),
        }),
      );
    }
  });
});
