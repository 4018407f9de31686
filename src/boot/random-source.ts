import { BeanweaveError, type PropertySource } from '../index.js';
import { nodeBuiltin } from '../runtime/index.js';

// Any two signs may enclose a range, as in `int(10)` and `int[1024,65536]`.
const NUMBER = /^random\.(int|long)(?:[^\w.-](.*)[^\w.])?$/;

// Loaded late, since few applications need it.
const secure = (): typeof import('node:crypto') => nodeBuiltin('crypto')!;

/** Spring Boot's `random.*`. Each read gives a new value, from the system's secure source. */
export const randomSource: PropertySource = {
  name: 'random',
  keys: () => [],
  getProperty(key: string): string | undefined {
    if (key === 'random.uuid') return secure().randomUUID();
    if (key === 'random.value') return secure().randomBytes(16).toString('hex');
    const [, type, range] = NUMBER.exec(key) ?? [];
    if (type === undefined) return undefined;
    const limit = 2n ** (type === 'int' ? 31n : 63n);
    const [least, end] = range === undefined ? [-limit, limit] : boundsOf(key, range);
    // So many more bits than the range has that no number is measurably favoured.
    return String(least + (BigInt(`0x${secure().randomBytes(32).toString('hex')}`) % (end - least)));
  },
};

function boundsOf(key: string, range: string): [bigint, bigint] {
  const [, least = '0', end = least] = /^\s*(?:(-?\d{1,19})\s*,\s*)?(-?\d{1,19})\s*$/.exec(range) ?? [];
  if (BigInt(least) < BigInt(end)) return [BigInt(least), BigInt(end)];
  const remedy = 'Write random.int(10) for 0 to 9, or random.int(5,10) for 5 to 9.';
  throw new BeanweaveError('CONVERSION_FAILED', `The range of '${key}' has no number in it. ${remedy}`);
}
