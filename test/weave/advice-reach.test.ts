import { expect, it } from 'vitest';
import { reachOf } from '../../src/auto-proxy/weaving/loops/advice-reach.js';
import { loadScript } from './load.js';

it.each([
  ['none', 'advise(jp) { return jp.proceed(); }'],
  ['none', 'advise(jp) { if (jp.methodName && jp.args[0] !== 0) this.calls++; return jp.proceed([1]); }'],
  ['none', 'async advise(jp) { this.calls += 1; return await jp.proceed(); }'],
  ['implicit', 'advise(jp) { if (jp.args[0] >= 0) stats[jp.methodName]++; return jp.proceed(); }'],
  ['implicit', 'advise(jp) { const at = performance.now(); this.seen.set(jp.methodName, Math.round(at)); }'],
  ['implicit', 'advise(jp) { const [id] = jp.args; return jp.proceed([id, ...jp.args]); }'],
  ['any', 'advise(jp) { return [...jp.proceed()]; }'],
  ['any', 'advise(jp) { const [first] = jp.proceed(); return first; }'],
  ['any', 'advise() { this.seen.forEach(report); }'],
  ['any', 'advise() { this.outbox.push(1); }'],
  ['any', 'advise() { history.push(1); }'],
  ['any', 'async advise(jp) { await jp.proceed(); stats.calls++; }'],
  ['any', 'advise() { this.size++; }'],
  ['any', 'advise() { console.log(); }'],
  ['any', 'advise() { other.proceed(); }'],
  ['any', 'advise(jp) { { const jp = other; jp.proceed(); } }'],
  ['any', 'advise() { new Entry; }'],
  ['any', 'advise() { log`text`; }'],
  ['any', 'advise(jp, at = now()) {}'],
])('finds that the reach is %s for woven %s', (reach, method) => {
  const { Counting } = loadScript(
    `exports.Counting = class { calls = 0; seen = new Map(); outbox = { push() {} }; get size() { return 0; } ${method} }`,
  );
  expect(reachOf(Counting.prototype.advise, new Counting())).toBe(reach);
});
