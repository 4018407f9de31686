import type { FastifyInstance } from 'fastify';
import { BeanweaveError } from '../index.js';

/** The default export of an optional package. Each is loaded only by the feature that needs it. */
export async function load<T>(name: string, feature: string, importIt: () => Promise<{ default: T }>): Promise<T> {
  try {
    return (await importIt()).default;
  } catch (cause) {
    if (!/MODULE_NOT_FOUND/.test(String((cause as NodeJS.ErrnoException).code))) throw cause;
    throw new BeanweaveError('MISSING_PACKAGE', `${feature} needs the package ${name}. Install it.`, { cause });
  }
}

export async function addCookies(fastify: FastifyInstance): Promise<void> {
  if (fastify.hasRequestDecorator('cookies')) return;
  await fastify.register(await load('@fastify/cookie', 'Reading cookies', () => import('@fastify/cookie')));
}

/** EJS, whose `<%= %>` escapes. */
export async function addViews(fastify: FastifyInstance, root: string): Promise<void> {
  if (fastify.hasReplyDecorator('viewAsync')) return;
  const view = await load('@fastify/view', 'Rendering views', () => import('@fastify/view'));
  const ejs = await load('ejs', 'Rendering views', () => import('ejs'));
  await fastify.register(view, { engine: { ejs }, root });
}
