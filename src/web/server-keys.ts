const OPTIONS = "Fastify's own options go in @EnableWeb({ fastify }).";
const PROXIES = 'Name the proxies to trust in @EnableWeb({ fastify: { trustProxy } }).';
const COOKIES = "It is for the sessions of 'session'-scoped beans.";

// Spring Boot 1 had them without `servlet`.
export const COOKIE_GROUPS: readonly string[] = ['server.servlet.session.cookie', 'server.session.cookie'];
export const COOKIE_KEYS: readonly string[] = [
  'secure',
  'http-only',
  'same-site',
  'path',
  'domain',
  'max-age',
  'partitioned',
  'name',
];

/** Spring Boot's keys for the server, with what to do about one that was not read. */
export const BOOT_KEYS: Readonly<Record<string, string>> = {
  'server.compression': 'Register @fastify/compress in a FastifyConfigurer.',
  'server.context-path': "Write 'server.servlet.context-path'.",
  'server.error': 'Errors are problem details without a message or a stack. An @ExceptionHandler can show more.',
  'security.require-ssl': "To serve HTTPS alone, set 'server.ssl'.",
  'server.forward-headers-strategy': PROXIES,
  'server.use-forward-headers': PROXIES,
  'server.tomcat.remoteip': PROXIES,
  'server.http2': OPTIONS,
  'server.connection-timeout': OPTIONS,
  'server.max-http-post-size': "Write 'server.max-body-size'.",
  'server.tomcat.max-http-form-post-size': "Write 'server.max-body-size'.",
  'server.servlet.encoding': 'Text is UTF-8.',
  'server.servlet.session.cookie': COOKIES,
  'server.session.cookie': COOKIES,
  'server.shutdown': "Requests in flight get 'lifecycle.timeout-per-shutdown-phase' to finish.",
  'servlet.multipart': 'Uploads are held in memory, within max-file-size and max-request-size.',
  'http.multipart': "Write 'servlet.multipart' in place of 'http.multipart'.",
  ...each(['jetty', 'netty', 'tomcat', 'undertow'], OPTIONS),
  ...each(['address', 'max-http-header-size', 'max-http-request-header-size', 'server-header', 'ssl']),
  ...each([
    'context-parameters',
    'display-name',
    'jsp-servlet',
    'mime-mappings',
    'reactive',
    'servlet',
    'servlet-path',
  ]),
  ...each(['session.persistent', 'session.store-dir', 'session.tracking-modes']),
};

/** Values that ask for what the server does anyway. */
export const ALREADY_SO: Readonly<Record<string, RegExp>> = {
  'server.compression.enabled': /^false$/i,
  'server.error.include-binding-errors': /^always$/i,
  'server.error.include-exception': /^false$/i,
  'server.error.include-message': /^never$/i,
  'server.error.include-stacktrace': /^never$/i,
  'server.error.whitelabel.enabled': /^false$/i,
  'security.require-ssl': /^false$/i,
  'server.forward-headers-strategy': /^none$/i,
  'server.http2.enabled': /^false$/i,
  'server.servlet.encoding.charset': /^utf-?8$/i,
  'server.servlet.encoding.enabled': /^true$/i,
  'server.servlet.session.persistent': /^false$/i,
  'server.servlet.session.tracking-modes': /^cookie$/i,
  'server.shutdown': /^graceful$/i,
};

function each(names: readonly string[], remedy: string = ''): Record<string, string> {
  return Object.fromEntries(names.map((name) => [`server.${name}`, remedy]));
}
