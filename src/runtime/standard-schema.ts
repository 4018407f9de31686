import { andThen } from './promises.js';

export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export type Verdict =
  { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** A schema of zod, valibot or any other library that follows Standard Schema. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => Verdict | Promise<Verdict> };
}

export function isSchema(value: unknown): value is StandardSchema {
  return typeof (value as StandardSchema | undefined)?.['~standard']?.validate === 'function';
}

/** The keys that lead to what an issue is about. */
export function pathOf({ path = [] }: SchemaIssue): string[] {
  return path.map((step) => String(typeof step === 'object' ? step.key : step));
}

/** Gives text as the type that is called `expected`, or nothing where it does not read as one. */
export type TextReader = (text: string, expected: string) => unknown;

/**
 * Validates data that was written as text, such as properties or a query. Where the schema says that it expected
 * another type, the text is read as that type and the schema is asked again. So `007` stays text for a string.
 */
export function validateText(schema: StandardSchema, data: unknown, read: TextReader): Verdict | Promise<Verdict> {
  return andThen(schema['~standard'].validate(data), (verdict) => {
    const copies = new Set<unknown>();
    let retyped = data;
    for (const issue of verdict.issues ?? []) {
      // Not a part of the standard, but zod, valibot and ArkType all have it.
      const { expected } = issue as { expected?: unknown };
      const type = /^(?:an? )?(number|int|bigint|boolean|date|array)$/i.exec(String(expected))?.[1]?.toLowerCase();
      if (type !== undefined) retyped = replaceText(retyped, pathOf(issue), (text) => read(text, type), copies);
    }
    return retyped === data ? verdict : validateText(schema, retyped, read);
  });
}

// The caller's data is left alone. Each holder is copied once, however many of its members change.
function replaceText(data: unknown, path: string[], read: (text: string) => unknown, copies: Set<unknown>): unknown {
  const [key, ...rest] = path;
  if (key === undefined) return (typeof data === 'string' ? read(data) : undefined) ?? data;
  if (typeof data !== 'object' || data === null || !Object.hasOwn(data, key)) return data;
  const old: unknown = Reflect.get(data, key);
  const value = replaceText(old, rest, read, copies);
  if (Object.is(value, old)) return data;
  const copy = copies.has(data) ? data : Array.isArray(data) ? [...data] : { ...data };
  copies.add(copy);
  return Object.defineProperty(copy, key, { value });
}
