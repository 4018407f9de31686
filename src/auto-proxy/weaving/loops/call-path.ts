import type { AnyFunction } from '../../../metadata/types.js';
import { callSites } from '../../../runtime/call-sites.js';

/** Whether the stack shows that `caller` has led here through none of `others`. False wherever it does not say. */
export function comesStraightFrom(caller: AnyFunction, others: readonly AnyFunction[]): boolean {
  if (!showsTailCalls()) return false;
  const all = callSites(Infinity);
  const depth = callSites(Infinity, caller).length;
  const path = all.slice(0, all.length - depth);
  // The outermost frame looks like none at all. One that only waits for this call may have started it through anything.
  if (depth === 0 || path.at(-1)?.isAsync() !== false) return false;
  return others.every((other) => {
    const otherDepth = callSites(Infinity, other).length;
    if (otherDepth < all.length) return otherDepth < depth;
    // A bound function has no frame, but has the name of the one that does. A Proxy has neither.
    const target = /^(?:bound )+(?!bound )(.+)$/.exec(
      String(Object.getOwnPropertyDescriptor(other, 'name')?.value),
    )?.[1];
    return target !== undefined && path.every((site) => site.getFunctionName()?.split('.').at(-1) !== target);
  });
}

/** Safari and Bun drop the frame of a function that ends in a call. */
function showsTailCalls(): boolean {
  const ending = (): unknown[] => callSites(1, ending);
  return ending().length > 0;
}
