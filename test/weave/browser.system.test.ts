import { build } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { hookedProject } from '../support/hooked-project.js';
import { FILES, PRINTED, SETTING } from './browser-program.js';

test("Chromium follows advice's work and cflow in Vite's build", async () => {
  const { default: beanweave } = await import('../../dist/unplugin/index.js');
  const { folder } = hookedProject(FILES, SETTING);
  const { output } = await build({
    root: folder,
    configFile: false,
    logLevel: 'error',
    plugins: [beanweave.vite()],
    build: { write: false, rolldownOptions: { input: `${folder}/src/main.js`, output: { format: 'iife' } } },
  });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const printed = page.waitForEvent('console', (message) => message.type() === 'log');
  await page.addScriptTag({ content: output[0].code });
  expect((await printed).text()).toBe(PRINTED);
});
