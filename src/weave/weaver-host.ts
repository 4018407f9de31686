import type { AdviceGroup } from '../aop/interceptor.js';
import { AutoProxyCreator } from '../auto-proxy/auto-proxy-creator.js';
import type { AutoProxyHost, BeanDetails } from '../auto-proxy/host.js';
import { Weaving } from '../auto-proxy/weaving/weaving.js';
import { Log } from '../runtime/logger.js';

const ignore = (): void => {};

/** The weaver as a host of auto-proxying: it has advice and woven code, and no bean. */
export function creatorOfWeaver(groups: readonly AdviceGroup[]): AutoProxyCreator {
  const host: AutoProxyHost = {
    // What it finds goes to the one who asked.
    log: new Log({ info: ignore, warn: ignore, error: ignore }),
    beans: () => [],
    classes: () => [],
    adviceBeans: () => [],
    adviceBean: () => undefined,
    detailsOf: () => undefined as unknown as BeanDetails,
    publicName: (name) => name,
    whyExempt: () => undefined,
    howToDeclare: () => '',
    contains: () => false,
  };
  const creator = new AutoProxyCreator(host, {});
  for (const group of groups) creator.adviceBeans.addGroup(group);
  creator.weaving = new Weaving(() => creator.adviceBeans.list, true);
  return creator;
}
