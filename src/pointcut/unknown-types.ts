import { annotationNames, qualifiedNames } from '../metadata/qualified-names.js';
import { isRecordedName } from '../metadata/recorded/modules.js';
import { didYouMean, isSlipFor } from '../metadata/similar-names.js';
import type { Matcher } from './matcher.js';
import { mentionsIn } from './mentioned-names.js';
import { TYPE_KEYWORDS } from './type-tests.js';

const JAVA_TYPES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    Number: ['Integer', 'Long', 'Short', 'Byte', 'Double', 'Float', 'BigDecimal'],
    BigInt: ['BigInteger'],
    String: ['CharSequence'],
    Array: ['List', 'ArrayList'],
    Map: ['HashMap'],
    Set: ['HashSet'],
    Error: ['Throwable', 'Exception', 'RuntimeException'],
  }).flatMap(([ours, theirs]) => theirs.map((name) => [name, ours] as const)),
);
const BUILT_IN = ['String', 'Number', 'Boolean', 'BigInt', 'Symbol', 'Object', 'Array', 'Function', 'Promise', 'Error'];

/**
 * A sentence for each name in `args(...)` or `@args(...)` that seems to stand for nothing. Such a name is held against each call's values,
 * so the pointcut looks alive. A simple name may be that of any class, so only Java's and slips count among those.
 */
export function unknownArgumentTypes(matcher: Matcher, isKnown: (name: string) => boolean): string[] {
  return mentionsIn(matcher).flatMap(({ kind, name, isArgument }) => {
    if (isArgument && kind === 'annotations') return unknownAnnotation(name);
    if (!isArgument || TYPE_KEYWORDS.has(name) || qualifiedNames.has(name)) return [];
    const remedy = name.includes('.') ? forDotted(name) : forSimple(name, isKnown);
    return remedy === undefined || isKnown(name) || isRecordedName(name)
      ? []
      : [`names the type ${name} in args(), and no such type is known, so no argument matches it. ${remedy}`];
  });
}

function unknownAnnotation(name: string): string[] {
  const known = [...annotationNames].flatMap((each) => [each, each.slice(each.lastIndexOf('.') + 1)]);
  if (known.includes(name)) return [];
  const remedy = didYouMean(name, known) || ' Give it with the pointcut tag, or import its module before the start.';
  return [
    `names the annotation ${name} in @args(), and no such annotation is known, so no argument matches it.${remedy}`,
  ];
}

// The class of an argument is seldom a bean's, but a bean is often named for it.
const BEAN_SUFFIXES = ['', 's', 'Service', 'Repository', 'Controller'];

/** What a name would be without two swapped letters or a doubled one. A dropped letter too often leaves another word. */
function unslipped(name: string): string[] {
  return Array.from(name.slice(1), (letter, at) => {
    const before = name[at]!;
    return name.slice(0, at) + letter + (letter === before ? '' : before) + name.slice(at + 2);
  });
}

function forSimple(name: string, isKnown: (name: string) => boolean): string | undefined {
  const meant =
    JAVA_TYPES.get(name) ??
    BUILT_IN.find((type) => isSlipFor(name, type)) ??
    unslipped(name).find((word) => BEAN_SUFFIXES.some((suffix) => isKnown(word + suffix)));
  return meant && `Write ${meant} or, if you have a class of that name, give it with the pointcut tag.`;
}

function forDotted(name: string): string | undefined {
  const simple = name.slice(name.lastIndexOf('.') + 1);
  if (/^(javax?|jakarta)\./.test(name)) {
    const meant = JAVA_TYPES.get(simple) ?? (simple in globalThis ? simple : undefined);
    return meant === undefined ? "Java's types do not exist here. Name one of your own." : `Write ${meant}.`;
  }
  if (name.includes('*') || name.includes('..')) return undefined;
  return `A class gets its package from @Package, a scan or beanweave/register. Or write ${simple} alone.${didYouMean(name, qualifiedNames)}`;
}
