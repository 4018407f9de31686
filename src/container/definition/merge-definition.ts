import { allOptionsOf, classAnnotations, optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { Component, DependsOn, Lazy, Primary, Qualifier, Scope } from './annotations.js';
import type { BeanDefinition, BeanOptions, MergedBeanDefinition } from './bean-definition.js';
import { creatorsOf } from './definition-checks.js';

const NONE: readonly never[] = [];

// What says who a bean is, as opposed to how it is made, stays with the parent.
const NOT_INHERITED = ['abstract', 'aliases', 'primary', 'autowireCandidate', 'dependsOn', 'autowire'] as const;

/** A child definition laid over its parent. */
export function inherit(parent: BeanDefinition, child: BeanDefinition): BeanDefinition {
  const merged = { ...parent };
  for (const key of NOT_INHERITED) delete merged[key];
  if (creatorsOf(child).length > 0) {
    for (const key of creatorsOf(parent)) delete merged[key as keyof BeanDefinition];
    if (child.class === undefined && child.factoryBean === undefined) delete merged.factoryMethod;
  }
  overlay(merged, child);
  for (const key of ['properties', 'lookupMethods', 'replacedMethods'] as const) {
    if (parent[key] && child[key]) Object.assign(merged, { [key]: { ...parent[key], ...child[key] } });
  }
  if (parent.args && child.args) {
    const areLists = Array.isArray(parent.args) && Array.isArray(child.args);
    merged.args = Object.assign(areLists ? [] : {}, parent.args, child.args);
  }
  return merged;
}

/** Fills in what a definition leaves to its annotations and to the defaults. */
export function completeDefinition(definition: BeanDefinition): MergedBeanDefinition {
  const own = definition.annotations ?? NONE;
  // The class that holds a static factory method is not the bean's.
  const onClass =
    definition.class && definition.factoryMethod === undefined ? classAnnotations(definition.class) : NONE;
  const annotations = own.length === 0 ? onClass : [...own, ...onClass];
  // Not a spread: in V8, each copy that then gains a key gets a shape of its own, and every later read is slow.
  const merged = overlay(annotations.length === 0 ? {} : settingsFrom(annotations), definition);
  const { dependsOn = NONE } = merged;
  merged.scope ??= 'singleton';
  merged.dependsOn = typeof dependsOn === 'string' ? [dependsOn] : dependsOn;
  merged.annotations = annotations;
  return merged as MergedBeanDefinition;
}

function settingsFrom(annotations: readonly AnnotationUse[]): BeanDefinition {
  const settings: BeanOptions = {};
  let hasOthers = false;
  for (let at = annotations.length - 1; at >= 0; at--) {
    const { annotation, options } = annotations[at]!;
    if (annotation !== Component) hasOthers = true;
    // A class's `deps` belong to its constructor, and are read where that is.
    else
      for (const key in options as BeanOptions)
        if (key !== 'name' && key !== 'deps') copy(options as BeanOptions, settings, key);
  }
  if (!hasOthers) return settings;
  overlay(settings, { ...optionsOf(annotations, Scope), ...optionsOf(annotations, Lazy) });
  if (optionsOf(annotations, Primary)) settings.primary = true;
  const dependsOn = allOptionsOf(annotations, DependsOn).flatMap(({ names }) => names);
  if (dependsOn.length > 0) settings.dependsOn = [settings.dependsOn ?? [], dependsOn].flat();
  const qualifiers = allOptionsOf(annotations, Qualifier).map(({ value }) => value);
  if (qualifiers.length > 0) settings.qualifiers = [...(settings.qualifiers ?? []), ...qualifiers];
  return settings;
}

function overlay(base: BeanDefinition, over: BeanDefinition): BeanDefinition {
  for (const key in over) copy(over, base, key);
  return base;
}

function copy(from: BeanDefinition, to: BeanDefinition, key: string): void {
  const value = from[key as keyof BeanDefinition];
  if (value !== undefined || key === 'value') (to as Record<string, unknown>)[key] = value;
}
