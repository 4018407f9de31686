import type { FastifyInstance, FastifyRequest } from 'fastify';
import { textReaderFor } from '../environment/index.js';
import { ConversionService, type ConversionTarget, type Type } from '../index.js';
import { isType, notAType, recogniseInCopies, simpleName } from '../metadata/index.js';
import {
  andThen,
  isSchema,
  validateText,
  type SchemaIssue,
  type StandardSchema,
  type Verdict,
} from '../runtime/index.js';
import type { ArgumentResolver } from './argument-resolver.js';
import { mappingError } from './mapping-error.js';
import { FORM, mediaTypeOf } from './media-types.js';
import { addCookies } from './plugins.js';
import { invalidInput, ResponseStatusError } from './response-status-error.js';
import { addMultipart, partsOf } from './uploads.js';

type Values = Readonly<Record<string, unknown>> | undefined;

/** What a value must fit, or the type to convert it to. */
type Expected = StandardSchema | ConversionTarget;

/** For a resolver that a user's own calls, and that so belongs to no context. */
let builtIn: ConversionService | undefined;

interface Place {
  /** What an error calls it. */
  readonly label: string;
  read(request: FastifyRequest): unknown;
  prepare?(fastify: FastifyInstance): unknown;
}

/** A resolver of ours. None of them hands out the reply. */
export class RequestValue implements ArgumentResolver {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'RequestValue');

  readonly place: Place;
  /** Absent for all the values of the place. */
  readonly name: string | undefined;
  readonly prepare: Place['prepare'];
  readonly #schema: Expected | undefined;
  readonly #conversions: ConversionService | undefined;

  constructor(place: Place, name: string | undefined, schema: Expected | undefined, conversions?: ConversionService) {
    if (schema !== undefined && !isSchema(schema) && (name === undefined || !isType(itemOf(schema))))
      throw notAType(
        `The schema of a ${place.label} value`,
        schema,
        name === undefined ? 'a Standard Schema' : 'a Standard Schema or a type',
      );
    this.place = place;
    this.name = place === HEADER ? name?.toLowerCase() : name;
    this.prepare = place.prepare;
    this.#schema = schema;
    this.#conversions = conversions;
  }

  /** The same, with a context's converters. `declared` is the parameter's type, which counts if a user's converter makes it. */
  convertedBy(conversions: ConversionService, declared: Type | undefined, label: string): RequestValue {
    const isConverted =
      declared !== undefined && this.name !== undefined && conversions.addedFor(declared) !== undefined;
    const expected = this.#schema ?? (isConverted ? declared : undefined);
    const type = expected === undefined || isSchema(expected) ? undefined : (itemOf(expected) as Type);
    if (type !== undefined && !conversions.canConvert(type))
      throw mappingError(
        `${label} takes '${this.name}' as ${simpleName(type)}, to which no text converts.`,
        'Add a Converter bean for it.',
      );
    return new RequestValue(this.place, this.name, expected, conversions);
  }

  resolve(request: FastifyRequest): unknown {
    return andThen(this.place.read(request), (all) => {
      const { name } = this;
      const value = name === undefined ? all : Object.hasOwn(all as object, name) ? (all as Values)![name] : undefined;
      return andThen(this.#judge(value, request), (verdict) => {
        if (verdict.issues === undefined) return verdict.value;
        throw invalidInput(this.place.label, name, verdict.issues);
      });
    });
  }

  #judge(value: unknown, request: FastifyRequest): Verdict | Promise<Verdict> {
    const schema = this.#schema;
    const conversions = this.#conversions ?? (builtIn ??= new ConversionService());
    if (!isSchema(schema)) {
      // Without a schema the handler counts on one value, and must not be given a list.
      const isList = this.name !== undefined && Array.isArray(value) && !Array.isArray(schema);
      if (value === undefined || isList)
        return { issues: [{ message: isList ? 'must be given once' : 'is required' }] };
      return schema === undefined ? { value } : convert(conversions, value, schema);
    }
    const bodyType = this.place === BODY ? mediaTypeOf(request) : FORM;
    // JSON has types of its own. All else is text.
    const verdict =
      bodyType === FORM ? validateText(schema, value, textReaderFor(conversions)) : schema['~standard'].validate(value);
    return andThen(verdict, (given) => {
      if (bodyType === 'text/plain' && expects(given.issues, /object|array/i)) {
        throw new ResponseStatusError(415, 'The body is plain text. Send it as application/json.');
      }
      return value instanceof File && expects(given.issues, /array/i) ? this.#judge([value], request) : given;
    });
  }
}

function itemOf(target: unknown): unknown {
  return Array.isArray(target) && target.length === 1 ? target[0] : target;
}

// What a converter throws is not meant for the client, unless it says so.
function convert(conversions: ConversionService, value: unknown, target: ConversionTarget): Verdict {
  try {
    return { value: conversions.convert(value, target) };
  } catch (error) {
    const { cause } = error as Error;
    if (cause instanceof ResponseStatusError || (cause as { code?: string })?.code === 'INVALID_CONVERTER') throw cause;
    return { issues: [{ message: `is not a valid ${simpleName(itemOf(target) as Type)}` }] };
  }
}

function expects(issues: readonly SchemaIssue[] = [], type: RegExp): boolean {
  return issues.some((issue) => !issue.path?.length && type.test(String((issue as { expected?: unknown }).expected)));
}

export const PATH: Place = { label: 'path', read: (request) => request.params };
const QUERY: Place = { label: 'query', read: (request) => request.query };
const HEADER: Place = { label: 'header', read: (request) => request.headers };
const COOKIE: Place = {
  label: 'cookie',
  read: (request) => (request as { cookies?: Values }).cookies,
  prepare: addCookies,
};
export const PART: Place = { label: 'part', read: partsOf, prepare: addMultipart };
const BODY: Place = { label: 'body', read: (request) => request.body };

/** One value by its name, or an object of them all. Without a schema, a named value is required. */
export interface NamedValue {
  (name: string, schemaOrType?: StandardSchema | ConversionTarget): ArgumentResolver;
  (schema?: StandardSchema): ArgumentResolver;
}

function named(place: Place): NamedValue {
  return (first?: string | StandardSchema, second?: Expected) =>
    typeof first === 'string' ? new RequestValue(place, first, second) : new RequestValue(place, undefined, first);
}

/** A variable of the route, such as `id` in `/:id`. */
export const PathVariable: NamedValue = named(PATH);

/** A parameter of the query. */
export const RequestParam: NamedValue = named(QUERY);

export const RequestHeader: NamedValue = named(HEADER);

/** It needs `@fastify/cookie`. */
export const CookieValue: NamedValue = named(COOKIE);

/** A part of a multipart form: an upload as a `File`, and a field as text. It needs `@fastify/multipart`. */
export const RequestPart: NamedValue = named(PART);

/** The parsed body. Without a schema, it is required. */
export const RequestBody = (schema?: StandardSchema): ArgumentResolver => new RequestValue(BODY, undefined, schema);
