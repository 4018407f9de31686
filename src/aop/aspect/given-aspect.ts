import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { cachedPerClass } from '../../metadata/class-record.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isClass, isObject, type Class } from '../../metadata/types.js';
import type { PointcutScope } from '../../pointcut/matcher.js';
import type { AdviceGroup } from '../interceptor.js';
import { groupOfAspect, resolveAspect } from './aspect-model.js';
import { readAspect } from './aspect-declaration.js';

const modelOf = cachedPerClass((type: Class) => resolveAspect(readAspect(type)));
const groups = new WeakMap<object, AdviceGroup>();

/** Adapts what is passed to `addAspect`: an instance or, for a `perthis` or `pertarget` aspect, its class. */
export function givenAspect(aspect: object, classes?: PointcutScope['classes']): AdviceGroup {
  if (!isObject(aspect)) {
    throw new BeanweaveError(
      'NOT_AN_ASPECT',
      `addAspect() takes an instance of an @Aspect class, not ${describeValue(aspect)}.`,
    );
  }
  let group = groups.get(aspect);
  if (group === undefined) {
    const type = aspectClassOf(aspect);
    const model = classes === undefined ? modelOf(type) : resolveAspect(readAspect(type), classes);
    const { per } = model;
    if (isClass(aspect) !== (per !== undefined)) {
      const remedy = per
        ? `has an instance for each ${per.key}, so pass its class: addAspect(${type.name})`
        : `was passed as a class. Pass an instance: addAspect(new ${type.name}())`;
      throw new BeanweaveError('INVALID_ASPECT', `The aspect ${type.name} ${remedy}.`);
    }
    const get = (): object => (per ? new (type as new () => object)() : aspect);
    groups.set(aspect, (group = groupOfAspect(model, { peek: () => aspect, get })));
  }
  return group;
}

export function aspectClassOf(aspect: object): Class {
  return isClass(aspect) ? aspect : classOf(aspect);
}
