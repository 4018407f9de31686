import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';
import type { Flow } from '../../pointcut/matcher.js';
import { whenDone } from './async-rules.js';

interface Entered {
  readonly flow: Flow;
  readonly outer: Entered | undefined;
  isOver: boolean;
}

let entered: AsyncLocal<Entered> | undefined;

export function isInFlow(flow: Flow): boolean {
  for (let link = entered?.getStore(); link !== undefined; link = link.outer) {
    if (link.flow === flow && !link.isOver) return true;
  }
  return false;
}

/** Runs a call inside a flow. The flow ends with the call, so a timer or a socket that it opened does not stay in it. */
export function runInFlow(flow: Flow, work: () => unknown): unknown {
  const storage = (entered ??= createAsyncLocal());
  let outer = storage.getStore();
  // Keeps a job that reschedules itself from growing the list without end.
  while (outer?.isOver) outer = outer.outer;
  const link: Entered = { flow, outer, isOver: false };
  return whenDone(
    () => storage.run(link, work),
    () => (link.isOver = true),
  );
}
