import { allOptionsOf, classAnnotations, optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { Component, DependsOn, Lazy, Primary, Qualifier, Scope } from './annotations.js';
import type { BeanDefinition, BeanOptions, MergedBeanDefinition } from './bean-definition.js';
import { creatorsOf } from './definition-checks.js';

const NONE: readonly never[] = [];

// What says who a bean is, as opposed to how it is made, stays with the parent.
const NOT_INHERITED = ['abstract', 'aliases', 'primary', 'autowireCandidate', 'dependsOn', 'autowire'];

/** The parts of a definition to which a child adds, entry by entry. */
export const TABLES = ['args', 'properties', 'lookupMethods', 'replacedMethods'] as const;
export type TableName = (typeof TABLES)[number];

/** A child definition laid over its parent, without the tables. */
export function inheritSettings(parent: BeanDefinition, child: BeanDefinition): BeanDefinition {
  const replaced = creatorsOf(child).length > 0 ? creatorsOf(parent) : [];
  if (child.class === undefined && child.factoryBean === undefined && creatorsOf(child).length > 0)
    replaced.push('factoryMethod');
  const merged: BeanDefinition = {};
  for (const key in parent) if (!NOT_INHERITED.includes(key) && !replaced.includes(key)) copy(parent, merged, key);
  for (const key in child) if (!(TABLES as readonly string[]).includes(key)) copy(child, merged, key);
  return merged;
}

/** One table of several definitions, each laid over those before it. */
export function joinTables(layers: readonly (object | undefined)[]): object | undefined {
  const tables = layers.filter((table) => table !== undefined);
  if (tables.length <= 1) return tables[0];
  // Without a prototype, `__proto__` is only a key.
  const all: object = tables.every(Array.isArray) ? [] : Object.create(null);
  for (const table of tables) Object.assign(all, table);
  return Array.isArray(all) ? all : { ...all };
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
