import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ApplicationContext } from 'beanweave';
import { expect, test } from 'vitest';
import { folderWith } from '../support/application.js';

const FILES = { 'conf/a.txt': 'a', 'conf/b.txt': 'b', 'conf/deep/c.txt': 'c', 'odd/[x]{1,2}.txt': 'odd' };

function setUp() {
  const cwd = folderWith(FILES);
  const spell = (location) => location.replace('URL', pathToFileURL(cwd).href).replace('CWD', cwd);
  return { cwd, spell, context: new ApplicationContext({ cwd }) };
}

const STARTS = ['', './', '/', 'classpath:', 'classpath:/', 'classpath*:', 'classpath*:/', 'file:', 'file:./'];

test.each([...STARTS, 'CWD/', 'file:CWD/', 'URL/'])(
  '%j starts from the same folder for one file and many',
  async (start) => {
    const { cwd, spell, context } = setUp();
    const names = (...globs) => context.getResources(globs.map(spell)).map((each) => relative(cwd, String(each)));
    expect(await context.getResource(spell(`${start}conf/a.txt`)).text()).toBe('a');
    expect(await context.getResource(spell(`${start}conf/b*`)).text()).toBe('b');
    expect(names(`${start}conf/?.txt`)).toEqual(['conf/a.txt', 'conf/b.txt']);
    expect(names(`${start}**/{a,c}.txt`)).toEqual(['conf/a.txt', 'conf/deep/c.txt']);
    expect(names('conf', `!${start}conf/*.txt`)).toEqual(['conf/deep/c.txt']);
  },
);

test('a name that is there is not read as a glob, and one that is not there keeps its path', async () => {
  const { cwd, context } = setUp();
  expect(await context.getResource('odd/[x]{1,2}.txt').text()).toBe('odd');
  expect(String(context.getResource('classpath:none.txt'))).toBe(join(cwd, 'none.txt'));
  expect(String(context.getResource('/no/such.txt'))).toBe('/no/such.txt');
});

test.each([
  ['conf/*.txt', /matches 2 files\. Use getResources/],
  ['file://conf/a.txt', /names a host/],
  ['ftp://127.0.0.1/a.txt', /never a URL/],
])('getResource(%j) is refused', (location, message) => {
  expect(() => setUp().context.getResource(location)).toThrow(message);
});

test('getResources reads odd names and URLs as getResource does', () => {
  const { context, spell } = setUp();
  expect(context.getResources('odd/[x]{1,2}.txt').map(({ filename }) => filename)).toEqual(['[x]{1,2}.txt']);
  expect(context.getResource(spell('URL/conf/deep/?.txt')).filename).toBe('c.txt');
  expect(context.getResources('conf\\a.txt')).toHaveLength(1);
  expect(() => context.getResources('jar:a.jar!/*.txt')).toThrow(/Only files are read/);
});
