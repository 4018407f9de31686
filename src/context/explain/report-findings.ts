import { BeanweaveError } from '../../metadata/beanweave-error.js';
import type { Finding } from '../../runtime/logger.js';
import type { ContextParts } from '../refresh/refresh-sequence.js';
import { deadPointcuts } from './dead-pointcuts.js';
import { reviewPointcutNames } from './doubtful-names.js';

/** Warns of dead pointcuts, and of dead names in living ones. */
export function reportFindings(parts: ContextParts): void {
  const dead = deadPointcuts(parts);
  reviewPointcutNames(parts, dead);
  failIfStrict(parts, dead);
  for (const { code, message } of dead) parts.factory.log.warn(code, message);
}

/** In the strict mode, fails the refresh over dead pointcuts and over the findings that were warned of so far. */
export function failIfStrict({ factory, autoProxyCreator }: ContextParts, dead: readonly Finding[] = []): void {
  const findings = [...dead, ...factory.log.findings];
  if (findings.length === 0 || !autoProxyCreator.isStrict) return;
  const text = findings.map(({ message }) => message).join('\n\n');
  const error = new BeanweaveError(dead.length > 0 ? 'DEAD_POINTCUT' : 'STRICT_FINDINGS', text);
  // For `beanweave check`.
  throw Object.defineProperty(error, 'findings', { value: findings });
}
