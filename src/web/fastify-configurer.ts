import type { FastifyInstance } from 'fastify';
import { defineInterface, type InterfaceToken } from '../index.js';

/** A bean that adds plugins, hooks or routes, ahead of ours. The class must say `@Implements(FastifyConfigurer)`. */
export interface FastifyConfigurer {
  configureFastify(fastify: FastifyInstance): unknown;
}
export const FastifyConfigurer: InterfaceToken<FastifyConfigurer> = defineInterface('beanweave.FastifyConfigurer', {
  methods: { configureFastify: {} },
});
