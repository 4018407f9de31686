import type { AnyFunction, Class } from '../../metadata/types.js';
import { nodeBuiltin } from '../../runtime/node-builtin.js';

const KEY = 'beanweave.located';

/** The files that this thread has compiled, and the one that a function is written in. Node's inspector alone knows. */
export function loadedScripts(fn?: AnyFunction | Class): { files: string[]; fileOfFunction: string | undefined } {
  const urls = new Map<string, string>();
  let scriptId: string | undefined;
  try {
    // V8 forgets its counts of blocks when a debugger leaves.
    if (process.env.NODE_V8_COVERAGE) return { files: [], fileOfFunction: undefined };
    // Within one thread it opens no port, and answers at once.
    const session = new (nodeBuiltin('inspector')!.Session)();
    session.connect();
    try {
      session.on('Debugger.scriptParsed', ({ params }) => urls.set(params.scriptId, params.url));
      session.post('Debugger.enable');
      Reflect.set(globalThis, Symbol.for(KEY), fn);
      session.post('Runtime.evaluate', { expression: `globalThis[Symbol.for('${KEY}')]` }, (_error, found) => {
        const objectId = found?.result.objectId;
        if (objectId === undefined) return;
        session.post('Runtime.getProperties', { objectId }, (_failure, properties) => {
          const location = properties?.internalProperties?.find(({ name }) => name === '[[FunctionLocation]]');
          scriptId = location?.value?.value.scriptId;
        });
      });
    } finally {
      Reflect.deleteProperty(globalThis, Symbol.for(KEY));
      session.disconnect();
    }
  } catch {
    // Node was built without it, or may not use it. The explanation is then a general one.
  }
  const isFile = (url: string | undefined): url is string => url !== undefined && /^(file:|\/|\w:\\)/.test(url);
  const own = scriptId && urls.get(scriptId);
  return { files: [...urls.values()].filter(isFile), fileOfFunction: isFile(own) ? own : undefined };
}
