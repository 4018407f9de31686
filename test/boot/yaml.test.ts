import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { parseYaml } from '../../src/boot/files/yaml/yaml-format.js';
import { expectError, thrownBy } from '../support/errors.js';

function read(text) {
  return parseYaml(text, 'file').map((document) => [...document.keys()].map((key) => [key, document.find(key).value]));
}

function flat(value, key = '') {
  if (value instanceof Map) return [...value].flatMap(([name, each]) => flat(each, key ? `${key}.${name}` : name));
  if (!Array.isArray(value)) return [[key, value ?? '']];
  return value.length === 0 ? [[key, '']] : value.flatMap((each, at) => flat(each, `${key}[${at}]`));
}

const asLibraryReads = (text) => [flat(parse(text, { schema: 'failsafe', mapAsMap: true }))];

test('whatever `yaml` writes, in any style, is read as it reads it', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab01  \n\n\t:#-?,[]{}&*!|>%"\'\\é😀'), maxLength: 40 });
  const name = fc.string({ unit: fc.constantFrom(...'ab :#-?\n"'), minLength: 1 });
  const { mapping } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, text, fc.array(tie('value'), { maxLength: 3 }), tie('mapping')),
    mapping: fc.dictionary(name, tie('value'), { maxKeys: 3 }),
  }));
  const style = fc.record({
    collectionStyle: fc.constantFrom('any', 'block', 'flow'),
    defaultStringType: fc.constantFrom('PLAIN', 'QUOTE_SINGLE', 'QUOTE_DOUBLE', 'BLOCK_LITERAL', 'BLOCK_FOLDED'),
    indent: fc.integer({ min: 2, max: 4 }),
    indentSeq: fc.boolean(),
    lineWidth: fc.constantFrom(0, 20),
  });
  fc.assert(
    fc.property(mapping, style, (value, options) => {
      const written = stringify(value, { ...options, minContentWidth: 5 });
      let theirs;
      // It cannot read back all that it writes.
      fc.pre(thrownBy(() => (theirs = asLibraryReads(written))) === undefined);
      fc.pre(JSON.stringify(theirs) === JSON.stringify([flat(parse(JSON.stringify(value), { mapAsMap: true }))]));
      expect([written, read(written)]).toEqual([written, theirs]);
    }),
    { seed: 17, numRuns: 1000 },
  );
});

test.each([
  'a: [\n  1,\n  2,\n]\nb: {\n  c: d\n}',
  'a:\n- b\n-\n- - c\n  - d: e\n    f:\ng: h # note\n# note\n',
  '? a\n: b\n? c\nd: [e: f, "g":h, {i, j: }]',
  'a: one\n  two\n\n  three\nb: http://host:1/#top',
  'a: &x\n  - &y !!str 1\nb: *x\nc: !!map\n  d: *y',
  '%YAML 1.2\n%TAG !y! tag:yaml.org,2002:\n---\na: !y!str b\n...\n',
  'a: >2-\n    b\n  c\n\n  d\ne: |+\n  f\n\n# note\ng: "h\\\n  \\ i\\x41\\U0001F600"',
])('%j is read as `yaml` reads it', (text) => expect(read(text)).toEqual(asLibraryReads(text)));

test('a merged key keeps its place, and gives way to one that is written and to an earlier merge', () => {
  const [entries] = read('a: &a {x: 1, y: 1, z: 1}\nb: &b {<<: *a, w: 2, x: 2}\nc: {z: 3, <<: [*b, *a], y: ~}');
  expect(entries.filter(([key]) => key.startsWith('c')).join(' ')).toBe('c.z,3 c.x,2 c.w,2');
});

test.each([
  ['a: 1\n  b: 2', /:1: .*runs on into the key on line 2/],
  ['a:\n    b: 1\n  c: 2', /:3: The indentation/],
  ['a: 1\nb\nc: 2', /:2: Expected 'key: value'/],
  ['a: b: c', /:1: .*in quotes/],
  ['a: 1\nb: @project.version@', /:2: .*in quotes/],
  ['a: "b" c', /:1: Something follows/],
  ['a: "C:\\dir"', /:1: Invalid escape/],
  ['a: "b\nc: "d"', /:1: .*not closed/],
  ['a: [1\nb: 2', /:2: The bracket on line 1/],
  ['a: {{b}}', /:1: A key must be text/],
  ['a: !!int b', /:1: /],
])('%j is refused', (text, message) =>
  expectError(
    thrownBy(() => read(text)),
    'FILE_SYNTAX',
    message,
  ),
);
