import { classAnnotations } from '../../metadata/annotation-lookup.js';
import { lineageOf, qualifiedName } from '../../metadata/lineage.js';
import { similarNames } from '../../metadata/similar-names.js';
import type { Matcher } from '../../pointcut/matcher.js';
import { mentionedNames } from '../../pointcut/mentioned-names.js';
import type { AdvisedView } from '../explain/advised-view.js';

export type Vocabulary = Record<'types' | 'members' | 'beans' | 'annotations', Set<string>>;

/** The names that the beans offer to a pointcut. */
export function vocabularyOf(views: readonly AdvisedView[]): Vocabulary {
  const found: Vocabulary = { types: new Set(['void']), members: new Set(), beans: new Set(), annotations: new Set() };
  for (const { name, type, members } of views) {
    found.beans.add(name);
    const signatures = members.flatMap(({ params = [], returns }) => [...params, returns]);
    for (const each of [...lineageOf(type), ...signatures])
      if (each !== undefined) found.types.add(qualifiedName(each));
    for (const member of members) found.members.add(String(member.name).replace(/^#/, ''));
    for (const { annotation } of [...classAnnotations(type), ...members.flatMap((member) => member.annotations)]) {
      found.annotations.add(annotation.annotationName);
    }
  }
  return found;
}

/** A sentence for each name in a pointcut that looks like a misspelling of one in the vocabulary. */
export function suggestionsFor(matcher: Matcher, vocabulary: Vocabulary): string[] {
  const mentioned = mentionedNames(matcher);
  const sentences = (['types', 'members', 'beans', 'annotations'] as const).flatMap((kind) => {
    const words = new Set([...vocabulary[kind]].flatMap((name) => name.split('.')));
    return [...mentioned[kind]].flatMap((pattern) => {
      const mended = pattern.replace(/[^.]+/g, (segment) => mend(segment, words));
      return mended === pattern ? [] : [`Did you mean '${mended}' for '${pattern}'?`];
    });
  });
  if (sentences.length > 0 || ![...mentioned.types].some((pattern) => /^[^*].*\./.test(pattern))) return sentences;
  const packages = new Set(
    [...vocabulary.types].filter((name) => name.includes('.')).map((name) => name.replace(/\.[^.]*$/, '')),
  );
  return [
    packages.size > 0
      ? `The packages that there are: ${[...packages].slice(0, 8).join(', ')}.`
      : 'No class has a package. Give them one with @Package, or scan them.',
  ];
}

function mend(segment: string, words: ReadonlySet<string>): string {
  if (!segment.includes('*')) return words.has(segment) ? segment : (similarNames(segment, words, 1)[0] ?? segment);
  // Beside a wildcard stands part of a name, so it is held against the beginnings and ends of camel-case names.
  const parts = [...words].flatMap((word) => [
    word,
    ...[...word.matchAll(/\B\p{Lu}/gu)].flatMap(({ index }) => [word.slice(0, index), word.slice(index)]),
  ]);
  return segment.replace(/[^*]+/g, (part) =>
    parts.some((known) => known.includes(part)) ? part : (similarNames(part, parts, 1)[0] ?? part),
  );
}
