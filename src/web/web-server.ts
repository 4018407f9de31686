import type { Socket } from 'node:net';
import type { FastifyInstance, FastifyPluginAsync, FastifyServerOptions } from 'fastify';
import { BeanweaveError, describeClass, SmartLifecycle, type ApplicationContext } from '../index.js';
import { recogniseInCopies } from '../metadata/index.js';
import { ancestorsWithout, warnOfUnusedIn } from './ancestor-beans.js';
import { load } from './plugins.js';
import { planServer } from './server-plan.js';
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

interface Running {
  readonly fastify: FastifyInstance;
  readonly url: string;
  readonly contextPath: string;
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
  #running: Running | undefined;

  /** @internal */
  constructor(context: ApplicationContext, options: WebOptions, sessions: SessionScope) {
    this.#context = context;
    this.#options = options;
    this.#sessions = sessions;
  }

  /** Its address, such as `http://127.0.0.1:8080`. It does not include the context path. */
  get url(): string {
    return this.#current('url').url;
  }

  /** What every route is under, such as `/shop`. Empty without `server.servlet.context-path`. */
  get contextPath(): string {
    return this.#current('contextPath').contextPath;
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
    const { beanFactory } = this.#context;
    const ancestors = ancestorsWithout(WebServer, beanFactory);
    this.#plugin = await WebPlugin.of(this.#context, ancestors, this.#sessions, this.#options.views);
    warnOfUnusedIn(ancestors, beanFactory);
  }

  async start(): Promise<void> {
    const plugin = this.#plugin!;
    plugin.dispatcher.open();
    if (this.#running !== undefined) return;
    const { log } = this.#context.beanFactory;
    if (this.#options.listen === false) return plugin.settings.reportUnread(log);
    const { address, contextPath, options, addHooks } = planServer(
      this.#context,
      plugin.settings,
      this.#options.fastify,
    );
    plugin.settings.reportUnread(log);
    const createFastify = await load('fastify', 'Serving controllers', () => import('fastify'));
    const fastify = createFastify({
      frameworkErrors: plugin.sendFailure,
      // Fastify's own 503 is not problem details.
      return503OnClosing: false,
      ...options,
    });
    const track = (socket: Socket): unknown =>
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    fastify.server.on('connection', track).on('secureConnection', track);
    try {
      addHooks(fastify);
      await plugin.installAt(fastify, contextPath);
      this.#running = { fastify, contextPath, url: await fastify.listen(address) };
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

  #current(member: string): Running {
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
