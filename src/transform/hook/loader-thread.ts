// The hooks for `module.register`, which runs them in a thread of its own.
import { readFileSync } from 'node:fs';
import type { InitializeHook, LoadFnOutput, LoadHook, LoadHookContext } from 'node:module';
import type { MessagePort } from 'node:worker_threads';
import { unlessExiting } from './exit-latch.js';
import { FileHook } from './file-hook.js';

export interface ThreadData {
  readonly folders: readonly string[];
  /** Takes the arguments of a `Report` for each file. */
  readonly port: MessagePort;
  readonly isWatched: boolean;
  readonly onlyCommonJs: boolean;
  /** Whether the next hook is Node's own. */
  readonly isFirst: boolean;
  readonly latch: Int32Array;
}

let hook: FileHook;
let onlyCommonJs: boolean;
let isFirst: boolean;

export const initialize: InitializeHook<ThreadData> = (data) => {
  ({ onlyCommonJs, isFirst } = data);
  hook = new FileHook(data.folders, (file, { didNotParse, warnings, dependencies }) =>
    data.port.postMessage([file, { didNotParse, warnings, dependencies: data.isWatched ? dependencies : [] }]),
  );
  // Once `register` has returned, so that it is done while the main thread loads the next tool.
  if (!onlyCommonJs) setImmediate(unlessExiting, data.latch, loadAhead);
};

function loadAhead(): void {
  try {
    hook.loadEngineIfCold();
  } catch {
    // It fails again for the first file that needs it, where the error reaches the program.
  }
}

/** Node's own way takes four trips to its thread pool for each file, which is a tenth of this thread's time. */
function readModule(url: string, { format, importAttributes }: LoadHookContext): LoadFnOutput | undefined {
  if (format !== 'module' || !url.startsWith('file:') || Object.keys(importAttributes ?? {}).length > 0)
    return undefined;
  try {
    return { format, source: readFileSync(new URL(url)), responseURL: url, shortCircuit: true } as LoadFnOutput;
  } catch {
    // The error is Node's to give.
    return undefined;
  }
}

export const load: LoadHook = async (url, context, nextLoad) => {
  const loaded = (isFirst && readModule(url, context)) || (await nextLoad(url, context));
  return onlyCommonJs && loaded.format !== 'commonjs' ? loaded : hook.afterLoad(url, loaded);
};
