import type { Interceptor } from '../../aop/interceptor.js';
import { lineageOf } from '../../metadata/lineage.js';
import { entryOf, USE_THE_TRANSFORM } from '../../metadata/recorded/modules.js';
import type { Matcher } from '../../pointcut/matcher.js';
import { mentionedNames } from '../../pointcut/mentioned-names.js';
import { compileTypeName, TYPE_KEYWORDS } from '../../pointcut/type-tests.js';
import type { Finding } from '../../runtime/logger.js';
import { TRANSFORM_STATE } from '../../runtime/transform-state.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import { adviceLabel, type AdvisedView } from '../explain/advised-view.js';
import { BeanView } from '../explain/bean-view.js';
import { suggestionsFor, vocabularyOf } from './suggestions.js';

/** The host's own advice that runs on no bean. A parent's may have work elsewhere. */
export function deadPointcuts(creator: AutoProxyCreator): Finding[] {
  const unseen = new Set(
    creator.adviceBeans.ownInterceptors.filter((each) => each.matcher && !creator.weaving?.hasApplied(each)),
  );
  if (unseen.size === 0) return [];
  const views: AdvisedView[] = [];
  for (const view of eachView(creator)) {
    views.push(view);
    if (view.exemption !== undefined) continue;
    for (const interceptor of unseen)
      if (view.isMatchedBy(interceptor) || awaitsClass(view, interceptor)) unseen.delete(interceptor);
    if (unseen.size === 0) return [];
  }
  const vocabulary = vocabularyOf(views);
  return [...unseen].map((interceptor) => {
    const matcher = interceptor.matcher!;
    const unwoven = creator.weaving?.hintsFor(interceptor) ?? [];
    const hints =
      unwoven.length > 0 ? unwoven : [...suggestionsFor(matcher, vocabulary), ...otherHints(views, interceptor)];
    if (matcher.namesConstructors && creator.weaving === undefined)
      hints.push('Only weaving reaches a constructor: set aop: { weaving: true }.');
    if (!matcher.namesConstructors && /\bnew\s*\(/.test(matcher.text))
      hints.push('A constructor has no return type: write execution(Cart.new(..)).');
    if (/(^|[&|!(]|\b(and|or|not)\s)\s*[gs]et\s*\(/i.test(matcher.text))
      hints.push('get() and set() match a getter or a setter. A plain field cannot be advised.');
    if (hints.length === 0) hints.push("explain(bean, 'method') says which part of it fails for a method.");
    if (mayNeedRecords(matcher, views) && !hints.some((hint) => hint.includes(USE_THE_TRANSFORM)))
      hints.push(`For interfaces, packages, files and TypeScript's modifiers, ${USE_THE_TRANSFORM}.`);
    const message = [
      `The pointcut of ${adviceLabel(interceptor)} matches nothing, so that advice never runs.`,
      `  ${matcher.text}`,
      ...hints,
    ];
    return { code: 'dead-pointcut', message: message.join('\n') };
  });
}

/** Whether a pointcut names an interface, and methods of it, that is all we know of a bean which is not yet made. */
function awaitsClass(view: AdvisedView, { matcher }: Interceptor): boolean {
  if (!view.isUnknown || view.subject.declared === undefined || !matcher!.couldMatch(view.subject)) return false;
  const { types, members } = mentionedNames(matcher!);
  const declared = view.subject.declared.flatMap(lineageOf).filter((type) => typeof type === 'object');
  const isMethod = (name: string): boolean => name.includes('*') || declared.some(({ methods }) => methods.has(name));
  return [...types].some((name) => declared.some(compileTypeName(name))) && [...members].every(isMethod);
}

/** Whether no bean has gone through the source transform, and a pointcut names what only that would show. */
function mayNeedRecords(matcher: Matcher, views: readonly AdvisedView[]): boolean {
  if (TRANSFORM_STATE in globalThis || views.some(({ subject }) => entryOf(subject.type) !== undefined)) return false;
  const { types, modules } = mentionedNames(matcher);
  const known = views.flatMap(({ subject }) => lineageOf(subject.type));
  const isUnknown = (name: string): boolean =>
    !TYPE_KEYWORDS.has(name) && name !== 'void' && !(name in globalThis) && !known.some(compileTypeName(name));
  return modules.size > 0 || [...types].some(isUnknown) || /\b(private|protected)\s/.test(matcher.text);
}

function* eachView(creator: AutoProxyCreator): Iterable<AdvisedView> {
  for (const known of creator.host.beans()) yield new BeanView(creator, known);
  yield* creator.weaving?.views() ?? [];
}

function otherHints(views: readonly AdvisedView[], interceptor: Interceptor): string[] {
  const hints: string[] = [];
  const exempt = views.find((view) => view.isMatchedBy(interceptor));
  if (exempt !== undefined) hints.push(`It would match '${exempt.name}', which is never proxied: ${exempt.exemption}.`);
  const untyped = views.find(({ isUnknown }) => isUnknown);
  if (untyped !== undefined)
    hints.push(`The class of '${untyped.name}' is not known yet. If that is its bean, give the definition a 'type'.`);
  for (const { subject, members, exemption } of views) {
    for (const member of exemption === undefined ? members : []) {
      const reason = interceptor.matcher!.missingType(subject, member);
      if (reason !== undefined) return [...hints, reason];
    }
  }
  return hints;
}
