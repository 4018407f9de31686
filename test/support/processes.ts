import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const tsc = join(root, 'node_modules/typescript/bin/tsc');

/** Runs a command to its end, whatever its exit status. */
export function run(command: string, args: string[], options = {}) {
  return new Promise<{ status: number | string; stdout: string; stderr: string }>((resolve) => {
    execFile(command, args, { cwd: root, maxBuffer: 2 ** 26, timeout: 600_000, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** Runs a command that must succeed, and gives what it printed. */
export async function outputOf(command: string, args: string[], options = {}) {
  const { status, stdout, stderr } = await run(command, args, options);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

/** A folder that lasts as long as the test. It is inside the package, so `beanweave` there means the built one. */
export function scratchFolder() {
  mkdirSync(join(root, '.tmp'), { recursive: true });
  const folder = mkdtempSync(join(root, '.tmp/test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
