// Which passes a file may need, by tests that are cheap enough to spare most files the cache and the parser.
import type { Scope } from './scope.js';

export type PassName = 'types' | 'twins' | 'weave';

const DECLARES_TYPES = /\bclass\b|tokenOf|defineInterface|_class_?call_?check/i;
// What a pass writes names a symbol of ours, which outlives any compiler or minifier as a comment would not. Twins name
// none, and that pass knows its own output.
const TRANSFORMED = /Symbol\.for\(["'`]beanweave\.(?!transform["'`])/;
const MORE_THAN_TYPES = /Symbol\.for\(["'`]beanweave\.(?!transform["'`]|types\.)/;
const WOVEN = /Symbol\.for\(["'`]beanweave\.woven/;

/** Starts the comment with which `beanweave weave` ends a file. */
export const UNDO_MARK: string = '\n//# beanweave=';

/** What the transform has done to some code already. */
export function doneTo(code: string): 'woven' | 'recorded' | undefined {
  return WOVEN.test(code) ? 'woven' : TRANSFORMED.test(code) ? 'recorded' : undefined;
}

/** Whether it is the work of `beanweave weave` on a source that is at hand, and so may be out of date. */
export function mayBeStale(file: string, code: string, scope: Scope): boolean {
  return scope.isRead && scope.file !== file && code.includes(UNDO_MARK);
}

/** The warning for a file that did not parse, if it has anything to lose. */
export function unparsedWarning(code: string, { file, notWoven }: Scope): string[] {
  if (notWoven && !DECLARES_TYPES.test(code)) return [];
  return [
    `Beanweave cannot parse ${file}, so it has no recorded types${notWoven ? '' : ' and is not woven'}. Injection and pointcuts that rest on those pass over it.`,
  ];
}

/** In the order in which they run. A file that has come through another route needs none. */
export function passesNeeded(code: string, { project, isRead, notWoven }: Scope): PassName[] {
  const isOwn = project.dependency === undefined;
  if (!isRead) return [];
  // A listed package may have been built with its types recorded.
  if (TRANSFORMED.test(code)) return isOwn || notWoven || MORE_THAN_TYPES.test(code) ? [] : ['weave'];
  const names: PassName[] = [];
  if (!notWoven || DECLARES_TYPES.test(code)) names.push('types');
  if (isOwn && code.includes('.proceed(')) names.push('twins');
  if (!notWoven) names.push('weave');
  return names;
}
