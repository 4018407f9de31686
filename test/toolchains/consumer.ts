import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../support/processes.js';

/** A path among the packages that test/toolchains/package.json lists. */
export const tool = (path: string) => join(root, 'test/toolchains/node_modules', path);

export const tsc5 = tool('typescript/bin/tsc');

/** Gives a project our optional peers and the tools of its tests, with no download. */
export function linkPackages(project: string) {
  const ofRoot = ['@fastify', '@opentelemetry', '@types/node', 'ejs', 'fastify', 'keyv'];
  const links = [
    ...ofRoot.map((name) => [name, join(root, 'node_modules', name)]),
    ...['@nestjs', '@types/jest', 'ts-jest'].map((name) => [name, tool(name)]),
  ];
  for (const [name, target] of links) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(target, link, 'junction');
  }
}
