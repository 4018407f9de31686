import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseAsDotenv } from 'dotenv';
import fc from 'fast-check';
import { escapeKey, escapeValue } from 'properties-file/escape';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { parseDotenv } from '../../src/boot/files/dotenv-format.js';
import { FORMATS, readPropertyFile } from '../../src/boot/files/formats.js';
import { readText } from '../../src/boot/files/read-text.js';
import { folderWith } from '../support/application.js';
import { expectError, thrownBy } from '../support/errors.js';
import { FORMS } from '../support/file-forms.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

const valuesOf = (document) => Object.fromEntries([...document.keys()].map((key) => [key, document.find(key).value]));

function read(name, content, encoding?) {
  const file = join(folderWith({ [name]: content }), name);
  if (name === '.env') return valuesOf(parseDotenv(readText(file), file));
  const sources = readPropertyFile({ file, encoding }).toReversed();
  return Object.fromEntries(
    sources.flatMap((source) => [...source.keys()].map((key) => [key, source.getProperty(key)])),
  );
}

const SAMPLES = {
  'a.properties': 'app.name=Café Zoë\napp.code=007\napp.version=1.10\napp.hosts[0]=a\napp.hosts[1]=b\n',
  'a.yaml': 'app:\n  name: Café Zoë\n  code: 007\n  version: 1.10\n  hosts:\n    - a\n    - b\n',
  'a.json': '{\n"app": {\n"name": "Café Zoë",\n"code": "007",\n"version": 1.10,\n"hosts": ["a", "b"]\n}\n}\n',
  '.env': 'app.name=Café Zoë\nexport app.code="007"\napp.version = 1.10\n',
};
const VALUES = { 'app.name': 'Café Zoë', 'app.code': '007', 'app.version': '1.10' };

describe.each(Object.entries(SAMPLES))('%s', (name, clean) => {
  const expected = name === '.env' ? VALUES : { ...VALUES, 'app.hosts[0]': 'a', 'app.hosts[1]': 'b' };

  test.each(Object.entries(FORMS))('reads the same %s', (form, save) => {
    expect(read(name, save(clean))).toEqual(expected);
    expect(takeWarnings()).toHaveLength(form === 'in Latin-1' ? 1 : 0);
  });

  test('reads the same with comments', () => {
    const comment = name === 'a.json' ? "// it's a note\n" : "# it's a note\n";
    expect(read(name, comment + clean.replaceAll('\n', `\n${comment}`))).toEqual(expected);
  });

  test('reads the signs that Windows-1252 has and Latin-1 lacks', () => {
    expect(read(name, Buffer.from(clean.replace('Zoë', '\x80 \x93x\x94'), 'latin1'))['app.name']).toBe('Café € “x”');
    expect(takeWarnings()).toEqual([expect.stringMatching(/:\d: .*read as Windows-1252.*Save the file as UTF-8/)]);
  });

  test('may be empty', () => expect(read(name, '')).toEqual({}));
});

describe('encodings that cannot be told', () => {
  test.each([
    ['UTF-8 and Latin-1 mixed', Buffer.concat([Buffer.from('a=é\n'), Buffer.from('b=é', 'latin1')]), /:2: .*not UTF-8/],
    ['Cyrillic in a code page', Buffer.from('a=1\nb=\xcf\xf0\xe8\xe2\xe5\xf2', 'latin1'), /:2: .*code page/],
    ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]), /UTF-32/],
    ['UTF-16 cut short', Buffer.from('\ufeffa=1\nb=2', 'utf16le').subarray(0, -1), /:2: .*utf-16le/],
    ['a zero byte', Buffer.from('a=1\r\nb=\0'), /:2: .*not text/],
  ])('%s is refused, with its line', (_name, bytes, message) => {
    expectError(
      thrownBy(() => read('a.properties', bytes)),
      'FILE_ENCODING',
      message,
      'Save the file as UTF-8',
    );
  });

  test('a code page that is named is read', () => {
    expect(read('a.properties', Buffer.from('b=\xcf\xf0\xe8\xe2\xe5\xf2', 'latin1'), 'windows-1251')).toEqual({
      b: 'Привет',
    });
  });
});

