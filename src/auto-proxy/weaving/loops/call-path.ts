import type { AnyFunction } from '../../../metadata/types.js';
import { callSites } from '../../../runtime/call-sites.js';

/** Whether the stack shows that `caller` has led here through none of `others`. False wherever it does not say. */
export function comesStraightFrom(caller: AnyFunction, others: readonly AnyFunction[]): boolean {
  if (!showsTailCalls()) return false;
  const all = callSites(Infinity);
  const depth = callSites(Infinity, caller).length;
  const path = all.slice(0, all.length - depth);
  // One that only waits for this call may have started it through anything.
  if (path.at(-1)?.isAsync() !== false) return false;
  // The outermost frame has nothing below it, like a function that is not running.
  if (depth === 0 && nameAt(path.at(-1)!) !== nameOf(caller)) return false;
  return others.every((other) => {
    const otherDepth = callSites(Infinity, other).length;
    if (otherDepth < all.length) return otherDepth < depth || otherDepth === 0;
    // A bound function has no frame, but has the name of the one that does. A Proxy has neither.
    const target = /^(?:bound )+(?!bound )(.+)$/.exec(nameOf(other))?.[1];
    return target !== undefined && path.every((site) => nameAt(site) !== target);
  });
}

/** Safari and Bun drop the frame of a function that ends in a call. */
function showsTailCalls(): boolean {
  const ending = (): unknown[] => callSites(1, ending);
  return ending().length > 0;
}

function nameOf(fn: AnyFunction): string {
  return String(Object.getOwnPropertyDescriptor(fn, 'name')?.value ?? '');
}

function nameAt(site: NodeJS.CallSite): string | undefined {
  return site.getFunctionName()?.split('.').at(-1) || undefined;
}
