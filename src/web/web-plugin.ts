import type { FastifyInstance, FastifyReply, FastifyRequest, HTTPMethods } from 'fastify';
import { statsOf, toPath, withAncestors } from '../context/index.js';
import { BeanweaveError, type ApplicationContext, type BeanFactory } from '../index.js';
import { messageOf } from '../metadata/index.js';
import { limitOptions, uploadLimits, type UploadLimits } from './body-limits.js';
import { Dispatcher } from './dispatcher.js';
import { findEndpoints, type Endpoint } from './endpoints.js';
import { ExceptionHandlers } from './exception-handlers.js';
import { failureLog } from './failure-log.js';
import { Failures } from './failures.js';
import { FastifyConfigurer } from './fastify-configurer.js';
import { bindEndpoints } from './handler-beans.js';
import { Interceptors } from './interceptors.js';
import { mappingError } from './mapping-error.js';
import { addFallbackReader, addReaders, MessageConverter } from './message-converter.js';
import { OpenStreams } from './open-streams.js';
import { addViews } from './plugins.js';
import { fromFastify, noRoute } from './problems.js';
import { ResultWriter } from './result-writer.js';
import { toRoutes, type Route } from './routes.js';
import { ServerSettings } from './server-settings.js';
import type { SessionScope } from './session-scope.js';
import { refuseCookieSettings, sessionSettings, type SessionSettings } from './session-settings.js';
import { handBack } from './stream-sender.js';

/** The controllers of a context, and all that serves them, ready to be put on a Fastify instance. */
export class WebPlugin {
  readonly dispatcher: Dispatcher;
  readonly settings: ServerSettings;
  readonly #context: ApplicationContext;
  readonly #failures: Failures;
  readonly #routes: readonly Route[];
  readonly #converters: readonly MessageConverter[];
  readonly #sessions: { readonly scope: SessionScope; readonly settings: SessionSettings } | undefined;
  readonly #uploads: UploadLimits | undefined;
  readonly #views: string | URL | undefined;

  static async of(
    context: ApplicationContext,
    ancestors: readonly BeanFactory[],
    sessions: SessionScope,
    views: string | URL | undefined,
  ): Promise<WebPlugin> {
    const converters = await context.beanFactory.getBeansOfTypeAsync(MessageConverter);
    for (const [name, { mediaTypes, read, write }] of converters) {
      if (Array.isArray(mediaTypes) && (read ?? write)) continue;
      throw mappingError(
        `The converter '${name}' is not complete.`,
        'Give it an array mediaTypes, and read() or write().',
      );
    }
    const endpoints = await bindEndpoints(findEndpoints(context.beanFactory), context, ancestors);
    return new WebPlugin(context, endpoints, [...converters.values()], sessions, views);
  }

  private constructor(
    context: ApplicationContext,
    endpoints: readonly Endpoint[],
    converters: MessageConverter[],
    sessions: SessionScope,
    views: string | URL | undefined,
  ) {
    const { beanFactory } = context;
    const scopes = withAncestors(beanFactory).flatMap((factory) =>
      factory.getBeanDefinitionNames().map((name) => factory.getMergedBeanDefinition(name).scope),
    );
    this.#context = context;
    this.#routes = toRoutes(endpoints);
    this.#converters = converters;
    this.settings = new ServerSettings(context.environment);
    this.#uploads = uploadLimits(this.settings);
    this.#sessions = scopes.includes('session')
      ? { scope: sessions, settings: sessionSettings(this.settings) }
      : undefined;
    this.#views = views ?? context.environment.getProperty('server.views');
    const log = failureLog(context.environment, context.beanFactory.log);
    const streams = new OpenStreams(log);
    const writer = new ResultWriter(converters, streams);
    const [routes, controllers] = [endpoints.map(({ handler }) => handler.route), endpoints.map(({ bean }) => bean)];
    this.#failures = new Failures(new ExceptionHandlers(beanFactory, controllers), writer, streams, log);
    this.dispatcher = new Dispatcher({
      interceptors: new Interceptors(beanFactory, routes),
      failures: this.#failures,
      writer,
      streams,
      requests: scopes.includes('request') || scopes.includes('session') ? beanFactory.requestScope : undefined,
      sessions: this.#sessions?.scope,
    });
  }

