import type { BeanFactory } from '../../container/bean-factory.js';
import { Autowired, componentSetting, PreDestroy } from '../../container/definition/annotations.js';
import { isConstructed, type BeanDefinition } from '../../container/definition/bean-definition.js';
import { calleeOf, declaredArguments } from '../../container/definition/declared-values.js';
import { hasExpression } from '../../metadata/annotation-doubts.js';
import { describedMembers, optionsOf } from '../../metadata/annotation-lookup.js';
import { describeValue } from '../../metadata/beanweave-error.js';
import { parametersOf } from '../../metadata/function-source.js';
import { isClass, peek, type AnyFunction, type Class } from '../../metadata/types.js';
import type { Log } from '../../runtime/logger.js';
import type { DefinedBean } from '../defined-beans.js';

/** Makes findings of what a definition says in vain, or leaves unsaid. */
export function reviewDefinition(bean: DefinedBean, factory: BeanFactory): void {
  const { name, definition } = bean;
  const { args, deps, properties, source } = definition;
  const { log } = factory;
  // XML says this itself, with the line.
  if ((args ?? properties) !== undefined && source?.line === undefined) {
    for (const value of [...Object.values(args ?? []), ...Object.values(properties ?? {})]) {
      if (typeof value !== 'string' || !hasExpression(value)) continue;
      log.finding(
        'no-effect',
        `The definition of '${name}' has ${describeValue(value)}, which stays text: there is no SpEL. ` +
          'Use ${...} for a property, ref() for a bean, or computed() for anything else, such text included.',
      );
    }
  }
  if (definition.scope === 'prototype') reviewDestruction(bean, log);
  const isComplete =
    Array.isArray(args) && definition.autowire !== 'constructor' && Object.keys(args).length === args.length;
  if (!isComplete) reviewDeps(bean, factory);
  else if (deps !== undefined && definition.parent === undefined) {
    log.finding('no-effect', `The 'deps' of '${name}' are passed over, since its 'args' are a full list. Keep one.`);
  }
}

function reviewDestruction({ name, type, definition }: DefinedBean, log: Log): void {
  const annotated = describedMembers(type).find(({ annotations }) => optionsOf(annotations, PreDestroy))?.name;
  const method = (definition.enforceDestroyMethod === false ? undefined : definition.destroyMethod) ?? annotated;
  if (method === undefined) return;
  log.finding(
    'no-effect',
    `The destroy method ${String(method)}() of '${name}' is never called, since the container does not keep prototypes. ` +
      'Call it where the bean is used, or give the bean another scope.',
  );
}

function reviewDeps({ name, definition }: DefinedBean, factory: BeanFactory): void {
  const { deps, factoryBean, factoryMethod } = definition;
  if (deps === undefined && !isConstructed(definition)) return;
  const holder = factoryBean !== undefined && factory.containsBean(factoryBean) && factory.getType(factoryBean);
  const owner = isClass(holder) ? holder : definition.class;
  const callee = owner === undefined ? definition.factory : calleeOf(owner, definition);
  const required = typeof callee === 'function' ? (peek(callee, 'length') as number) : 0;
  if (required === 0) return;
  const given = deps ?? componentSetting(callee as Class, 'deps');
  if (given === undefined || given.length >= required) return;
  const count = owner === undefined ? given.length : declaredArguments(owner, factoryMethod, deps).length;
  reportLeftOut(`'${name}'`, callee!, count, definition.args, factory.log);
}

/** The same for the `deps` of a class's `@Autowired` methods. */
export function reviewMethodDeps(type: Class, log: Log): void {
  for (const { name, kind, annotations } of describedMembers(type)) {
    const deps = kind === 'method' ? optionsOf(annotations, Autowired)?.deps : undefined;
    const method: unknown = deps && peek(type.prototype, name);
    if (typeof method !== 'function') continue;
    const count = declaredArguments(type, name, deps).length;
    reportLeftOut(`${type.name}.${String(name)}`, method as AnyFunction, count, undefined, log);
  }
}

function reportLeftOut(
  owner: string,
  callee: AnyFunction | Class,
  count: number,
  args: BeanDefinition['args'] = {},
  log: Log,
): void {
  const leftOut: string[] = [];
  for (let index = count; index < callee.length; index++) {
    const name = parametersOf(callee)?.[index]?.name;
    if (!(index in args) && !(name !== undefined && Object.hasOwn(args, name)))
      leftOut.push(name === undefined ? `number ${index + 1}` : `'${name}'`);
  }
  if (leftOut.length === 0) return;
  const those = leftOut.length === 1 ? `parameter ${leftOut[0]} gets` : `parameters ${leftOut.join(', ')} get`;
  log.finding(
    'no-effect',
    `The 'deps' of ${owner} are too short, so the ${those} undefined. Add an entry for each or, where that is meant, a default such as = undefined.`,
  );
}
