import { inspect } from 'node:util';
import type { FastifyRequest } from 'fastify';
import { maskSecrets } from '../environment/index.js';
import type { Environment } from '../index.js';
import type { Log } from '../runtime/index.js';
import { pathIn } from './problems.js';

export type FailureLog = (error: unknown, request: FastifyRequest) => void;

export function failureLog(environment: Environment, log: Log): FailureLog {
  // The record has no `err`, since an error's own text may show a secret.
  return (error, request) =>
    log.error(
      'request-failed',
      maskSecrets(`${request.method} ${pathIn(request)} failed: ${inspect(error)}`, environment.allSources()),
    );
}
