import { woven } from '../../aop/proxy/woven-members.js';
import { checkAnnotations } from '../../metadata/annotation-checks.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { weavingState } from '../../metadata/weaving-state.js';
import type { Finding } from '../../runtime/logger.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import { deadPointcuts } from './dead-pointcuts.js';
import { reviewPointcutNames } from './doubtful-names.js';

/** Warns of dead pointcuts, and of dead names in living ones. */
export function reportFindings(creator: AutoProxyCreator): void {
  creator.weaving?.checkProtection();
  const dead = deadPointcuts(creator);
  reviewPointcutNames(creator, dead);
  for (const { code, message } of creator.weaving?.findings() ?? unservedFunctions())
    creator.host.log.finding(code, message);
  failIfStrict(creator, dead);
  for (const { code, message } of dead) creator.host.log.warn(code, message);
}

/** Where the weaver is loaded, it says so itself when such a function is called. */
function unservedFunctions(): Finding[] {
  const types = woven.advice === undefined ? [...weavingState.described] : [];
  return types.flatMap(checkAnnotations).map(({ use, site }) => ({
    code: 'no-effect',
    message: `${annotationLabel(use.annotation)} on the function ${site.label} does nothing: set aop: { weaving: true }.`,
  }));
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
