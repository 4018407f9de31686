import { tool } from './consumer.js';
import manifest from './package.json' with { type: 'json' };

const PLATFORM = `${process.platform}-${process.arch}`;

/** The versions of Node that are tested beside the one that runs the tests. A platform may have no `binary`. */
export const OTHER_NODES = [22, 24, 26].map((version) => {
  const name = `node${version}-${PLATFORM}`;
  return { version, binary: name in manifest.optionalDependencies ? tool(`${name}/bin/node`) : undefined };
});

export const NO_BINARY = `test/toolchains/package.json lists no Node for ${PLATFORM}`;