  /** For a URL that cannot be read, the routes that plugins add, and a failure while another is being sent. */
  readonly sendFailure = (error: unknown, request: FastifyRequest, reply: FastifyReply): void => {
    if (!handBack(reply)) this.#failures.send(fromFastify(error, request), request, reply);
  };

  /** On a server of our own. What configurers add is under the context path too. */
  async installAt(fastify: FastifyInstance, contextPath: string): Promise<void> {
    if (contextPath === '') return this.install(fastify, true);
    fastify.setErrorHandler(this.sendFailure);
    fastify.setNotFoundHandler((request, reply) => this.sendFailure(noRoute(request), request, reply));
    await fastify.register((scope) => this.install(scope, true, contextPath), { prefix: contextPath });
  }

  /** `ownsPaths` says that every path under the instance's prefix is ours to answer for. */
  async install(fastify: FastifyInstance, ownsPaths: boolean, cookiePath: string = '/'): Promise<void> {
    const { beanFactory, cwd } = this.#context;
    fastify.setErrorHandler(this.sendFailure);
    addReaders(fastify, this.#converters);
    for (const configurer of (await beanFactory.getBeansOfTypeAsync(FastifyConfigurer)).values()) {
      await configurer.configureFastify(fastify);
      await fastify.after();
    }
    refuseCookieSettings(this.settings, fastify);
    await this.#sessions?.scope.install(fastify, this.#sessions.settings, cookiePath);
    if (this.#views !== undefined) {
      const root = toPath(this.#views, cwd);
      if (!statsOf(root)?.isDirectory())
        throw new BeanweaveError('INVALID_OPTION', `There is no folder of views at ${root}.`);
      await addViews(fastify, root);
    }
    for (const route of this.#routes) await this.#add(fastify, route);
    if (ownsPaths) this.#answerForOtherPaths(fastify);
  }

  async #add(fastify: FastifyInstance, route: Route): Promise<void> {
    const { dispatcher } = this;
    const { endpoints, first } = route;
    const { bodyLimit, caseSensitive, routerOptions } = fastify.initialConfig;
    const ignoresCase = caseSensitive === false || routerOptions?.caseSensitive === false;
    const addTo = (scope: FastifyInstance): void => {
      try {
        scope.route({
          method: first.method as HTTPMethods,
          url: first.handler.route,
          ...limitOptions(route, bodyLimit!, scope.hasRequestDecorator('parts'), this.#uploads),
          handler: dispatcher.handlerFor(route, ignoresCase),
          errorHandler: (error, request, reply) => dispatcher.refuse(error, request, reply, route),
        });
      } catch (cause) {
        throw new BeanweaveError('INVALID_MAPPING', `Cannot add the route of ${first.label}: ${messageOf(cause)}`, {
          cause,
        });
      }
    };
    const resolvers = endpoints.flatMap(({ args = [] }) => args).filter(({ prepare }) => prepare);
    const consumed = endpoints.flatMap(({ consumes }) => consumes);
    if (resolvers.length + consumed.length === 0) return addTo(fastify);
    // In a scope of its own, so that no other route takes the types that this one does.
    await fastify.register(async (scope) => {
      for (const resolver of resolvers) await resolver.prepare!(scope);
      for (const range of consumed) addFallbackReader(scope, range);
      addTo(scope);
    });
  }

  #answerForOtherPaths(fastify: FastifyInstance): void {
    try {
      fastify.setNotFoundHandler((request, reply) => {
        const problem = noRoute(request);
        if (request.method === 'OPTIONS' && problem.status === 405)
          reply.code(204).header('allow', problem.headers.allow).send();
        else this.dispatcher.refuse(problem, request, reply);
      });
    } catch (error) {
      // A configurer's own stays, as for a single-page application.
      if (!/already set/.test(messageOf(error))) throw error;
    }
  }
}
