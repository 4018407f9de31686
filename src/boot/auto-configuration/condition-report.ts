import type { ApplicationContext } from '../../index.js';
import { selections } from './auto-configuration.js';

/** What `--debug` prints: each class and `@Bean` method that has conditions, with what they said. */
export function conditionReport({ parts, beanFactory }: ApplicationContext): string {
  const byLabel = new Map<string, { isMatch: boolean; reasons: Set<string> }>();
  for (const { element, match, message } of parts.configuration.report) {
    const { reasons = new Set<string>() } = byLabel.get(element.label) ?? {};
    reasons.add(message ?? `a condition ${match ? 'matched' : 'did not match'}`);
    byLabel.set(element.label, { isMatch: match, reasons });
  }
  const evaluated = (wanted: boolean): string[] =>
    [...byLabel]
      .filter(([, { isMatch }]) => isMatch === wanted)
      .map(([label, { reasons }]) => [label, ...reasons].join('\n    - '));
  const { chosen = [], excluded = [] } = selections.get(beanFactory) ?? {};
  const sections = {
    Matched: evaluated(true),
    'Did not match': evaluated(false),
    Excluded: excluded.map(({ name }) => name),
    'Without conditions': chosen.map(({ name }) => name).filter((name) => !byLabel.has(name)),
  };
  const shown = Object.entries(sections).filter(([, lines]) => lines.length > 0);
  return ['CONDITIONS', ...shown.map(([title, lines]) => [`${title}:`, ...lines].join('\n  '))].join('\n\n') + '\n';
}
