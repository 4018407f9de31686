import type { Debugger, Session } from 'node:inspector';
import type { AnyFunction, Class } from '../../metadata/types.js';
import { nodeBuiltin } from '../../runtime/node-builtin.js';

const KEY = 'beanweave.located';

type Scripts = ReadonlyMap<string | undefined, Debugger.ScriptParsedEventDataType>;

/** The files that this thread has compiled, and the one that a function is written in. */
export function loadedScripts(fn?: AnyFunction | Class): { files: string[]; fileOfFunction: string | undefined } {
  const isFile = (url: string | undefined): url is string => url !== undefined && /^(file:|\/|\w:\\)/.test(url);
  const [urls, own] = inspecting((session, scripts): [string[], string | undefined] => [
    Array.from(scripts.values(), ({ url }) => url),
    scripts.get(scriptIdOf(session, fn))?.url,
  ]) ?? [[]];
  return { files: urls.filter(isFile), fileOfFunction: isFile(own) ? own : undefined };
}

/** The text that a function was compiled from, with the hash by which a call site names it. */
export function scriptOf(fn: AnyFunction | Class): { source: string; hash: string } | undefined {
  return inspecting((session, scripts) => {
    const script = scripts.get(scriptIdOf(session, fn));
    if (script === undefined) return undefined;
    let source = '';
    session.post('Debugger.getScriptSource', { scriptId: script.scriptId }, (_error, found) => {
      source = found?.scriptSource ?? '';
    });
    return { source, hash: script.hash };
  });
}

/** Node's inspector alone knows these things. Within one thread it opens no port, and answers at once. */
function inspecting<Answer>(ask: (session: Session, scripts: Scripts) => Answer): Answer | undefined {
  try {
    const session = new (nodeBuiltin('inspector')!.Session)();
    session.connect();
    try {
      const scripts = new Map<string, Debugger.ScriptParsedEventDataType>();
      session.on('Debugger.scriptParsed', ({ params }) => scripts.set(params.scriptId, params));
      session.post('Debugger.enable');
      return ask(session, scripts);
    } finally {
      session.disconnect();
    }
  } catch {
    // Node was built without it, or may not use it.
    return undefined;
  }
}

function scriptIdOf(session: Session, fn: AnyFunction | Class | undefined): string | undefined {
  let scriptId: string | undefined;
  Reflect.set(globalThis, Symbol.for(KEY), fn);
  try {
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
  }
  return scriptId;
}
