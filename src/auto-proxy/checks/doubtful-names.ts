import { qualifiedNames } from '../../metadata/qualified-names.js';
import { isRecordedName } from '../../metadata/recorded/modules.js';
import { isSlipFor } from '../../metadata/similar-names.js';
import { mentionsIn } from '../../pointcut/mentioned-names.js';
import { TYPE_KEYWORDS } from '../../pointcut/type-tests.js';
import { unknownArgumentTypes } from '../../pointcut/unknown-types.js';
import type { Finding } from '../../runtime/logger.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import { adviceLabel } from '../explain/advised-view.js';
import { allViewsOf } from '../explain/bean-view.js';
import { vocabularyOf, type Vocabulary } from './suggestions.js';

const NOUNS = { types: 'type', members: 'member', beans: 'bean', annotations: 'annotation' } as const;

/** Makes findings of the names that stand for nothing in pointcuts that are alive all the same. */
export function reviewPointcutNames(creator: AutoProxyCreator, dead: readonly Finding[]): void {
  let vocabulary: Vocabulary | undefined;
  const spellings = (kind: keyof Vocabulary): string[] =>
    [...(vocabulary ??= vocabularyOf(allViewsOf(creator)))[kind]].flatMap((name) =>
      kind === 'types' || kind === 'annotations' ? [name, name.slice(name.lastIndexOf('.') + 1)] : name,
    );
  for (const interceptor of creator.adviceBeans.ownInterceptors) {
    const { matcher } = interceptor;
    const subject = `The pointcut of ${adviceLabel(interceptor)} `;
    // A dead one has its own suggestions.
    if (
      matcher === undefined ||
      dead.some(({ message }) => message.startsWith(subject) && message.includes(matcher.text))
    )
      continue;
    const problems = unknownArgumentTypes(matcher, (name) => spellings('types').includes(name));
    for (const { kind, name, isArgument, isDispensable } of mentionsIn(matcher)) {
      if (!isDispensable || isArgument || kind === 'modules' || /\*|\.\./.test(name) || qualifiedNames.has(name))
        continue;
      if (kind === 'types' && (TYPE_KEYWORDS.has(name) || name === 'void')) continue;
      // A name that is merely absent may be that of a bean under another profile.
      const known = spellings(kind);
      const meant = known.includes(name) ? undefined : known.find((other) => isSlipFor(name, other));
      if (meant === undefined || isRecordedName(name)) continue;
      problems.push(`names the ${NOUNS[kind]} '${name}', which no bean is or has. Did you mean '${meant}'?`);
    }
    for (const problem of problems) creator.host.log.finding('no-effect', subject + problem);
  }
}
