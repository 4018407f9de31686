import { expect, test } from 'vitest';
import { folderWith, launch } from '../support/application.js';

const SIZE = 10_000_000;
const filled = (start, unit, end = '') => start + unit.repeat(SIZE / unit.length) + end;
const numbered = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('');

test.each([
  ['application.yml', 'a[4999999]', 1, () => filled('a: [', '1,', ']')],
  ['application.yml', 'a.zzzz', 0, () => `a: {${numbered(2e6, (at) => `${at.toString(36)},`)}}`],
  ['application.yml', 'a', 5_000_000, () => filled('a: |\r\n', ' x\r\n')],
  [
    'application.yml',
    'bound.map.s199999.port',
    1,
    () => `bound:\n map:\n${numbered(2e5, (at) => `  s${at}:\n   host: h${at}.test\n   port: 1\n`)}`,
  ],
  ['application.json', 'a[2499999]', 0, () => filled('{"a": [', '[], ', ']}')],
  ['application.properties', 'a', 2_500_000, () => filled('a=', ' x\\\n')],
  ['application.properties', 'bound.list[999999]', 1, () => `bound.list[]=${'1,'.repeat(1e6)}`],
  ['.env', 'A', 7_500_000, () => filled('A="', 'xy\\n', '"')],
])('%s loads in a heap of 256 MB, with %s', { timeout: 120_000 }, async (name, key, length, write) => {
  const script = `import { describeClass } from 'beanweave';
    import { Application, ConfigurationProperties } from 'beanweave/boot';
    class Bound { map = {}; list = [0]; }
    describeClass(Bound, { annotations: [ConfigurationProperties('bound')] });
    const { environment } = await Application.run(Bound, { cwd: process.argv[1], args: [], variables: {} });
    console.log('length', environment.getProperty(process.argv[2]).length);`;
  const folder = folderWith({ [name]: write() });
  const { ended } = launch(['--max-old-space-size=256', '--input-type=module', '-e', script, folder, key]);
  expect(await ended).toMatchObject({ status: 0, stdout: expect.stringContaining(`length ${length}\n`) });
});