test.each([
  [
    'a.properties',
    'a=caf\\u00e9 \\ud83d\\ude00\nb : 2\nc 3\nd\n! note\ne=C:\\\\users',
    { a: 'café 😀', b: '2', c: '3', d: '', e: 'C:\\users' },
  ],
  ['a.properties', 'a[]=x, y\\,z,\\\n  w\nb[]=', { 'a[0]': 'x', 'a[1]': 'y,z', 'a[2]': 'w', 'b[0]': '' }],
  ['a.properties', 'a=one, \\\n  two, \\  \n  three\nb=x\\ \nc=1\nc=2', { a: 'one, two, three', b: 'x ', c: '2' }],
  [
    'a.yaml',
    'a: "caf\\u00e9"\nb: TRUE\nc: no\nd: ~\ne:\nf: []\ng: 1e3\n007: 0x1F',
    { a: 'café', b: 'true', c: 'no', e: '', f: '', g: '1e3', '007': '0x1F' },
  ],
  [
    'a.yaml',
    'a: |\n  x\n  y\nb: 12345678901234567890\nm:\n  "[a.b]": 1',
    { a: 'x\ny\n', b: '12345678901234567890', 'm[a.b]': '1' },
  ],
  [
    'a.yml',
    'base: &b {x: 1, y: 2}\nc:\n  y: 3\n  <<: *b\nd: *b',
    { 'base.x': '1', 'base.y': '2', 'c.x': '1', 'c.y': '3', 'd.x': '1', 'd.y': '2' },
  ],
  [
    'a.json',
    '{"a": "caf\\u00e9", "b": null, "c": [], "d": [[1], {"e": true}],}',
    { a: 'café', c: '', 'd[0][0]': '1', 'd[1].e': 'true' },
  ],
  [
    '.env',
    'A="x\ny" # note\nB=\'a # b\'\nC=1 # note\nD=\nE="C:\\dir\\"\nF="a\\nb"',
    { A: 'x\ny', B: 'a # b', C: '1', D: '', E: 'C:\\dir\\', F: 'a\nb' },
  ],
])('%s: %j', (name, content, expected) => expect(read(name, content)).toEqual(expected));

test.each([
  ['a.properties', '__proto__.x=1\nconstructor.prototype.x=2'],
  ['a.yaml', '__proto__: {x: 1}\nconstructor: {prototype: {x: 2}}'],
  ['a.json', '{"__proto__": {"x": 1}, "constructor": {"prototype": {"x": 2}}}'],
  ['.env', '__proto__.x=1\nconstructor.prototype.x=2'],
])('in %s, __proto__ is only a key', (name, content) => {
  expect(read(name, content)).toEqual({ '__proto__.x': '1', 'constructor.prototype.x': '2' });
  expect({}.x).toBeUndefined();
});

test.each([
  ['a.properties', 'a=1\npath=C:\\users', /a.properties:2: Four hex digits/],
  ['a.properties', 'a=1\n=2', /:2: .*no key/],
  ['a.yaml', 'a: 1\nb: [1, 2\n', /a.yaml:2: /],
  ['a.yaml', 'a:\n\tb: 1', /:2: Tabs/],
  ['a.yaml', 'a: 1\nb: 2\na: 3', /:3: The key 'a' is on line 1 too/],
  ['a.yaml', '\nport:8080', /:2: .*space after the colon/],
  ['a.yaml', 'a: 1\npassword: !hunter2', /:2: (?!.*hunter2).*in quotes/],
  ['a.yaml', 'a: 1\npassword: *hunter2', /:2: (?!.*hunter2).*alias/],
  ['a.yaml', 'a: 1\npassword: |hunter2', /:2: (?!.*hunter2).*in quotes/],
  ['a.yaml', 'a: &x\n  b: *x', /:2: No finished anchor/],
  ['a.yaml', 'a: !!js/function "x"', /:1: /],
  ['a.yaml', 'a: 1\n[b]: 2', /:2: A key must be text/],
  ['a.yaml', 'a: 1\n<<: 2', /:2: '<<' takes a mapping/],
  ['a.json', '{\n"a": 1\n"b": 2}', /a.json:3: Comma expected/],
  ['a.json', '{"a": 1,\n"a": 2}', /:2: The key 'a'/],
  ['a.yaml', 'a:\n\u00a0\u00a0b: 1', /:2: .*no-break space/],
  ['a.yaml', 'a:\n  b:\u00a01', /:2: .*no-break space/],
  ['a.json', '[1]', /:1: .*one object/],
  ['.env', 'A=1\nwhat is this', /.env:2: Expected NAME=value/],
  ['.env', 'A=1\nB="open\nC=3', /:2: The value of B/],
  ['.env', 'A="open\nB="x"', /:1: The value of A/],
])('a syntax error in %s names the line: %j', (name, content, message) => {
  expectError(
    thrownBy(() => read(name, content)),
    'FILE_SYNTAX',
    message,
  );
});

