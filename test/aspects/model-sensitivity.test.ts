import Keyv from 'keyv';
import { afterEach, expect, test, vi } from 'vitest';
import { ChangingCall } from '../../src/aspects/cache/changing-call.js';
import { Journal } from '../../src/aspects/cache/journal.js';
import { Deadline } from '../../src/aspects/inheritance/deadline.js';
import { KeptWork } from '../../src/aspects/resilience/kept-work.js';
import { Lease } from '../../src/aspects/transaction/lease.js';
import { programs } from './model/programs.js';
import { examine, onSqlite } from './model/suite.js';

afterEach(() => void vi.restoreAllMocks());

test.each([
  [
    'a deadline waits for a commit',
    Deadline,
    'hold',
    () => () => {},
    /is committed, and its caller was told \w*TIMED_OUT/,
  ],
  [
    'a retry knows what was committed',
    KeptWork,
    'call',
    () => undefined,
    /is committed, and its caller was told of a later/,
  ],
  ['a lost answer is unknown', Lease, 'isRefusal', () => true, /was ROLLED_BACK, and its row is there/],
  [
    'a load waits for its commit',
    Journal,
    'load',
    (_slot, { lookup, packed }) => lookup.save(packed),
    /never committed|the cache of/,
  ],
  ['a transaction sees its own writes', Journal, 'hasChanged', () => false, /did not find its own row/],
  [
    'a write is followed by its eviction',
    ChangingCall,
    'wroteAlone',
    () => {},
    /did not find its own row|the cache of/,
  ],
])('the model test fails unless %s', { timeout: 300_000 }, async (_safeguard, type, method, without, symptom) => {
  vi.spyOn(type.prototype, method, method === 'call' ? 'get' : undefined).mockImplementation(without);
  let found;
  for (const [index, drawn] of programs(3, 400).entries()) {
    // An annotation has its key passed over from the start, which would hide this one's absence.
    const bias = method === 'load' ? { cache: 'by hand', reads: true } : {};
    const program = drawn.map((caller) => ({ ...caller, method: { ...caller.method, ...bias } }));
    found = (await examine(program, index, onSqlite, () => (method === 'load' ? undefined : new Keyv()))).find(
      (problem) => symptom.test(problem),
    );
    if (found !== undefined) break;
  }
  expect(found).toMatch(symptom);
});
