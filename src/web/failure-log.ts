import { inspect } from 'node:util';
import type { FastifyRequest } from 'fastify';
import type { Environment } from '../context/environment/environment.js';
import { maskSecrets } from '../context/environment/secrets.js';
import { pathIn } from './problems.js';

export type FailureLog = (error: unknown, request: FastifyRequest) => void;

export function failureLog(environment: Environment): FailureLog {
  return (error, request) =>
    console.error(
      maskSecrets(`${request.method} ${pathIn(request)} failed: ${inspect(error)}`, environment.allSources()),
    );
}
