import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Application } from 'beanweave/boot';
import { onTestFinished, vi } from 'vitest';
import { writeFiles } from './doc-examples.js';
import { root, scratchFolder } from './processes.js';

/** A scratch folder that has these files. */
export function folderWith(files = {}) {
  const folder = scratchFolder();
  writeFiles(folder, files);
  return folder;
}

/** Collects what is printed on one of the console's channels until the test ends. */
export function capture(channel: 'log' | 'error') {
  const lines = [];
  const spy = vi.spyOn(console, channel).mockImplementation((text) => void lines.push(String(text)));
  onTestFinished(() => spy.mockRestore());
  return lines;
}

/** Runs an application in a folder of these files, apart from the process's own arguments and variables. */
export async function boot(App, files = {}, options = {}) {
  const printed = capture('log');
  const cwd = folderWith(files);
  const context = await Application.run(App, { cwd, args: [], variables: {}, shutdownHook: false, ...options });
  onTestFinished(() => context.close());
  return Object.assign(context, { printed, folder: cwd });
}

/** The error of a start that must fail, and what was printed about it. */
export async function bootFailure(App, files = {}, options = {}) {
  const reports = capture('error');
  const error = await boot(App, files, options).then(
    () => Promise.reject(new Error('The application started.')),
    (thrown) => thrown,
  );
  return { error, report: reports.join('\n') };
}

/** Starts Node in a process of its own, which does not outlive the test. */
export function launch(args: string[], options = {}) {
  const child = spawn(process.execPath, args, { cwd: root, ...options, env: { ...process.env, ...options.env } });
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (data) => (seen[name] += data));
  const ended = once(child, 'close').then(([code, signal]) => ({ ...seen, status: code ?? signal }));
  onTestFinished(() => void child.kill('SIGKILL'));
  const waitFor = (pattern: RegExp) =>
    vi.waitFor(
      () => pattern.exec(seen.stdout) ?? Promise.reject(new Error(`No ${pattern} in:\n${seen.stdout}${seen.stderr}`)),
      {
        timeout: 40_000,
        interval: 20,
      },
    );
  return { child, ended, waitFor };
}
