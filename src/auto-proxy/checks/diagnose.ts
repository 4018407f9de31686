import type { Interceptor } from '../../aop/interceptor.js';
import type { Finding } from '../../runtime/logger.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import { adviceLabel, type AdvisedView } from '../explain/advised-view.js';
import { viewsOf, wovenViewsOf, type BeanView } from '../explain/bean-view.js';
import { deadPointcuts } from './dead-pointcuts.js';
import { selfInvocations } from './self-invocations.js';
import { beyondWeaving, tooEarlyToWait, unadvisable } from './unadvisable.js';

/** Runs every check. Beans of one class give each finding once. */
export function diagnose(creator: AutoProxyCreator): Finding[] {
  const views = viewsOf(creator);
  const woven = wovenViewsOf(creator, views);
  const { interceptors } = creator.adviceBeans.list;
  const findings = [
    ...deadPointcuts(creator),
    ...views.flatMap(selfInvocations),
    ...views.flatMap((view) => createdTooEarly(view, interceptors)),
    ...ambiguousOrders(creator, [...views, ...woven]),
    ...views.flatMap((view) => unadvisable(view, interceptors)),
    ...woven.flatMap(tooEarlyToWait),
    ...woven.flatMap((view) => beyondWeaving(view, views)),
    ...woven.flatMap((view) => creator.weaving!.findingsIn(view)),
    ...(creator.weaving?.findings() ?? []),
    ...creator.host.log.findings,
  ];
  return [...new Map(findings.map((finding) => [finding.message, finding])).values()];
}

function createdTooEarly(view: BeanView, interceptors: readonly Interceptor[]): Finding[] {
  const { whyEarly } = view;
  if (whyEarly.length === 0 || view.exemption !== undefined) return [];
  const lacks = (interceptor: Interceptor): boolean =>
    !view.proxyClasses.some(({ request }) => request.advice.interceptors.includes(interceptor)) &&
    !view.members.some((member) => view.adviceAt(member).some((each) => each.interceptor === interceptor)) &&
    view.isMatchedBy(interceptor);
  const lacking = interceptors.filter(lacks).map(adviceLabel).join(', ');
  if (lacking === '') return [];
  return whyEarly.map((why) => ({ code: 'created-too-early', message: `${why}\nAs it is, it lacks ${lacking}.` }));
}

function ambiguousOrders(creator: AutoProxyCreator, views: readonly AdvisedView[]): Finding[] {
  const { groups } = creator.adviceBeans.list;
  const ownerOf = new Map(groups.flatMap(({ interceptors }, index) => interceptors.map((each) => [each, index])));
  const byPair = new Map<string, Finding>();
  for (const view of views) {
    for (const member of view.members) {
      const unordered = view
        .adviceAt(member)
        .map(({ interceptor }) => interceptor)
        .filter((each) => each.rank.order === undefined && ownerOf.has(each));
      unordered.forEach((inner, index) => {
        const outer = unordered[index - 1];
        const pair = `${ownerOf.get(outer!)} ${ownerOf.get(inner)}`;
        if (outer === undefined || ownerOf.get(outer) === ownerOf.get(inner) || byPair.has(pair)) return;
        const message =
          `${adviceLabel(outer)} and ${adviceLabel(inner)} meet on ${view.type.name}.${String(member.name)}, and neither has an order. ` +
          `${outer.aspectName} is further out only because it was registered first.\nGive one of them an @Order.`;
        byPair.set(pair, { code: 'ambiguous-order', message });
      });
    }
  }
  return [...byPair.values()];
}
