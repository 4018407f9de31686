// Compiles src into dist, and then joins its modules into a few files: Node takes longer to find and link 200 modules than
// to run them. docs/architecture.md says how the files are divided.
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { joinCommonJs } from './build/commonjs.mjs';
import { finishDeclarations, TYPES } from './build/declarations.mjs';
import { joinModules } from './build/join-modules.mjs';
import { bin, dist, entries, root } from './build/layout.mjs';
import { joinTransform } from './build/transform.mjs';

rmSync(dist, { recursive: true, force: true });
const tsc = [join(root, 'node_modules/typescript/bin/tsc'), '--declarationDir', TYPES];
if (spawnSync(process.execPath, tsc, { cwd: root, stdio: 'inherit' }).status !== 0) process.exit(1);
const modules = readdirSync(dist, { recursive: true }).filter((file) => file.endsWith('.js'));

// First, because the ES entries are written over the modules that both read.
await joinCommonJs();
const ofTransform = await joinTransform();
const files = await joinModules([...entries, bin, join(dist, 'cli/page/main.js')], { format: 'es' });

const written = new Set([...files, ...ofTransform].map(({ fileName }) => join(fileName)));
for (const file of modules) if (!written.has(file)) rmSync(join(dist, file));
finishDeclarations();
chmodSync(bin, 0o755);
