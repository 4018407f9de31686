// Which passes a file may need, by tests that are cheap enough to spare most files the cache and the parser.
import type { Scope } from './scope.js';

export type PassName = 'types' | 'twins' | 'context' | 'weave';

const PUTS_OFF = 'then|catch|finally|setTimeout|setInterval|queueMicrotask|requestAnimationFrame|requestIdleCallback';
/** The names of what calls a callback later, in the async context of whoever gave it. */
export const TAKES_CALLBACK: RegExp = new RegExp(`^(${PUTS_OFF})$`);
export const MAY_PUT_OFF: RegExp = new RegExp(`\\b(await|${PUTS_OFF})\\b`);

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

/** In the order in which they run. What another route has done to a file is not done again. */
export function passesNeeded(code: string, { project, isRead, notWoven, isForBrowser }: Scope): PassName[] {
  const isOwn = project.dependency === undefined;
  if (!isRead) return [];
  // An aspect's file need not be woven itself.
  const carries = isForBrowser && notWoven?.reason !== 'weaving-off' && MAY_PUT_OFF.test(code);
  const context: PassName[] = carries && !code.includes('globalThis.__beanweave') ? ['context'] : [];
  // A listed package may have been built with its types recorded.
  if (TRANSFORMED.test(code)) return isOwn || notWoven || MORE_THAN_TYPES.test(code) ? context : [...context, 'weave'];
  const names: PassName[] = [];
  if (!notWoven || DECLARES_TYPES.test(code)) names.push('types');
  if (isOwn && code.includes('.proceed(')) names.push('twins');
  return [...names, ...context, ...(notWoven ? [] : (['weave'] as const))];
}
