import { randomBytes } from 'node:crypto';
import type { SessionStore } from '@fastify/session';
import type { FastifyInstance, FastifyRequest, Session } from 'fastify';
import { LRUCache } from 'lru-cache';
import type { Scope } from '../container/index.js';
import { BeanweaveError, type RequestScope } from '../index.js';
import { messageOf } from '../metadata/index.js';
import type { Log } from '../runtime/index.js';
import { addCookies, load } from './plugins.js';
import type { SessionSettings } from './session-settings.js';

const MOST_SESSIONS = 100_000;
const REQUEST_KEY = '#request';

interface Held {
  readonly beans: Map<string, unknown>;
  readonly callbacks: (() => unknown)[];
}

/** One instance of each bean for each session of `@fastify/session`. Beans are live objects, and stay in this process. */
export class SessionScope implements Scope {
  readonly #requests: RequestScope;
  readonly #log: Log;
  #sessions: LRUCache<string, Held> | undefined;
  readonly #destructions: Set<Promise<void>> = new Set();

  constructor(requests: RequestScope, log: Log) {
    this.#log = log;
    this.#requests = requests;
  }

  /** Adds the plugin, unless the application has. `path` is the cookie's, unless the settings have one. */
  async install(
    fastify: FastifyInstance,
    { timeout, cookieName, cookie }: SessionSettings,
    path: string,
  ): Promise<void> {
    const limits = { max: MOST_SESSIONS, ttl: Math.max(1, Math.round(timeout)), ttlAutopurge: true };
    this.#sessions ??= new LRUCache({ ...limits, disposeAfter: (held) => this.#destroy(held) });
    if (fastify.hasRequestDecorator('session')) return;
    await addCookies(fastify);
    // The plugin's own store never forgets a session.
    const data = new LRUCache<string, Session>(limits);
    const store: SessionStore = {
      get: (id, done) => done(null, data.get(id)),
      set: (id, session, done) => (data.set(id, session), done()),
      destroy: (id, done) => (data.delete(id), done()),
    };
    fastify.addHook('onClose', async () => data.clear());
    // Over plain HTTP, as behind a proxy that ends TLS, the plugin drops a secure session and weakens SameSite.
    if (cookie.secure || cookie.sameSite) {
      fastify.addHook('onSend', async ({ session, protocol }) => {
        if (!session?.sessionId || protocol === 'https') return;
        session.cookie.sameSite = cookie.sameSite ?? 'lax';
        if (cookie.secure && (session.isModified() || data.has(session.sessionId))) await session.save();
      });
    }
    await fastify.register(await load('@fastify/session', 'The session scope', () => import('@fastify/session')), {
      // Sessions end with the process, so the secret may too.
      secret: randomBytes(32).toString('hex'),
      store,
      saveUninitialized: false,
      cookieName,
      cookie: { sameSite: 'lax', path, ...cookie, secure: cookie.secure || 'auto' },
    });
  }

  /** Makes a request the current one, inside the request scope. Gives a function to call at its end. */
  enter(request: FastifyRequest): () => void {
    this.#requests.get(REQUEST_KEY, () => request);
    const id = request.session?.sessionId;
    const held = this.#sessions!.get(id);
    // Setting it again starts its time anew.
    if (held !== undefined) this.#sessions!.set(id, held);
    // The session was destroyed, or given a new id and emptied.
    return () => request.session?.sessionId !== id && this.#sessions!.delete(id);
  }

  get(name: string, create: () => unknown): unknown {
    const { beans } = this.#current(name);
    if (!beans.has(name)) beans.set(name, create());
    return beans.get(name);
  }

  remove(name: string): unknown {
    const { beans } = this.#current(name);
    const bean = beans.get(name);
    beans.delete(name);
    return bean;
  }

  registerDestructionCallback(name: string, callback: () => unknown): void {
    this.#current(name).callbacks.push(callback);
  }

  /** Destroys the beans of every session. */
  async clear(): Promise<void> {
    this.#sessions?.clear();
    await Promise.all(this.#destructions);
  }

  #current(name: string): Held {
    const request = this.#requests.isActive ? this.#requests.get(REQUEST_KEY, () => undefined) : undefined;
    const session = (request as FastifyRequest | undefined)?.session;
    if (!session?.sessionId) {
      const remedy = "Ask for it during a request. For a singleton to hold it, give it a proxyMode of 'target-class'.";
      throw new BeanweaveError('SCOPE_NOT_ACTIVE', `'${name}' is session-scoped, and no session is active.\n${remedy}`);
    }
    let held = this.#sessions!.get(session.sessionId);
    if (held === undefined) {
      this.#sessions!.set(session.sessionId, (held = { beans: new Map(), callbacks: [] }));
      // Only a session that has changed is saved, and gets its cookie.
      Object.assign(session, { hasBeans: true });
    }
    return held;
  }

  #destroy({ callbacks }: Held): void {
    const destruction = (async () => {
      for (const callback of callbacks.toReversed()) {
        try {
          await callback();
        } catch (error) {
          this.#log.warn('destroy-failed', `At the end of a session: ${messageOf(error)}`, { err: error });
        }
      }
    })().finally(() => this.#destructions.delete(destruction));
    this.#destructions.add(destruction);
  }
}
