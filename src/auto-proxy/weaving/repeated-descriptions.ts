import type { AnnotationLike } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { toUse } from '../../metadata/create-annotation.js';
import type { MethodDescription } from '../../metadata/describe-class.js';
import type { AnyFunction } from '../../metadata/types.js';
import { SITE } from '../../runtime/woven-format.js';
import type { WovenFunction } from './woven-functions.js';

const firsts = new WeakMap<WovenFunction, { readonly fn: AnyFunction; readonly said: unknown[] }>();

/**
 * A factory or a constructor may describe a function each time that it runs. An aspect's state must outlast that, so a repeat
 * changes nothing. Of the functions that a factory makes, the first stands for all.
 */
export function describeOnce(
  woven: WovenFunction,
  fn: AnyFunction,
  description: MethodDescription,
  describe: () => void,
): void {
  const isRepeated = Boolean(woven.flags & SITE.repeated);
  // Each class of a factory has annotations of its own.
  if (isRepeated && woven.homeKind === 'class') return describe();
  const first = firsts.get(woven) ?? { fn, said: [] };
  if (first.said.some((each) => isAlike(each, asData(description)))) return;
  if (first.fn === fn || !isRepeated) {
    describe();
    firsts.set(woven, { fn, said: [...first.said, asData(description)] });
    return;
  }
  throw new BeanweaveError(
    'INVALID_ANNOTATION',
    `Cannot describe ${fn.name} in another way than before: a description holds for every function that its factory makes. ` +
      "Give each the same options, and put a function or an object among them, such as a 'key', in a constant outside the factory.",
  );
}

function asData({ annotations, paramAnnotations, params, returns }: MethodDescription): unknown {
  const uses = (list: readonly AnnotationLike[] = []): unknown =>
    list.map((like) => toUse('The annotation list', like)).map(({ annotation, options }) => [annotation, options]);
  return [uses(annotations), paramAnnotations?.map(uses), params, returns];
}

/** Arrays and plain objects go by what they hold. */
function isAlike(a: unknown, b: unknown): boolean {
  const isData = (value: unknown): value is Record<string, unknown> =>
    Array.isArray(value) || (value instanceof Object && Object.getPrototypeOf(value) === Object.prototype);
  if (Object.is(a, b) || !isData(a) || !isData(b)) return Object.is(a, b);
  return [...new Set([...Object.keys(a), ...Object.keys(b)])].every((key) => isAlike(a[key], b[key]));
}
