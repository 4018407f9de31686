import { BeanweaveError } from '../../metadata/beanweave-error.js';
import type { ContextParts } from '../refresh/refresh-sequence.js';
import { deadPointcuts } from './dead-pointcuts.js';

/** Warns of dead pointcuts. In the strict mode they fail the refresh, as does any finding that was warned of so far. */
export function reportFindings(parts: ContextParts): void {
  const { log } = parts.factory;
  const dead = deadPointcuts(parts);
  const findings = [...dead, ...log.findings];
  if (findings.length > 0 && parts.autoProxyCreator.isStrict) {
    const text = findings.map(({ message }) => message).join('\n\n');
    const error = new BeanweaveError(dead.length > 0 ? 'DEAD_POINTCUT' : 'STRICT_FINDINGS', text);
    // For `beanweave check`.
    throw Object.defineProperty(error, 'findings', { value: findings });
  }
  for (const { code, message } of dead) log.warn(code, message);
}
