import { compileNameFilter } from '../../pointcut/name-filter.js';
import { memberLabel } from '../../pointcut/condition.js';
import type { Finding } from '../../runtime/logger.js';
import { LEFT_OUT, type HomeData, type WovenModule } from '../../runtime/woven-format.js';
import { adviceLabel } from '../explain/advised-view.js';
import type { AdviceSet } from './advice-set.js';
import { ownerOf } from './stand-ins.js';
import { functionsOf } from './woven-functions.js';
import { memberFor } from './woven-members.js';

/** The advice whose pointcut matches a function that the weaving pass had to leave out. */
export function missedIn(module: WovenModule, all: AdviceSet): Finding[] {
  return module.omitted.flatMap(([home, name, reason, flags, parameters], index) => {
    const { interceptors } = all.list;
    if (reason === LEFT_OUT.byComment) return [];
    if (reason === LEFT_OUT.asAdvice && interceptors.some(({ methodName }) => methodName === name)) return [];
    // Advice and a compiler's helpers are missed only by a pointcut that picks by name.
    const isAside = reason === LEFT_OUT.asAdvice || reason === LEFT_OUT.asHelper;
    const candidates = interceptors.filter(
      ({ matcher, isSynthetic }) =>
        !isSynthetic && (!isAside || (matcher && !compileNameFilter(matcher.expression)('\0'))),
    );
    if (candidates.length === 0) return [];
    // It is matched as the one function of a module like its own.
    const holder = module.held[module.homes.findIndex(([kind, each]) => kind !== 'module' && each === home)];
    const homes: HomeData[] = [[holder === undefined ? 'object' : 'class', home]];
    const sites = [[0, name, flags, parameters] as const];
    const fn = functionsOf({ ...module, id: `${module.id}-${index}`, homes, sites })[0]!;
    const owner = ownerOf(fn, holder);
    if (all.whyExempt(owner.type, undefined) !== undefined) return [];
    const member = memberFor({ fn, name, ...owner }, owner.type);
    const eligible = all.eligibleFor({ type: owner.type });
    return candidates
      .filter((interceptor) => eligible.applies(interceptor, member))
      .map((interceptor) => ({
        code: 'no-effect' as const,
        message:
          `${adviceLabel(interceptor)} matches ${memberLabel(member)}, which was left out when ${module.path} was woven: ${reason}. ` +
          "Change the function, or put '// beanweave-ignore' before it if it needs no advice.",
      }));
  });
}
