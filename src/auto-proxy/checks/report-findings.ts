import { BeanweaveError } from '../../metadata/beanweave-error.js';
import type { Finding } from '../../runtime/logger.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import { deadPointcuts } from './dead-pointcuts.js';
import { reviewPointcutNames } from './doubtful-names.js';

/** Warns of dead pointcuts, and of dead names in living ones. */
export function reportFindings(creator: AutoProxyCreator): void {
  const dead = deadPointcuts(creator);
  reviewPointcutNames(creator, dead);
  failIfStrict(creator, dead);
  for (const { code, message } of dead) creator.host.log.warn(code, message);
}

/** In the strict mode, fails the start over dead pointcuts and over the findings that were warned of so far. */
export function failIfStrict({ host, isStrict }: AutoProxyCreator, dead: readonly Finding[] = []): void {
  const findings = [...dead, ...host.log.findings];
  if (findings.length === 0 || !isStrict) return;
  const text = findings.map(({ message }) => message).join('\n\n');
  const error = new BeanweaveError(dead.length > 0 ? 'DEAD_POINTCUT' : 'STRICT_FINDINGS', text);
  // For `beanweave check`.
  throw Object.defineProperty(error, 'findings', { value: findings });
}
