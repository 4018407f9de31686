// A transformer cannot widen the patterns that send files to it, but Jest shows it which files a test has read.
import { extname } from 'node:path';
import { setImmediate } from 'node:timers';
import type { Transformer } from '../transformer.js';
import { lacksRecords, warnOfUnrecorded } from '../unrecorded.js';
import type { TransformOptions } from './inner-transformer.js';

// Shared, since each pattern has a transformer of its own.
const settled = new Set<string>();
const watched = new WeakSet<object>();

/** Notes a file that came to us, and from then on warns of those that its test reads and that do not. */
export function noteTransformed(file: string, { config, cacheFS }: TransformOptions, transformer: Transformer): void {
  settled.add(file);
  if (!cacheFS || watched.has(cacheFS)) return;
  watched.add(cacheFS);
  const unsettled: string[] = [];
  const { set } = cacheFS;
  // The map may be emptied before any timer fires, and we may not be called again, so a later look at it would not do.
  cacheFS.set = (read, text) => {
    if (!settled.has(read) && unsettled.push(read) === 1)
      setImmediate(() => warnOfMissed(unsettled.splice(0), config, transformer));
    return set.call(cacheFS, read, text);
  };
}

function warnOfMissed(files: readonly string[], config: TransformOptions['config'], transformer: Transformer): void {
  for (const file of files) {
    if (settled.has(file)) continue;
    settled.add(file);
    if (!lacksRecords(file, transformer)) continue;
    const ignoring = config.transformIgnorePatterns?.find((pattern) => new RegExp(pattern).test(file));
    const entry = `${JSON.stringify(`\\${extname(file)}$`)}: ["beanweave/jest", { "transformer": false }]`;
    const also = ignoring === undefined ? '' : ` and let the package past '${ignoring}' in "transformIgnorePatterns"`;
    warnOfUnrecorded(file, 'Jest does not send it to beanweave/jest', `Put ${entry} in Jest's "transform"${also}`);
  }
}
