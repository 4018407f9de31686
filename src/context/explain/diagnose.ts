import type { Interceptor } from '../../aop/interceptor.js';
import type { Finding } from '../../runtime/logger.js';
import type { ContextParts } from '../refresh/refresh-sequence.js';
import { adviceLabel, viewsOf, type BeanView } from './bean-view.js';
import { deadPointcuts } from './dead-pointcuts.js';
import { selfInvocations } from './self-invocations.js';
import { unadvisable } from './unadvisable.js';

/** Runs every check. Beans of one class give each finding once. */
export function diagnose(parts: ContextParts): Finding[] {
  const views = viewsOf(parts);
  const { interceptors } = parts.autoProxyCreator.adviceBeans.list;
  const findings = [
    ...deadPointcuts(parts),
    ...views.flatMap(selfInvocations),
    ...createdTooEarly(parts, views, interceptors),
    ...ambiguousOrders(parts, views),
    ...views.flatMap((view) => unadvisable(view, interceptors)),
    ...parts.factory.log.findings,
  ];
  return [...new Map(findings.map((finding) => [finding.message, finding])).values()];
}

function createdTooEarly(
  parts: ContextParts,
  views: readonly BeanView[],
  interceptors: readonly Interceptor[],
): Finding[] {
  return [...parts.earlyBeans.found, ...parts.autoProxyCreator.missed].flatMap(({ name, message }) => {
    const view = views.find(({ known }) => known.name === name);
    if (view === undefined || view.exemption !== undefined) return [];
    const lacks = (interceptor: Interceptor): boolean =>
      !view.proxyClasses.some(({ request }) => request.advice.interceptors.includes(interceptor)) &&
      view.isMatchedBy(interceptor);
    const lacking = interceptors.filter(lacks).map(adviceLabel);
    return lacking.length === 0
      ? []
      : [{ code: 'created-too-early', message: `${message}\nAs it is, it lacks ${lacking.join(', ')}.` }];
  });
}

function ambiguousOrders(parts: ContextParts, views: readonly BeanView[]): Finding[] {
  const { groups } = parts.autoProxyCreator.adviceBeans.list;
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
