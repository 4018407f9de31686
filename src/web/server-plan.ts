import type { FastifyInstance, FastifyServerOptions } from 'fastify';
import { DataSize } from '../boot/units.js';
import { describeOrigin } from '../environment/index.js';
import { BeanweaveError, type ApplicationContext, type Environment } from '../index.js';
import { clientCheck } from './client-certificates.js';
import { isValidHeader } from './response-status-error.js';
import type { ServerSettings } from './server-settings.js';
import { tlsFor, type Tls } from './tls-options.js';

const CONTEXT_PATH = 'server.servlet.context-path';
const HEADER_SIZE = ['server.max-http-request-header-size', 'server.max-http-header-size'];

/** The server that the properties describe. */
export interface ServerPlan {
  readonly address: { readonly port: number; readonly host: string };
  /** Empty, or such as `/shop`. */
  readonly contextPath: string;
  readonly options: FastifyServerOptions;
  addHooks(fastify: FastifyInstance): void;
}

/** Fastify's types tell servers apart by these. */
type Given = FastifyServerOptions & { readonly http?: object; readonly https?: object; readonly http2?: boolean };

/** `given` are the application's own options for Fastify, which win. */
export function planServer(
  { environment, cwd }: ApplicationContext,
  settings: ServerSettings,
  given: Given = {},
): ServerPlan {
  const tls = bringsTls(given, settings) ? undefined : tlsFor(settings, cwd);
  const maxHeaderSize = given.http2 || given.serverFactory ? undefined : settings.get(HEADER_SIZE, DataSize)?.bytes;
  const name = settings.text('server.server-header');
  if (name !== undefined && !isValidHeader('server', name))
    throw settings.fault('server.server-header', 'has a character that HTTP forbids.');
  return {
    address: { port: portIn(environment), host: hostIn(settings) },
    contextPath: contextPathIn(settings),
    options: {
      bodyLimit: environment.getProperty('server.max-body-size', DataSize)?.bytes,
      ...given,
      ...transport(given, tls, maxHeaderSize),
    },
    addHooks(fastify) {
      if (tls?.trusted) fastify.addHook('onRequest', clientCheck(tls.trusted));
      if (name !== undefined)
        fastify.addHook('onRequest', (_request, reply, done) => (reply.header('server', name), done()));
    },
  };
}

/** Whether the application sets up the connection itself. It may have read `server.ssl` for that. */
function bringsTls({ https, serverFactory }: Given, settings: ServerSettings): boolean {
  if (!https && !serverFactory) return false;
  const { requestCert } = Object(https) as { requestCert?: boolean };
  const clientAuth = settings.find('server.ssl.client-auth');
  if (https && clientAuth && !requestCert && settings.text(clientAuth.key)?.toLowerCase() !== 'none')
    throw settings.fault(clientAuth.key, "cannot be honoured beside the 'https' of @EnableWeb. Keep one of the two.");
  const [asking] = settings.under('server.ssl');
  if (https || asking === undefined || settings.get('server.ssl.enabled', Boolean) === false) return true;
  throw settings.fault(
    asking.key,
    "asks for TLS, which cannot be added to the server of a 'serverFactory'. Keep one of the two.",
  );
}

function transport(given: Given, tls: Tls | undefined, maxHeaderSize: number | undefined): Given {
  const limit = maxHeaderSize === undefined ? undefined : { maxHeaderSize };
  if (tls !== undefined) return { https: { ...limit, ...given.http, ...tls.options } };
  if (limit === undefined) return {};
  return given.https ? { https: { ...limit, ...given.https } } : { http: { ...limit, ...given.http } };
}

function portIn(environment: Environment): number {
  const port = environment.getProperty('server.port', 8080);
  if (Number.isInteger(port) && port >= 0 && port <= 65_535) return port;
  const origin = describeOrigin(environment.originOf('server.port')!);
  throw new BeanweaveError(
    'CONVERSION_FAILED',
    `The property 'server.port' (${origin}) must be from 0 to 65535, but is ${port}.`,
  );
}

function hostIn(settings: ServerSettings): string {
  const names = ['server.address', 'server.host'];
  const [address, host] = names.map((name) => settings.find(name));
  if (address && address.source === host?.source && settings.text(address.key) !== settings.text(host.key))
    throw settings.fault(address.key, `differs from ${host.described}, which means the same. Keep one of the two.`);
  return settings.text(names)?.replace(/^\[(.*)\]$/, '$1') ?? '127.0.0.1';
}

function contextPathIn(settings: ServerSettings): string {
  const path = settings.text(CONTEXT_PATH)?.replace(/\/$/, '') ?? '';
  // The router would take `:` and `*` for variables, and a client would tidy dots away.
  if (/^(\/(?!\.\.?(\/|$))[\w.~@+-]+)*$/.test(path)) return path;
  throw settings.fault(
    CONTEXT_PATH,
    'must be a path such as /shop, of letters, digits and . _ ~ @ + - after each slash.',
  );
}
