import { EventEmitter } from 'node:events';
import type { KnexClient } from './knex-contracts.js';
import { overlay } from './overlay.js';

export type Relay = (name: string, ...args: unknown[]) => void;

/** The fields in which an emitter keeps its listeners. An object that has its own shares none with its original. */
export const ownEmitter = (): object => ({ ...(new EventEmitter() as object) });

/** A client with listeners of its own, whose events then go to `relay` and to the original, as a transaction's do in Knex. */
export function relaying(client: KnexClient, relay: Relay): KnexClient {
  return overlay(client, {
    ...ownEmitter(),
    emit(this: EventEmitter, name: string, ...args: unknown[]): boolean {
      EventEmitter.prototype.emit.call(this, name, ...args);
      relay(name, ...args);
      return client.emit(name, ...args);
    },
  });
}
