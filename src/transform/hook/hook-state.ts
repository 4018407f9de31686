import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { NotWoven, TransformState } from '../../runtime/index.js';
import { textOf } from '../disk.js';
import { doneTo } from '../needs.js';
import { placeOf } from '../project.js';
import type { Transformer } from '../transformer.js';

export const START_WITH_HOOK = 'Start Node with --import beanweave/register, ahead of any other file of yours.';

/** `seen` gives the files that came through the hook, each with whether it failed to parse. */
export function hookState(
  transformer: Transformer,
  seen: () => ReadonlyMap<string, boolean>,
): Omit<TransformState, 'warnOfMissedTypes'> {
  function whyNotWoven(location: string): NotWoven | undefined {
    const file = location.startsWith('file:') ? fileURLToPath(location) : location;
    const { notWoven, isRead, file: source } = transformer.scopeOf(file);
    // Without its source, the setting says nothing of a file that was transformed in its build.
    const done = isRead && source === file ? doneTo(textOf(file) ?? '') : undefined;
    if (done === 'woven') return undefined;
    if (done && notWoven?.reason === 'not-included')
      return { ...notWoven, message: `${file} was not woven: its build recorded its types, and wove nothing in it.` };
    if (notWoven) return notWoven;
    // A stack trace names the source of the file that was loaded.
    const didNotParse =
      seen().get(file) ?? [...seen()].find(([other]) => transformer.scopeOf(other).file === source)?.[1];
    if (didNotParse === undefined)
      return {
        reason: 'before-hook',
        message: `${file} was not woven: it was loaded before the hook. ${START_WITH_HOOK}`,
      };
    if (!didNotParse) return undefined;
    return { reason: 'did-not-parse', message: `${file} was not woven: it did not parse as JavaScript or TypeScript.` };
  }

  return {
    weave: transformer.application.weave,
    whyNotWoven,
    unwovenFiles: () =>
      [...new Set([...seen().keys(), ...requiredFiles()])].flatMap((file) => {
        const why = whyNotWoven(file);
        if (!why || why.reason === 'own-code' || why.reason === 'not-a-script') return [];
        const scope = transformer.scopeOf(file);
        const place = placeOf(scope.file, scope.project);
        return { ...why, file, package: place.package, module: place.module };
      }),
  };
}

export function requiredFiles(): string[] {
  return Object.keys(createRequire(import.meta.url).cache);
}
