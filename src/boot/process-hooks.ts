import { constants } from 'node:os';
import { maskSecrets } from '../environment/index.js';
import type { ApplicationContext } from '../index.js';
import { causesOf, isObject, messageOf } from '../metadata/index.js';
import { closeForExit, isExitCode, type ExitCodeGenerator } from './bean-roles.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
// Ctrl+C reaches a process under npm twice: from the terminal, and from npm.
const ECHO_MILLISECONDS = 1000;

/** Each open context, and whether it has finished starting. One set of listeners serves them all. */
const contexts = new Map<ApplicationContext, boolean>();
const reported = new WeakSet<object>();
let signalledAt: number | undefined;

/** Has a signal, or the end of the process's work, close the context. */
export function watch(context: ApplicationContext): void {
  if (contexts.size === 0) listen('on');
  contexts.set(context, false);
}

export function markStarted(context: ApplicationContext): void {
  if (contexts.has(context)) contexts.set(context, true);
}

export function unwatch(context: ApplicationContext): void {
  if (contexts.delete(context) && contexts.size === 0 && !isSignalled()) listen('off');
}

/** Whether the process is closing its contexts, and will then exit. */
export function isSignalled(): boolean {
  return signalledAt !== undefined;
}

/** If nobody catches a failure that has been reported, the process ends with its exit code and prints no more. */
export function exitIfUncaught(error: unknown): void {
  if (!isObject(error)) return;
  reported.add(error);
  process.off('uncaughtExceptionMonitor', onUncaught).on('uncaughtExceptionMonitor', onUncaught);
}

function listen(how: 'on' | 'off'): void {
  for (const signal of SIGNALS) process[how](signal, onSignal);
  process[how]('beforeExit', onIdle);
}

function onSignal(signal: NodeJS.Signals): void {
  if (signalledAt === undefined) {
    signalledAt = performance.now();
    void closeAll().then((code) => process.exit(code || undefined));
  } else if (performance.now() - signalledAt > ECHO_MILLISECONDS) process.exit(128 + constants.signals[signal]);
}

function onIdle(): void {
  process.off('beforeExit', onIdle);
  const stuck = [...contexts].find(([, isStarted]) => !isStarted)?.[0];
  if (stuck !== undefined) {
    process.exitCode ||= 1;
    stuck.beanFactory.log.error(
      'start-stuck',
      'The application never finished starting: it waits for a promise that nothing will settle. ' +
        'A scanned module that imports the one which awaits Application.run does that. Move what it needs elsewhere.',
    );
  } else void closeAll().then((code) => code === 0 || (process.exitCode ||= code));
}

// The last first, so that a child closes before its parent.
async function closeAll(): Promise<number> {
  let first = 0;
  for (const context of [...contexts.keys()].toReversed()) {
    const code = await closeForExit(context).catch((error: unknown) => {
      context.beanFactory.log.error('shutdown-failed', maskSecrets(messageOf(error), context.environment.allSources()));
      return 1;
    });
    first ||= code;
  }
  return first;
}

function onUncaught(error: Error): void {
  if (!reported.has(error) || process.listenerCount('uncaughtException') > 0) return;
  const codes = causesOf(error).map((link) => (link as Partial<ExitCodeGenerator> | undefined)?.getExitCode?.());
  process.exit(codes.find((code) => isExitCode(code) && code !== 0) ?? 1);
}
