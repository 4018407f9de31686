import { compileName } from '../../pointcut/index.js';

/** Finds the rule for a method's name. As in Spring, an exact name wins, and then the longest pattern. */
export function bestMatch<Rule extends { readonly pattern: string }>(
  rules: readonly Rule[],
): (name: string) => Rule | undefined {
  const weight = ({ pattern }: Rule): number => (pattern.includes('*') ? pattern.length : Number.MAX_SAFE_INTEGER);
  const ranked = rules
    .toSorted((a, b) => weight(b) - weight(a))
    .map((rule) => ({ rule, matches: compileName(rule.pattern) }));
  return (name) => ranked.find(({ matches }) => matches(name))?.rule;
}
