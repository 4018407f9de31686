import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, run } from '../support/processes.js';

const tsc = join(root, 'test/toolchains/node_modules/typescript/bin/tsc');

test.each(['tsconfig.json', 'tsconfig.legacy.json', 'tsconfig.loose.json'])(
  'TypeScript 5 accepts and refuses the same, with %s',
  async (config) => {
    const result = await run(process.execPath, [tsc, '--project', `test/types/${config}`, '--skipLibCheck']);
    expect(result).toMatchObject({ stdout: '', status: 0 });
  },
);
