import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { expectError } from '../support/errors.js';
import { FORMS } from '../support/file-forms.js';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { beans, failureOf, started } from './load.js';

class Box {
  on = false;
}

const CLEAN = beans(
  '<!-- a note -->\n<bean id="a" class="Box" p:on="true">\n<property name="text">\n<value>\nCafé\n</value>\n</property>\n</bean>',
);
const declaring = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n${CLEAN}`;
const read = async (content) => ({ ...(await started({ 'beans.xml': content }, { Box })).getBean('a') });

test.each([
  ...Object.entries(FORMS).map(([name, save]) => [name, save(CLEAN)]),
  ['declared as Latin-1', Buffer.from(declaring('ISO-8859-1'), 'latin1')],
  ['declared as UTF-16', Buffer.from(`\ufeff${declaring('UTF-16')}`, 'utf16le')],
  ['declared as UTF-16 and saved as UTF-8', declaring('utf-16')],
  ['declared as UTF-8 and saved as UTF-16', Buffer.from(`\ufeff${declaring('UTF-8')}`, 'utf16le')],
  ['with a blank line before the declaration', `\n${declaring('UTF-8')}`],
  [
    'with stray spaces and capitals in attributes',
    CLEAN.replace('"a"', '" a "').replace('"Box"', "' Box\n'").replace('true', 'TRUE'),
  ],
  ['with a prefix for the namespace', CLEAN.replace('xmlns=', 'xmlns:b=').replace(/<(\/?)(?=\w)/g, '<$1b:')],
  ['with https in the namespaces', CLEAN.replaceAll('http:', 'https:')],
])('a file reads the same %s', async (form, content) => {
  expect(await read(content)).toEqual({ on: true, text: 'Café' });
  expect(takeWarnings()).toHaveLength(form === 'in Latin-1' ? 1 : 0);
});

test('a declared code page is used', async () => {
  const saved = (encoding, bytes) => Buffer.from(declaring(encoding).replace('Café', bytes), 'latin1');
  expect((await read(saved('windows-1252', '\x80\x93'))).text).toBe('€“');
  expect((await read(saved('windows-1251', '\xcf\xf0\xe8\xe2\xe5\xf2'))).text).toBe('Привет');
});

test.each([
  [Buffer.from(declaring('UTF-8'), 'latin1'), /:7: .*said to be UTF-8/],
  [declaring('ISO-8859-1'), /:7: .*said to be ISO-8859-1, but this is UTF-8/],
  [declaring('klingon'), /:1: .*'klingon' is not known/],
])('a declaration that the bytes contradict is named: %#', async (content, message) => {
  expectError(await failureOf({ 'beans.xml': content }), 'FILE_ENCODING', message);
});

test.each([
  [beans('<bean>\n</beam>'), /:3: .*<bean> from line 2 is still open/],
  ['<beans>\n<bean/>\n', /:2: Unclosed root tag/],
  [beans('<bean id="a && b"/>'), /:2: .*write &amp;/],
  [beans('<bean id="a"\n id="b"/>'), /:3: .*'id' twice/],
  [beans('<x:bean/>'), /:2: Unbound namespace prefix/],
  [beans('<bean id=a/>'), /:2: Unquoted/],
  [beans('<!- note ->'), /:2: .*not a comment/],
  ['<beans/>\n<beans/>', /:2: .*second root/],
  ['', /:1: .*no element/],
])('a syntax error names the line: %j', async (content, message) => {
  expectError(await failureOf({ 'beans.xml': content }), 'FILE_SYNTAX', /beans\.xml/, message);
});

const withEntities = (entities, text) => `<!DOCTYPE beans [${entities}]>\n${CLEAN.replace('Café', text)}`;

test('entities of the file itself are expanded', async () => {
  expect((await read(withEntities('<!ENTITY e "&#233;&amp;"><!ENTITY word \'Caf&e;\'>', '&word;'))).text).toBe('Café&');
});

const laughs = Array.from(
  { length: 12 },
  (_, at) => `<!ENTITY e${at} "${(at ? `&e${at - 1};` : '').repeat(10) || 'x'}">`,
).join('');

test.each([
  ['multiply', withEntities(laughs, '&e11;')],
  ['are large and used often', withEntities(`<!ENTITY e "${'x'.repeat(50_000)}">`, '&e;'.repeat(50_000))],
  ['refer to themselves', withEntities('<!ENTITY e "&e;">', '&e;')],
  ['are not entities, but elements a million deep', beans('<beans>'.repeat(1e6))],
])('a limit stops entities that %s', async (_name, content) => {
  expectError(await failureOf({ 'beans.xml': content }), 'FILE_LIMIT', /beans\.xml:\d+: .*limit/);
});

test('no DTD, schema or external entity is fetched', async () => {
  let requests = 0;
  const server = createServer((_request, response) => response.end(String(++requests))).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/x`;
  const located = CLEAN.replace(
    '<beans',
    `$& xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:x ${url}"`,
  );
  expect((await read(`<!DOCTYPE beans PUBLIC "-//SPRING//DTD BEAN 2.0//EN" "${url}">${located}`)).text).toBe('Café');
  for (const entity of [`e SYSTEM "${url}"`, 'e SYSTEM "secret.txt"', `% e SYSTEM "${url}"`]) {
    const error = await failureOf({ 'beans.xml': withEntities(`<!ENTITY ${entity}>`, '&e;'), 'secret.txt': 'hunter2' });
    expectError(error, 'EXTERNAL_ENTITY', /beans.xml:1: /);
  }
  expect(requests).toBe(0);
});

