import { BeanweaveError } from '../index.js';
import { checkKeys, describeValue, recogniseInCopies } from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import { isResponse } from './fetch-response.js';
import { httpDate } from './preconditions.js';
import { checkHeaders, checkStatus, type ResponseHeaders } from './response-status-error.js';

/** A result together with a status and headers. The body is anything else that a handler may return. */
export class ResponseEntity<Body = unknown> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ResponseEntity');

  readonly body: Body | undefined;
  readonly status: number | undefined;
  readonly headers: ResponseHeaders;

  constructor(
    body?: Body,
    options: {
      readonly status?: number;
      readonly headers?: Readonly<Record<string, ResponseHeaders[string] | Date>>;
    } = {},
  ) {
    checkKeys('The options of a ResponseEntity', options, ['status', 'headers']);
    this.body = body;
    this.status = options.status === undefined ? undefined : checkStatus(options.status, 200);
    const headers = Object.entries(options.headers ?? {});
    this.headers = checkHeaders(
      Object.fromEntries(headers.map(([name, value]) => [name, isInstance(value, Date) ? httpDate(value) : value])),
    );
  }
}

/** A result without the status and headers around it. */
export function bodyOf(result: unknown): unknown {
  return result instanceof ResponseEntity || isResponse(result) ? bodyOf(result.body) : result;
}

/** A result that is rendered by a template. An interceptor's `postHandle` may add to the model. */
export class ModelAndView {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ModelAndView');

  /** The template's path in the folder of views. */
  readonly view: string;
  readonly model: Record<string, unknown>;

  constructor(view: string, model: Record<string, unknown> = {}) {
    // A name is often put together from the request, and a template is code.
    if (typeof view !== 'string' || view.split(/[/\\]/).includes('..')) {
      throw new BeanweaveError(
        'INVALID_OPTION',
        `A view is a path inside the folder of views, not ${describeValue(view)}.`,
      );
    }
    this.view = view;
    this.model = model;
  }
}
