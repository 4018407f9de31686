import type { Log } from '../runtime/logger.js';
import { nodeBuiltin } from '../runtime/node-builtin.js';
import { hasOtherFormats, shared } from '../runtime/shared-state.js';
import onDemand from './on-demand.cjs';

const firsts = shared('definitions', () => new Map<string, unknown>());
const defined = new Set<string>();

/** One of our own annotations or interface tokens, as the first copy of the package made it. Any other is kept. */
export function sameInEveryCopy<Made>(kind: 'annotation' | 'interface', name: string, made: Made): Made {
  const key = `${kind} ${name}`;
  if (!name.startsWith('beanweave.') || defined.has(key)) return made;
  defined.add(key);
  if (!firsts.has(key)) firsts.set(key, made);
  return firsts.get(key) as Made;
}

const SENTINEL = /[\\/]dist[\\/]metadata[\\/]on-demand\.cjs$/;

const reported = shared('foreignCopies', () => new Set<string>());

/** Gives a context a finding if a copy of the package is loaded that this one cannot work with. The process hears once. */
export function reportForeignCopy(log: Log): void {
  const message = describeForeignCopy();
  if (message === undefined) return;
  log.finding('no-effect', message, reported.has(message));
  reported.add(message);
}

function describeForeignCopy(): string | undefined {
  // The first release leaves no mark on the process, except that Node has loaded its one CommonJS file.
  const loaded = nodeBuiltin('module')?.createRequire('/').cache ?? {};
  const file = Object.keys(loaded).find((path) => {
    const exports: Partial<typeof onDemand> | undefined = SENTINEL.test(path) ? loaded[path]?.exports : undefined;
    return exports?.acorn !== undefined && exports.sharesState !== onDemand.sharesState;
  });
  if (file === undefined && !hasOtherFormats()) return undefined;
  return (
    `Another version of Beanweave is loaded${file === undefined ? '' : `, from ${file.replace(SENTINEL, '')}`}. ` +
    "The two cannot see each other's annotations, tokens, proxies or transactions, so what was written for one does " +
    "nothing in a context of the other.\nInstall one version: 'npm ls beanweave' shows who asks for which."
  );
}