describe('limits', () => {
  const laughs = Array.from({ length: 12 }, (_, at) => `k${at}: &k${at} [${Array(9).fill(at ? `*k${at - 1}` : 'x')}]`);
  const chain = Array.from({ length: 200 }, (_, at) => `k${at}: &k${at} [${at ? `*k${at - 1}` : 'x'}]`);

  test.each([
    ['aliases that multiply', 'a.yaml', laughs.join('\n'), /:6: .*100,000/],
    ['aliases that nest', 'a.yaml', chain.join('\n'), /100 levels/],
    ['long keys over many values', 'a.json', `{"${'k'.repeat(1e6)}": [${'0,'.repeat(1e4)}0]}`, /:1: .*50 million/],
    ['documents without end', 'a.properties', 'a=1\n#---\n'.repeat(2000), /:201: .*100 documents/],
    ['brackets', 'a.yaml', `a: ${'['.repeat(1e6)}`, /:1: .*100 levels/],
    ['dashes', 'a.yaml', `a:\n${'- '.repeat(1e6)}`, /:2: .*100 levels/],
    ['JSON', 'a.json', '{"a":'.repeat(1e6), /:1: .*100 levels/],
  ])('%s are refused', (_name, name, content, message) => {
    expectError(
      thrownBy(() => read(name, content)),
      'FILE_LIMIT',
      message,
    );
  });

  test.each(['a.yaml', 'a.json'])('%s may nest 100 levels', (name) => {
    expect(Object.values(read(name, `${'{"a": '.repeat(100)}1${'}'.repeat(100)}`))).toEqual(['1']);
  });

  test('a file past 10 MB is not read, nor is a folder', () => {
    const folder = folderWith({ 'a.yaml': '' });
    truncateSync(join(folder, 'a.yaml'), 10 * 2 ** 20 + 1);
    expectError(
      thrownBy(() => readText(join(folder, 'a.yaml'))),
      'FILE_LIMIT',
      /a.yaml: .*10 MB/,
    );
    expectError(
      thrownBy(() => readText(folder)),
      'FILE_UNREADABLE',
      'not a file',
    );
  });
});

test('any text that is written in a format is read back as it was', () => {
  const writers = {
    '.json': (value) => JSON.stringify({ a: { b: value } }),
    '.yaml': (value) => stringify({ a: { b: value } }),
    '.properties': (value) => `${escapeKey('a.b')}=${escapeValue(value, true).replace(/ $/, '\\u0020')}`,
  };
  const texts = fc.string({ unit: fc.constantFrom(...'ab01 .:#!=\\"\'\n\té😀-[]{}&*u') });
  fc.assert(
    fc.property(texts, fc.constantFrom(...Object.keys(writers)), (value, extension) => {
      expect(FORMATS.get(extension)(writers[extension](value), 'file').map(valuesOf)).toEqual([{ 'a.b': value }]);
    }),
    { seed: 8, numRuns: 1500 },
  );
});

test('a value in .env is read as dotenv reads it', () => {
  const texts = fc.string({ unit: fc.constantFrom(...'ab #=:$', '\\n', '\\r', '\\t') });
  fc.assert(
    fc.property(texts, fc.constantFrom('', '"', "'", '`'), fc.constantFrom('', ' # note'), (value, quote, note) => {
      const text = `A=${quote}${value}${quote}${note}\nB=1`;
      expect(valuesOf(parseDotenv(text, 'file'))).toEqual(parseAsDotenv(text));
    }),
    { seed: 10, numRuns: 1000 },
  );
});

test('no text makes a parser throw anything but an error with a line', () => {
  const texts = fc.string({ unit: fc.constantFrom(...'ab1 :#!=\\"\'\n\t-[]{},&*?|>%u', '<<', '---', ': ', '\n  ') });
  fc.assert(
    fc.property(texts, fc.constantFrom(...FORMATS.values(), parseDotenv), (text, parse) => {
      expect(thrownBy(() => parse(text, 'file'))?.message ?? 'file:1: ').toMatch(/^file:\d+: /);
    }),
    { seed: 9, numRuns: 5000 },
  );
});
