import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const title = 'Starting an application that has a large application.yml';

const serviceAt = (at) => `  s${at}:\n    host: host${at}.test\n    port: ${at}\n`;

const measure = (count) => async () => {
  const { Application } = await import('../../dist/boot/index.js');
  const cwd = mkdtempSync(join(tmpdir(), 'beanweave-bench-'));
  writeFileSync(
    join(cwd, 'application.yml'),
    `app:\n${Array.from({ length: count }, (_, at) => serviceAt(at)).join('')}`,
  );
  const load = async () => {
    const options = { cwd, args: ['--main.log-startup-info=false'], variables: {}, banner: false, shutdownHook: false };
    const context = await Application.run(class App {}, options);
    await context.close();
    return context.environment.getProperty(`app.s${count - 1}.port`, Number);
  };
  // Samples of equal length, so that each meets as many collections.
  const batch = 180_000 / count;
  return {
    isAsync: true,
    batch,
    async run() {
      for (let round = 1; round < batch; round++) await load();
      return load();
    },
    verify: (port) => assert.equal(port, count - 1),
    close: () => rmSync(cwd, { recursive: true }),
  };
};

export const cases = { '0.9 MB of YAML': measure(18_000), '9 MB of YAML': measure(180_000) };

export const ratios = [
  { label: 'YAML, time for 9 MB over 0.9 MB', ratio: (of) => of('9 MB of YAML') / of('0.9 MB of YAML') },
];
