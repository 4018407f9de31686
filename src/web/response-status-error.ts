import { STATUS_CODES, validateHeaderName, validateHeaderValue } from 'node:http';
import { BeanweaveError } from '../index.js';
import { checkKeys, describeValue, recogniseInCopies } from '../metadata/index.js';
import { pathOf, type SchemaIssue } from '../runtime/index.js';

export type ResponseHeaders = Readonly<Record<string, string | number | readonly string[]>>;

export interface ResponseStatusOptions {
  readonly headers?: ResponseHeaders;
  /** Further members of the problem details. `type` and `title` replace ours. */
  readonly members?: Readonly<Record<string, unknown>>;
  readonly cause?: unknown;
}

/** Throw it, or return it, to answer with RFC 9457 problem details. The client is shown `detail`. */
export class ResponseStatusError extends BeanweaveError {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ResponseStatusError');

  readonly status: number;
  readonly detail: string | undefined;
  readonly headers: ResponseHeaders;
  readonly members: Readonly<Record<string, unknown>>;

  constructor(status: number, detail?: string, options: ResponseStatusOptions = {}) {
    checkKeys('The options of a ResponseStatusError', options, ['headers', 'members', 'cause']);
    super(
      'RESPONSE_STATUS',
      detail ?? STATUS_CODES[status] ?? String(status),
      'cause' in options ? { cause: options.cause } : {},
    );
    this.status = checkStatus(status, 400);
    this.detail = detail;
    this.headers = checkHeaders(options.headers);
    this.members = options.members ?? {};
  }
}

export function checkStatus(status: number, least: number): number {
  if (Number.isInteger(status) && status >= least && status < 600) return status;
  throw new BeanweaveError(
    'INVALID_OPTION',
    `The status must be from ${least} to 599, but is ${describeValue(status)}.`,
  );
}

/** Whether HTTP can carry a header: its value must have no line break, and nothing beyond Latin-1. */
export function isValidHeader(name: string, value: unknown): boolean {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value as string);
    return true;
  } catch {
    return false;
  }
}

export function checkHeaders(headers: ResponseHeaders = {}): ResponseHeaders {
  const [name] = Object.entries(headers).find((header) => !isValidHeader(...header)) ?? [];
  if (name === undefined) return headers;
  const message = `The header ${JSON.stringify(name)} has no value, or has a character that HTTP forbids. Use encodeURIComponent.`;
  throw new BeanweaveError('INVALID_OPTION', message);
}

// A large body can have a fault in each of its items.
const MOST_ERRORS = 20;

/** A 400 that names each field. `place` is where it was, such as `query`, and `name` what the issues' paths start from. */
export function invalidInput(
  place: string,
  name: string | undefined,
  issues: readonly SchemaIssue[],
): ResponseStatusError {
  const errors = issues.slice(0, MOST_ERRORS).map((issue) => ({
    in: place,
    field: [name ?? [], pathOf(issue)].flat().join('.') || place,
    message: issue.message,
  }));
  const detail = errors.map(({ field, message }) => `${field}: ${message}`).join('; ');
  return new ResponseStatusError(400, detail, { members: { errors } });
}
