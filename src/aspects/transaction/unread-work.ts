import { nodeBuiltin } from '../../runtime/index.js';
import { inherited } from '../inheritance/inherited.js';
import { lateWork } from './errors.js';
import type { Frame } from './frame.js';

/** How many milliseconds refused work has to pass its error on. Every promise of the process pays for the watch. */
const CLEAN_UP_TIME = 5000;

const refused = new WeakSet<Frame>();
const handlers = new WeakSet<object>();
let stopWatching: Function | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;

function unreadCall(): Frame | undefined {
  let { frame } = inherited();
  while (frame !== undefined && !(frame.hasLazyResult && !frame.isRead && frame.unit!.isOver)) frame = frame.outer;
  return frame;
}

function observe(promise: Promise<unknown>): void {
  // A subclass may settle while it is still being constructed.
  if (Object.getPrototypeOf(promise) !== Promise.prototype) return;
  if (!handlers.has(promise) && refused.has(unreadCall()!)) handlers.add(promise.catch(() => {}));
}

/**
 * For work that is about to be refused, since its transaction is over. The promise in `from(work())` has no handler until
 * it is subscribed to, and subscribing could start other work. So the call's promises get one as the refusal reaches them.
 */
function observeUnreadWork(): void {
  const call = unreadCall();
  if (call === undefined) return;
  const message = `The work of ${String(call.name)} was still under way when its transaction ended without a reader, and the rest was refused. Wrap the method's body in defer().`;
  call.unit!.lease.voice.warnOnce(call.name as object, 'result-not-read', message);
  refused.add(call);
  const stop = (stopWatching ??= nodeBuiltin('v8')?.promiseHooks?.onSettled(observe));
  if (stop === undefined) return;
  clearTimeout(timer);
  timer = setTimeout(() => (stop(), (stopWatching = undefined)), CLEAN_UP_TIME).unref();
}

export function noteLazyResult(frame: Frame): void {
  frame.hasLazyResult = true;
  lateWork.listener = observeUnreadWork;
}
