import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { outputOf, scratchFolder } from '../support/processes.js';
import { application, command, HOSTILE, HOSTILE_APPLICATION } from './applications.js';

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser.close());

async function pageOf(module) {
  const file = join(scratchFolder(), 'beans.html');
  await outputOf(process.execPath, ['--import', 'tsx', command, 'graph', module, '--out', file]);
  const page = await browser.newPage();
  const requests = [];
  page.on('request', (request) => request.url().startsWith('data:') || requests.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  await page.waitForSelector('#beans button');
  expect(requests).toEqual([pathToFileURL(file).href]);
  return page;
}

const listed = (page) => page.locator('#beans button span').allTextContents();

test('the page searches beans, follows dependencies, shows a chain and tries a pointcut', async () => {
  const page = await pageOf('examples/shop/context.ts');
  expect(await page.textContent('#status')).toBe('8 beans, 1 cycle');
  await page.click('summary:has-text("place(")');
  expect(await page.locator('details[open] li b').allTextContents()).toEqual([
    'Audit.succeeded',
    'Audit.failed',
    'Timing.timeAsync',
  ]);
  await page.click('.flow button.cycle');
  expect(await page.textContent('h2')).toBe('loyaltyService');
  await page.fill('#search', 'gate');
  expect(await listed(page)).toEqual(['cardGateway']);
  await page.fill('#search', '');
  await page.fill('#pointcut', 'execution(* shop.PaymentGateway.*(*, *)) || @annotation(shop.Audited)');
  expect([await page.textContent('#status'), await listed(page)]).toEqual([
    'Matches 2 methods of 2 beans',
    ['orderService', 'cardGateway'],
  ]);
  expect(await page.textContent('details:not(.matched)')).toMatch(/countFor[^]*does not match[^]*Audited/);
  await page.fill('#pointcut', 'execution(* *(');
  expect(await page.textContent('#status')).toContain('position 14');
});

test('names are text on the page', async () => {
  const page = await pageOf(join(application(HOSTILE_APPLICATION).cwd, 'app.js'));
  await page.fill('#pointcut', 'execution(* *(..))');
  expect([await page.textContent('h2'), await page.textContent('#status')]).toEqual([
    HOSTILE,
    'Matches 1 method of 1 bean',
  ]);
  expect([await page.locator('img').count(), await page.evaluate('window.hacked')]).toEqual([0, undefined]);
});

test('at 1,000 beans, each can be found and a pointcut tried on all', async () => {
  const source = `const context = new ApplicationContext();
    for (let i = 0; i < 1000; i++) {
      context.registerBean('service' + i, { class: class Service { find() {} save() {} }, args: i ? [ref('service' + (i >> 1))] : [] });
    }
    export default context;`;
  const page = await pageOf(join(application(source).cwd, 'app.js'));
  await page.fill('#pointcut', 'bean(*7) && execution(* find())');
  expect(await page.textContent('#status')).toBe('Matches 100 methods of 100 beans');
  await page.fill('#search', 'service999');
  await page.click('#beans button');
  expect(await page.locator('.flow button').allTextContents()).toEqual(['service499']);
});

test('the page tries a pointcut where a class has a getter and a setter of one name', async () => {
  const module = join(scratchFolder(), 'context.mjs');
  writeFileSync(
    module,
    `import { ApplicationContext } from '${pathToFileURL('dist/index.js').href}';
    class Cart { add() {} get size() { return 0; } set size(n) {} }
    export default new ApplicationContext().register(Cart);`,
  );
  const page = await pageOf(module);
  await page.fill('#pointcut', 'execution(* Cart.add(..))');
  expect(await page.textContent('#status')).toMatch(/^Matches 1 /);
});
