import { findAnnotation } from '../metadata/annotation-lookup.js';
import type { Annotation } from '../metadata/annotation.js';
import { createAnnotation } from '../metadata/create-annotation.js';
import type { Class } from '../metadata/types.js';

/** On a configuration class or a Nest module, does what `aop: { weaving: true }` does. */
export const EnableLoadTimeWeaving: Annotation<object, []> = /* @__PURE__ */ createAnnotation<object, []>(
  'beanweave.EnableLoadTimeWeaving',
  { targets: ['class'], maxArguments: 0 },
);

export function enablesWeaving(type: Class): boolean {
  return findAnnotation(EnableLoadTimeWeaving, type) !== undefined;
}
