import { request as httpRequest } from 'node:http';
import { ApplicationContext, describeClass, Implements } from 'beanweave';
import { EnableWeb, FastifyConfigurer, WebServer } from 'beanweave/web';
import { expect, onTestFinished, vi } from 'vitest';

/** Serves some classes on a free port until the test ends. */
export async function serve(classes, { web = {}, properties = {}, ...options } = {}) {
  const own = options.environment ? {} : { properties: { 'server.port': 0, ...properties } };
  const context = new ApplicationContext({ ...own, ...options });
  onTestFinished(() => context.close());
  await context.register(describeClass(class App {}, { annotations: [EnableWeb(web)] }), ...classes).refresh();
  const server = context.getBean(WebServer);
  return { context, server, ...(web.listen === false ? {} : clientOf(server.url)) };
}

export function clientOf(url) {
  async function call(path, { json = undefined, ...init } = {}) {
    const asJson = json === undefined ? {} : { method: 'POST', body: JSON.stringify(json) };
    const headers = { ...(json !== undefined && { 'content-type': 'application/json' }), ...init.headers };
    const response = await fetch(url + path, { redirect: 'manual', ...asJson, ...init, headers });
    const [text, type] = [await response.text(), response.headers.get('content-type')?.split(';')[0]];
    return {
      status: response.status,
      type,
      headers: Object.fromEntries(response.headers),
      body: text && /json/.test(type) ? JSON.parse(text) : text,
    };
  }
  /** The status for a path exactly as it is spelt, which `fetch` would tidy. */
  const statusOf = (path) =>
    new Promise((resolve, reject) =>
      httpRequest(url, { path }, (response) => resolve(response.resume().statusCode))
        .on('error', reject)
        .end(),
    );
  return { url, call, statusOf };
}

export const failureOf = (classes, options?) =>
  serve(classes, options).then(
    () => Promise.reject(new Error('The server started.')),
    (error) => error,
  );

export function expectProblem(response, status, detail = undefined) {
  expect(response).toMatchObject({
    status,
    type: 'application/problem+json',
    body: { type: 'about:blank', title: expect.any(String), status },
  });
  if (detail !== undefined) expect(response.body.detail).toMatch(detail);
}

/** A promise and the function that fulfils it. */
export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** A bean that is given the Fastify instance. */
export function configurer(configure) {
  @Implements(FastifyConfigurer)
  class Configurer {
    configureFastify(fastify) {
      return configure(fastify);
    }
  }
  return Configurer;
}

/** An async hook keeps `reply.sent` false for a while after `send`. */
export const SlowSending = configurer((fastify) => {
  fastify.addHook('onSend', () => new Promise((resolve) => setTimeout(resolve, 5)));
});

/** Repeats a check until it holds, however busy the machine is. */
export const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 2 });
