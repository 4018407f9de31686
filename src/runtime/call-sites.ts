/**
 * The calls that led here, innermost first. With `below`, only those that led to its innermost call, and none if it is
 * not running. It is empty on an engine that does not hand them out.
 */
export function callSites(limit: number, below?: (...args: never[]) => unknown): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: unknown } = {};
  try {
    Reflect.set(Error, 'stackTraceLimit', limit);
    Reflect.set(Error, 'prepareStackTrace', (_error: Error, sites: NodeJS.CallSite[]) => sites);
    Error.captureStackTrace?.(holder, below);
    const sites = holder.stack;
    return Array.isArray(sites) ? sites : [];
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  }
}