test('a damaged file loads, or fails with its name and a line', async () => {
  const edit = fc.tuple(
    fc.nat(CLEAN.length),
    fc.nat(3),
    fc.constantFrom('', '<', '>', '"', '&', ' ', '/', '=', ':', 'x', '<!', '${'),
  );
  await fc.assert(
    fc.asyncProperty(edit, async ([at, removed, added]) => {
      const content = CLEAN.slice(0, at) + added + CLEAN.slice(at + removed);
      const outcome = await started({ 'beans.xml': content }, { Box }).then(() => 'beans.xml:1', String);
      expect(outcome).toMatch(/beans\.xml:\d+/);
    }),
    { seed: 8, numRuns: 300 },
  );
});

test('what is longer than the parts in which a file is read keeps its text, and what follows keeps its line', async () => {
  const long = 'é&amp;😀\n'.repeat(70_000);
  const body = `<bean id="a" class="Box" p:a="${long}"><property name="b"><value>${long}.</value></property></bean>`;
  const { a, b } = await read(beans(body));
  expect([a === 'é&😀 '.repeat(70_000), b === `${'é&😀\n'.repeat(70_000)}.`]).toEqual([true, true]);
  expectError(await failureOf(`${body}<bean\nclas=""/>`, { Box }), 'UNKNOWN_ATTRIBUTE', /beans.xml:140003: /);
});

test.each(['classpath*:app/*.js', 'classpath:app/*.js', '/app/*.js', 'app/*.js'])(
  'a scan of %s looks in cwd too',
  async (glob) => {
    const context = await started({
      'beans.xml': beans('<import resource="spring/scan.xml"/>'),
      'spring/scan.xml': beans(
        `<context:component-scan base-package="${glob}"><context:include-filter type="regex" expression=".*Found"/></context:component-scan>`,
      ),
      'app/found.js': 'module.exports = { Found: class Found {} };',
    });
    expect(context.containsBean('found')).toBe(true);
  },
);

test('any number of elements may add files, and the first wins', async () => {
  const names = Array.from({ length: 2001 }, (_, at) => `${at}.properties`);
  const { environment } = await started({
    'beans.xml': beans(names.map((name) => `<context:property-placeholder location="${name}"/>`).join('')),
    ...Object.fromEntries(names.map((name, at) => [name, `all=${at}\nk${at}=${at}`])),
  });
  expect([environment.getProperty('all'), environment.getProperty('k2000')]).toEqual(['0', '2000']);
});

test('a class may be named by a classpath location', async () => {
  const context = await started({
    'beans.xml': beans('<import resource="spring/more.xml"/>'),
    'spring/more.xml': beans('<bean id="found" class="classpath:app/found.mjs#Found"/>'),
    'app/found.mjs': 'export class Found {}',
  });
  expect(context.getBean('found').constructor.name).toBe('Found');
});
