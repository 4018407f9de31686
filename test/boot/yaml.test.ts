import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments, stringify } from 'yaml';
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

test('after any one slip of the hand, a text is read as `yaml` reads it, or is refused', () => {
  const sample = fc.constantFrom(
    'a:\n  b: 1\n  c:\n    - x\n    - y: "q r"\n      z: [1, 2]\n  d: |\n    t\n\n    u\ne: 1\n',
    "a: [\n  1,\n  'b',\n  c: d\n]\nb: {\n  c: d,\n  e: f\n}\nz: 1\n",
    '%YAML 1.2\n---\n? a\n: - b\nc: d\n...\n---\ne: >-\n\n  f\n# n\ng: h\n',
    "a: 'b\n\n  c'\nd: e\n\n  f\ng:\n- - h # n\n- i: j\n",
  );
  const typed = fc.constantFrom(...' \t\n:"\'-[]{},#|>?%@\\x', '   ', '');
  const outcomes = { read: 0, refused: 0 };
  fc.assert(
    fc.property(sample, fc.noBias(fc.nat()), typed, (whole, place, slip) => {
      const at = place % whole.length;
      const text = whole.slice(0, at) + slip + whole.slice(slip === '' ? at + 1 : at);
      let ours;
      const refusal = thrownBy(() => (ours = read(text)));
      outcomes[refusal ? 'refused' : 'read']++;
      if (refusal) return expectError(refusal, 'FILE_SYNTAX', /^file:\d+: /);
      const documents = parseAllDocuments(text, { schema: 'failsafe' });
      expect([text, documents.flatMap(({ errors }) => errors)]).toEqual([text, []]);
      const theirs = documents.map((document) => flat(document.toJS({ mapAsMap: true })));
      expect([text, ours.flat().map(([, value]) => value)]).toEqual([text, theirs.flat().map(([, value]) => value)]);
    }),
    { seed: 17, numRuns: 1500 },
  );
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(500);
});

test('an anchor on a key can be used, and an empty line after an escaped break stays a break', () => {
  expect(read('&a b: c\nd: *a\ne: "f\\\n\n  g"')[0].join(' ')).toBe('b,c d,b e,f\ng');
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
  ['a: [\n  "b,\n  "c"\n]', /:2: .*not closed/],
  ['a: [1\nb: 2', /:2: The bracket on line 1/],
  ['a: {{b}}', /:1: A key must be text/],
  ['a: !!int b', /:1: /],
  ['a: !shape\n  b: !circle c', /:1: /],
  ['%YAML 1.2 more\n---\na: 1', /:1: %YAML takes/],
  ['%YAML 1.1#\n---\na: 1', /:1: %YAML takes/],
  ['%TAG !a!\n---\na: 1', /:1: %TAG takes/],
  ['a: |\n    \n  b', /:3: A blank line above/],
  ['a: |\n  b\n\t\nc: 1', /:3: Tabs/],
  ['a: b\n\t\n  c', /:2: Tabs/],
  ['a: "b\n\t\n  c"', /:2: Tabs/],
  ['a:\n-\t- b', /:2: Tabs/],
  ['a:\n- \tb: 1\n  c: 2', /:2: Tabs/],
  ['a: {\n  b: 1\n  c: 2 }', /:2: .*Put a comma/],
  ['a: 1\n"b: 2\n  c: 3\nd: 4', /:2: The quote or bracket/],
  ['a: "b\n  c" d', /:2: .*starts on line 1/],
  ['- a\n- b\nc: 1', /:3: This line is no item/],
])('%j is refused', (text, message) =>
  expectError(
    thrownBy(() => read(text)),
    'FILE_SYNTAX',
    message,
  ),
);

test.each(['KEY: 1', 'a: 1\nKEY: 1', 'a: [KEY: 1]'])('in %j a key has at most 1,024 characters', (text) => {
  const withKey = (length) => text.replace('KEY', 'k'.repeat(length));
  expect(read(withKey(1024))).toEqual(asLibraryReads(withKey(1024)));
  expect(() => read(withKey(1025))).toThrow('over 1,024 characters');
});
