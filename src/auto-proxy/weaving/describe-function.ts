import { checkAnnotations } from '../../metadata/annotation-checks.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { describeMethod, type MethodDescription } from '../../metadata/describe-class.js';
import { checkKeys } from '../../metadata/description-checks.js';
import { notAType, type AnyFunction } from '../../metadata/types.js';
import { weavingState } from '../../metadata/weaving-state.js';
import { SITE } from '../../runtime/woven-format.js';
import { describeOnce } from './repeated-descriptions.js';
import { define, isStandIn, ownerOf } from './stand-ins.js';
import { FILE_WAS_WOVEN, HOW_TO_WEAVE, whyNotWoven } from './why-not-woven.js';
import { knowAs, wovenFunctionOf, type WovenFunction } from './woven-functions.js';

export type FunctionDescription = MethodDescription;

/** Says about a woven function what decorators would about a method, such as `Transactional`. It gives the function back. */
export function describeFunction<F extends AnyFunction>(fn: F, description: FunctionDescription): F {
  if (typeof fn !== 'function') throw notAType('The first argument of describeFunction()', fn, 'a function');
  const label = fn.name || 'a function without a name';
  checkKeys(`The description of ${label}`, description, ['params', 'returns', 'annotations', 'paramAnnotations']);
  const woven = wovenFunctionOf(fn);
  if (woven === undefined) {
    const reason = whyNotWoven(fn);
    const remedy = reason.startsWith(FILE_WAS_WOVEN)
      ? 'Put it in a constant at the top of its module, and describe that.'
      : HOW_TO_WEAVE;
    throw new BeanweaveError(
      'NOT_WOVEN',
      `Cannot describe ${label}: it is not woven, so its annotations would do nothing.\n${reason.includes(HOW_TO_WEAVE) ? reason : `${reason}\n${remedy}`}`,
    );
  }
  if (woven.flags & (SITE.constructs | SITE.private) || woven.name === undefined) {
    throw new BeanweaveError(
      'INVALID_ANNOTATION',
      `Cannot describe ${label}: describeFunction() takes no class, #private method or computed name. Use describeClass(), or a pointcut.`,
    );
  }
  describeOnce(woven, fn, description, () => record(woven, woven.name!, fn, description));
  return fn;
}

function record(woven: WovenFunction, name: string, fn: AnyFunction, description: FunctionDescription): void {
  const { type, isStatic } = ownerOf(woven, woven.module.held[woven.home]);
  if (isStandIn(type)) {
    // An aspect may call it there, as with `Recover`.
    define(type, woven, name, fn);
    knowAs(fn, woven);
    weavingState.described.add(type);
  }
  describeMethod(type, name, description, isStatic);
  weavingState.onDescribed?.();
  checkAnnotations(type);
}
