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
  const source = classChain(type).map((each) => Function.prototype.toString.call(each).replaceAll('\r', ''));
  return `${qualifiedName(type)}~${digest(weavingState.moduleIds.get(type) ?? source.join())}`;
});

/** A woven object is met only when it is called, so its plain fields must tell it from the one that another machine has met. */
export function markOf(target: object): string {
  const fields = Object.entries(Object.getOwnPropertyDescriptors(target)).filter(([, { value }]) =>
    ['string', 'number', 'boolean'].includes(typeof value),
  );
  return typeof target === 'function' || fields.length === 0
    ? ''
    : `~${digest(JSON.stringify(fields.map(([key, { value }]) => [key, value])))}`;
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 11);
}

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
