import type { Interceptor } from '../../aop/interceptor.js';
import type { Finding } from '../../runtime/logger.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import { adviceLabel, BeanView } from '../explain/bean-view.js';
import { suggestionsFor, vocabularyOf } from './suggestions.js';

/** The host's own advice that runs on no bean. A parent's may have work elsewhere. */
export function deadPointcuts(creator: AutoProxyCreator): Finding[] {
  const unseen = new Set(creator.adviceBeans.ownInterceptors);
  if (unseen.size === 0) return [];
  const views: BeanView[] = [];
  for (const known of creator.host.beans()) {
    const view = new BeanView(creator, known);
    views.push(view);
    if (view.exemption !== undefined) continue;
    for (const interceptor of unseen) if (view.isMatchedBy(interceptor)) unseen.delete(interceptor);
    if (unseen.size === 0) return [];
  }
  const vocabulary = vocabularyOf(views);
  return [...unseen].map((interceptor) => {
    const matcher = interceptor.matcher!;
    const hints = [...suggestionsFor(matcher, vocabulary), ...otherHints(views, interceptor)];
    if (hints.length === 0) hints.push("explain(bean, 'method') says which part of it fails for a method.");
    const message = [
      `The pointcut of ${adviceLabel(interceptor)} matches nothing, so that advice never runs.`,
      `  ${matcher.text}`,
      ...hints,
    ];
    return { code: 'dead-pointcut', message: message.join('\n') };
  });
}

function otherHints(views: readonly BeanView[], interceptor: Interceptor): string[] {
  const hints: string[] = [];
  const exempt = views.find((view) => view.isMatchedBy(interceptor));
  if (exempt !== undefined) hints.push(`It would match '${exempt.name}', which is never proxied: ${exempt.exemption}.`);
  const untyped = views.find(({ bean, type }) => bean === undefined && type === Object);
  if (untyped !== undefined)
    hints.push(`The class of '${untyped.name}' is not known yet. If that is its bean, give the definition a 'type'.`);
  for (const { proxyClass, members, exemption } of views) {
    for (const member of exemption === undefined ? members : []) {
      const reason = interceptor.matcher!.missingType(proxyClass.eligible.subject, member);
      if (reason !== undefined) return [...hints, reason];
    }
  }
  return hints;
}
