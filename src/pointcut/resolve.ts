import { compileMatcher } from './compile-matcher.js';
import { expand } from './expand.js';
import type { Matcher, PointcutScope } from './matcher.js';
import { namedPointcutsOf } from './named-pointcuts.js';
import { syntaxOf, type PointcutSource } from './source.js';

const MOST_CACHED_TEXTS = 256;

/** In order of last use. */
const byText = new Map<string, Matcher>();
const byPointcut = new WeakMap<object, Matcher>();

/**
 * Parses a pointcut, resolves its names and compiles it. Without a scope, one source gives the same matcher each
 * time, so that what is cached by matcher is shared between proxies.
 */
export function resolvePointcut(source: PointcutSource, scope?: PointcutScope): Matcher {
  if (scope !== undefined) return build(source, scope);
  if (typeof source !== 'string') {
    if (!byPointcut.has(source)) byPointcut.set(source, build(source, {}));
    return byPointcut.get(source)!;
  }
  const matcher = byText.get(source) ?? build(source, {});
  byText.delete(source);
  byText.set(source, matcher);
  if (byText.size > MOST_CACHED_TEXTS) byText.delete(byText.keys().next().value!);
  return matcher;
}

function build(source: PointcutSource, scope: PointcutScope): Matcher {
  const { tree, text } = syntaxOf(source, scope.label);
  // Parses the aspect's other pointcuts too, so that a malformed one is reported although nothing uses it yet.
  if (scope.aspect !== undefined) namedPointcutsOf(scope.aspect);
  return compileMatcher(expand(tree, scope), text);
}
