// The hooks for `module.register`, which runs them in a thread of its own.
import type { InitializeHook, LoadHook } from 'node:module';
import type { MessagePort } from 'node:worker_threads';
import { FileHook } from './file-hook.js';

export interface ThreadData {
  readonly folders: readonly string[];
  /** Takes the arguments of a `Report` for each file. */
  readonly port: MessagePort;
}

let hook: FileHook;

export const initialize: InitializeHook<ThreadData | undefined> = (data) => {
  if (data) hook = new FileHook(data.folders, (...report) => data.port.postMessage(report));
};

export const load: LoadHook = async (url, context, nextLoad) => hook.afterLoad(url, await nextLoad(url, context));
