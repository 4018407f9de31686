import type { FastifyInstance, FastifyRequest } from 'fastify';
import { readAsProperty } from '../environment/index.js';
import { notAType, recogniseInCopies } from '../metadata/index.js';
import {
  andThen,
  isSchema,
  validateText,
  type SchemaIssue,
  type StandardSchema,
  type Verdict,
} from '../runtime/index.js';
import type { ArgumentResolver } from './argument-resolver.js';
import { FORM, mediaTypeOf } from './media-types.js';
import { addCookies } from './plugins.js';
import { invalidInput, ResponseStatusError } from './response-status-error.js';
import { addMultipart, partsOf } from './uploads.js';

type Values = Readonly<Record<string, unknown>> | undefined;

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
  readonly #schema: StandardSchema | undefined;

  constructor(place: Place, name: string | undefined, schema: StandardSchema | undefined) {
    if (schema !== undefined && !isSchema(schema))
      throw notAType(`The schema of a ${place.label} value`, schema, 'a Standard Schema');
    this.place = place;
    this.name = place === HEADER ? name?.toLowerCase() : name;
    this.prepare = place.prepare;
    this.#schema = schema;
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
    if (schema === undefined) {
      // Without a schema the handler counts on one value, and must not be given a list.
      const isList = this.name !== undefined && Array.isArray(value);
      return value === undefined || isList
        ? { issues: [{ message: isList ? 'must be given once' : 'is required' }] }
        : { value };
    }
    const bodyType = this.place === BODY ? mediaTypeOf(request) : FORM;
    // JSON has types of its own. All else is text.
    const verdict =
      bodyType === FORM ? validateText(schema, value, readAsProperty) : schema['~standard'].validate(value);
    return andThen(verdict, (given) => {
      if (bodyType === 'text/plain' && expects(given.issues, /object|array/i)) {
        throw new ResponseStatusError(415, 'The body is plain text. Send it as application/json.');
      }
      return value instanceof File && expects(given.issues, /array/i) ? this.#judge([value], request) : given;
    });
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
  (name: string, schema?: StandardSchema): ArgumentResolver;
  (schema?: StandardSchema): ArgumentResolver;
}

function named(place: Place): NamedValue {
  return (first?: string | StandardSchema, second?: StandardSchema) =>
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
export function RequestBody(schema?: StandardSchema): ArgumentResolver {
  return new RequestValue(BODY, undefined, schema);
}
