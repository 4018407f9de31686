import { createHash } from 'node:crypto';
import type { Class } from '../../index.js';
import {
  cachedPerClass,
  classAnnotations,
  classChain,
  describedMembers,
  qualifiedName,
  weavingState,
} from '../../metadata/index.js';
import { callSites } from '../../runtime/index.js';

/** A class's name, with a digest of its source: another machine may have only another class of that name. */
export const labelOf: (type: Class) => string = cachedPerClass((type: Class): string => {
  const source = classChain(type).map(
    (each) => weavingState.moduleIds.get(each) ?? Function.prototype.toString.call(each).replaceAll('\r', ''),
  );
  return `${qualifiedName(type)}~${createHash('sha256').update(source.join()).digest('base64url').slice(0, 11)}`;
});

const origins = new WeakMap<object, string>();
let annotationCount = 0;

/** Notes where an annotation is written. Only the order of such places is used, which is the same on every machine. */
export function withOrigin<Options>(given: Options): Options {
  if (Object.getPrototypeOf(given) !== Object.prototype) return given;
  const options = { ...given };
  const places = callSites(8).map((site) => `${site.getFileName()} ${String(site.getLineNumber()).padStart(9)}`);
  origins.set(options as object, `${places.join('\n')}\n${String(annotationCount++).padStart(9)}`);
  return options;
}

const originOf = cachedPerClass((type: Class): string => {
  const uses = [
    ...describedMembers(type).flatMap(({ annotations }) => annotations),
    ...classChain(type).flatMap(classAnnotations),
  ];
  return uses.flatMap(({ options }) => origins.get(options as object) ?? []).join('\n');
});

/** What tells a class from others of the same label, whichever was loaded or called first. Absent if nothing does. */
export function rankAmong(namesakes: readonly Class[], type: Class): string | undefined {
  if (namesakes.length === 1) return '';
  const sorted = namesakes.map(originOf).toSorted();
  const rank = sorted.indexOf(originOf(type));
  return sorted[rank + 1] === sorted[rank] ? undefined : `#${rank + 1}/${sorted.length}`;
}
