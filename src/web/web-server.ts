import type { Socket } from 'node:net';
import type { FastifyInstance, FastifyPluginAsync, FastifyServerOptions } from 'fastify';
import { DataSize } from '../boot/units.js';
import { describeOrigin } from '../environment/index.js';
import { BeanweaveError, describeClass, SmartLifecycle, type ApplicationContext } from '../index.js';
import { recogniseInCopies } from '../metadata/index.js';
import { load } from './plugins.js';
import type { SessionScope } from './session-scope.js';
import { WebPlugin } from './web-plugin.js';

export interface WebOptions {
  /** `false` starts no server. Register `WebServer.plugin` in a Fastify application of your own. */
  readonly listen?: boolean;
  /** The folder of the templates, in place of the property `server.views`. */
  readonly views?: string | URL;
  /** For the server that is started. */
  readonly fastify?: FastifyServerOptions;
}

const IDLE_CHECK_MILLISECONDS = 10;

/** Serves the controllers. It starts after every other bean, and stops before them. */
export class WebServer implements SmartLifecycle {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'WebServer');

  readonly #context: ApplicationContext;
  readonly #options: WebOptions;
  readonly #sessions: SessionScope;
  readonly #sockets: Set<Socket> = new Set();
  #plugin: WebPlugin | undefined;
  #running: { readonly fastify: FastifyInstance; readonly url: string } | undefined;

  /** @internal */
  constructor(context: ApplicationContext, options: WebOptions, sessions: SessionScope) {
    this.#context = context;
    this.#options = options;
    this.#sessions = sessions;
  }

  /** Its address, such as `http://127.0.0.1:8080`. */
  get url(): string {
    return this.#current('url').url;
  }

  /** The instance that is listening. To add plugins before that, use a `FastifyConfigurer` bean. */
  get fastify(): FastifyInstance {
    return this.#current('fastify').fastify;
  }

  /** The controllers as a Fastify plugin. With a prefix, it also answers for the other paths under that. */
  readonly plugin: FastifyPluginAsync = async (fastify) => {
    if (this.#plugin === undefined)
      throw new BeanweaveError('CONTEXT_REFRESHING', 'Await the refresh before mounting its controllers.');
    await this.#plugin.install(fastify, fastify.prefix !== '' && fastify.prefix !== '/');
  };

  /** @internal Reads the controllers now, so that a fault in them is reported as itself. */
  async afterSingletonsInstantiated(): Promise<void> {
    this.#plugin = await WebPlugin.of(this.#context, this.#sessions, this.#options.views);
  }

  async start(): Promise<void> {
    const plugin = this.#plugin!;
    plugin.dispatcher.open();
    if (this.#options.listen === false || this.#running !== undefined) return;
    const { environment } = this.#context;
    const address = {
      port: this.#port(),
      host: environment.getProperty('server.host', '127.0.0.1').trim() || '127.0.0.1',
    };
    const createFastify = await load('fastify', 'Serving controllers', () => import('fastify'));
    const fastify = createFastify({
      bodyLimit: environment.getProperty('server.max-body-size', DataSize)?.bytes,
      frameworkErrors: plugin.sendFailure,
      // Fastify's own 503 is not problem details.
      return503OnClosing: false,
      ...this.#options.fastify,
    });
    fastify.server.on('connection', (socket) =>
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket))),
    );
    try {
      await plugin.install(fastify, true);
      this.#running = { fastify, url: await fastify.listen(address) };
    } catch (error) {
      await fastify.close().catch(() => undefined);
      throw error;
    }
  }

  /** Takes no further connections, and waits for the requests in flight. */
  async stop(): Promise<void> {
    const { fastify } = this.#running ?? {};
    if (fastify !== undefined) {
      // Node closes only the connections that are idle now, and not even those that a browser has opened in advance.
      const timer = setInterval(() => {
        fastify.server.closeIdleConnections?.();
        for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
      }, IDLE_CHECK_MILLISECONDS).unref();
      await fastify.close().finally(() => clearInterval(timer));
    }
    await this.#plugin?.dispatcher.drain();
    this.#running = undefined;
    await this.#sessions.clear();
  }

  /** @internal The destroy method. It has work only if `stop` ran out of time. */
  async cutOff(): Promise<void> {
    for (const socket of this.#sockets) socket.destroy();
    await this.#plugin?.dispatcher.cutOff();
    await this.#sessions.clear();
  }

  /** @internal */
  get isListening(): boolean {
    return this.#running !== undefined;
  }

  #port(): number {
    const { environment } = this.#context;
    const port = environment.getProperty('server.port', 8080);
    if (Number.isInteger(port) && port >= 0 && port <= 65_535) return port;
    const origin = describeOrigin(environment.originOf('server.port')!);
    throw new BeanweaveError(
      'CONVERSION_FAILED',
      `The property 'server.port' (${origin}) must be from 0 to 65535, but is ${port}.`,
    );
  }

  #current(member: string): { fastify: FastifyInstance; url: string } {
    if (this.#running !== undefined) return this.#running;
    const remedy =
      'It listens from the end of the refresh until it is stopped. A FastifyConfigurer bean gets the instance earlier.';
    throw new BeanweaveError(
      'SERVER_NOT_RUNNING',
      `The web server has no ${member}, since it is not listening. ${remedy}`,
    );
  }
}
describeClass(WebServer, { package: 'beanweave.web', implements: [SmartLifecycle] });
