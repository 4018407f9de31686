import { delimiter, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { outputOf, root } from '../support/processes.js';
import { NO_BINARY, OTHER_NODES } from './other-nodes.js';

// Vitest would leave one core to itself, which is half of a small machine.
const VITEST = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--mode=runtime', '--maxWorkers=100%'];
const inherited = Object.fromEntries(Object.entries(process.env).filter(([key]) => !key.startsWith('VITEST')));

test.for(OTHER_NODES)(
  'the tests that depend on the runtime pass on Node $version',
  { timeout: 900_000 },
  async ({ version, binary }, { skip }) => {
    skip(binary === undefined, NO_BINARY);
    // A script that starts with `#!/usr/bin/env node` must get this one too.
    const env = { ...inherited, PATH: `${dirname(binary)}${delimiter}${process.env.PATH}`, NO_COLOR: '1' };
    expect(await outputOf('node', ['--version'], { env })).toMatch(`v${version}.`);
    expect(await outputOf(binary, VITEST, { env, timeout: 900_000 })).toMatch(/Tests +\d+ passed/);
  },
);
