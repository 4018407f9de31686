// For a Node that has only `module.register`, whose hooks run in another thread and never see a `require`.
import Module, { syncBuiltinESMExports } from 'node:module';
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { LOADER_THREAD } from '../own-files.js';
import { warn } from '../warnings.js';
import { exitLatch } from './exit-latch.js';
import type { FileHook, Report } from './file-hook.js';
import { isFirstHook } from './flags.js';
import { importsIn } from './lateness.js';
import type { ThreadData } from './loader-thread.js';

/** Gives the function that takes in what the other thread has reported so far. */
export function hookInLoaderThread(folders: readonly string[], report: Report, isWatched: boolean): () => void {
  const { register } = Module;
  const ports: MessagePort[] = [];
  const latch = exitLatch();
  const add = (): void => {
    const { port1, port2: port } = new MessageChannel();
    const data = {
      folders,
      port,
      isWatched,
      latch,
      onlyCommonJs: ports.length > 0,
      isFirst: ports.length === 0 && isFirstHook(),
    };
    register<ThreadData>(`${LOADER_THREAD}?${ports.push(port1)}`, { data, transferList: [port] });
    if (isWatched) port1.on('message', (message: Parameters<Report>) => report(...message)).unref();
  };
  add();
  // A later hook may answer with CommonJS that it has read for itself, as tsx does. Only one that is later still sees that.
  Module.register = (...args: unknown[]) => {
    Reflect.apply(register, Module, args);
    add();
  };
  syncBuiltinESMExports();
  return () => {
    for (const port of ports) {
      for (let next; (next = receiveMessageOnPort(port));) report(...(next.message as Parameters<Report>));
    }
  };
}

/** What a required ES module imports goes past every hook here. */
export function warnOfRequiredModule(code: string, file: string, hook: FileHook): void {
  if (hook.isBusy || !hook.transformer.scopeOf(file).isRead) return;
  if (!importsIn(code).some((specifier) => specifier.startsWith('.'))) return;
  warn(
    `${file} is an ES module that was loaded with require(). Node ${process.versions.node} reads its imports without ` +
      'asking beanweave/register, so they have no recorded types and are not woven. Load it with import(), or use the latest Node 22 or later.',
  );
}
