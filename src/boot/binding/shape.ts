import { isPlainObject } from '../../environment/index.js';
import { createAnnotation, findAnnotation, type Annotation, type Class, type Type } from '../../index.js';
import {
  classOf,
  describedMembers,
  inheritedDesignType,
  isType,
  membersOf,
  notAType,
  recordedProperty,
} from '../../metadata/index.js';
import { isInstance, type StandardSchema } from '../../runtime/index.js';

/** What properties are bound to: a type, `[Item]` for a list, or an object of shapes in which `'*'` is any key. */
export type Shape = Type | readonly [Shape] | { readonly [name: string]: Shape };

export const ANY_KEY = '*';

// A schema or a default may contain itself.
const DEEPEST = 12;

/** Says what a field of a `@ConfigurationProperties` class holds, where its default value does not show it. */
export const BindAs: Annotation<{ readonly shape: Shape }, [shape: Shape]> = createAnnotation('beanweave.BindAs', {
  targets: ['field', 'accessor'],
  repeatable: false,
  maxArguments: 1,
  takesClass: true,
  options: (shape: Shape) => ({ shape: checkShape(shape) }),
});

function checkShape(shape: Shape): Shape {
  if (isPlainObject(shape) || (Array.isArray(shape) && shape.length === 1))
    Object.values(shape).forEach((each) => checkShape(each as Shape));
  else if (!isType(shape)) throw notAType('The argument of @BindAs', shape, "a class, [Class] or { '*': Class }");
  return shape;
}

/** What a default value shows. `Object` stands for anything. */
function shapeOfValue(value: unknown, depth: number = 0): Shape {
  if (value == null || depth > DEEPEST) return Object;
  if (Array.isArray(value) || isInstance(value, Set)) return [shapeOfValue([...value][0], depth + 1)];
  if (isInstance(value, Map)) return { [ANY_KEY]: shapeOfValue([...value.values()][0], depth + 1) };
  if (!isPlainObject(value)) return classOf(value);
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, shapeOfValue(each, depth + 1)]));
}

function declaredShape(type: Class, name: string): Shape {
  const recorded = recordedProperty(type, name)?.type;
  return inheritedDesignType(type, name) ?? (typeof recorded === 'function' ? recorded : Object);
}

/** The fields and setters of an instance, each with its shape. */
export function fieldsOf(instance: object): Map<string, Shape> {
  const type = classOf(instance);
  const setters = membersOf(type).filter(({ kind }) => kind === 'set');
  const described = describedMembers(type).filter(({ kind, isStatic }) => kind === 'field' && !isStatic);
  const fields = new Map<string, Shape>();
  for (const name of [...Object.keys(instance), ...[...setters, ...described].map((member) => member.name)]) {
    const value: unknown = Reflect.get(instance, name);
    if (typeof name !== 'string' || typeof value === 'function') continue;
    const shown = value == null ? declaredShape(type, name) : shapeOfValue(value);
    fields.set(name, findAnnotation(BindAs, type, name)?.shape ?? shown);
  }
  return fields;
}

interface JsonSchema {
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly items?: JsonSchema;
  readonly additionalProperties?: JsonSchema | boolean;
}

/** The names in a schema that can describe itself as Standard JSON Schema. It is left to convert the values. */
export function shapeOfSchema(schema: StandardSchema): Shape {
  const { jsonSchema } = schema['~standard'] as { jsonSchema?: { input(options: object): JsonSchema } };
  try {
    return shapeOfJson(
      jsonSchema?.input({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } }) ?? {},
    );
  } catch {
    // The standard lets a library refuse, and the class's fields still say what to bind.
    return Object;
  }
}

function shapeOfJson({ properties = {}, items, additionalProperties: others }: JsonSchema): Shape {
  if (items !== undefined) return [shapeOfJson(items)];
  const members = Object.entries(typeof others === 'object' ? { ...properties, [ANY_KEY]: others } : properties);
  return members.length === 0 ? Object : Object.fromEntries(members.map(([name, each]) => [name, shapeOfJson(each)]));
}

/** The first shape, with what it leaves open taken from the second. */
export function refine(shape: Shape, other: Shape | undefined): Shape {
  if (other === undefined || shape === Object) return other ?? shape;
  if (Array.isArray(shape) && Array.isArray(other)) return [refine(shape[0], other[0])];
  if (!isPlainObject(shape) || !isPlainObject(other)) return shape;
  const [own, more] = [shape, other].map((each) => new Map(Object.entries(each) as [string, Shape][]));
  return Object.fromEntries([...more!, ...[...own!].map(([name, each]) => [name, refine(each, more!.get(name))])]);
}
