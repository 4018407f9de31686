// The hooks for `module.register`, which runs them in a thread of its own.
import type { InitializeHook, LoadHook } from 'node:module';
import type { MessagePort } from 'node:worker_threads';
import { FileHook } from './file-hook.js';

export interface ThreadData {
  readonly folders: readonly string[];
  /** Takes the arguments of a `Report` for each file. */
  readonly port: MessagePort;
  readonly isWatched: boolean;
  readonly onlyCommonJs: boolean;
}

let hook: FileHook;
let onlyCommonJs: boolean;

export const initialize: InitializeHook<ThreadData> = (data) => {
  ({ onlyCommonJs } = data);
  hook = new FileHook(data.folders, (file, { didNotParse, warnings, dependencies }) =>
    data.port.postMessage([file, { didNotParse, warnings, dependencies: data.isWatched ? dependencies : [] }]),
  );
  // Once `register` has returned, so that it is done while the main thread loads the next tool.
  if (!onlyCommonJs) setImmediate(() => hook.loadEngineIfCold());
};

export const load: LoadHook = async (url, context, nextLoad) => {
  const loaded = await nextLoad(url, context);
  return onlyCommonJs && loaded.format !== 'commonjs' ? loaded : hook.afterLoad(url, loaded);
};
