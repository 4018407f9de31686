import type { EventEmitter } from 'node:events';

/** How long the server may take to say that it is ready, in milliseconds. */
const PATIENCE = 1000;

/**
 * Whether a `pg` client can go on after a parameter that it could not send. Before 8.22 it leaves the exchange with the
 * server unfinished and never sends again. A client does not tell its version, so this waits to see.
 */
export async function becomesReady(client: object): Promise<boolean> {
  const emitter = client as EventEmitter & { readonly readyForQuery?: boolean };
  if (emitter.readyForQuery !== false) return true;
  return new Promise((resolve) => {
    const onDrain = (): void => (clearTimeout(timer), resolve(true));
    const timer = setTimeout(() => (emitter.off('drain', onDrain), resolve(false)), PATIENCE);
    emitter.once('drain', onDrain);
  });
}
