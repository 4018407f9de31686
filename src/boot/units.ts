import { withoutDigitGroups } from '../environment/index.js';
import { BeanweaveError } from '../index.js';
import { describeValue } from '../metadata/index.js';

const MILLISECONDS: Readonly<Record<string, number>> = {
  ns: 1e-6,
  us: 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};
const NUMBER = String.raw`\d+(?:\.\d+)?`;
const PART = new RegExp(`(${NUMBER}) ?(ns|us|ms|s|m|h|d)`, 'g');
const PARTS = new RegExp(`^(?:${PART.source} ?)+$`);
const ISO_8601 = new RegExp(`^p(?=.)(?:${NUMBER}d)?(?:t(?=.)(?:${NUMBER}h)?(?:${NUMBER}m)?(?:${NUMBER}s)?)?$`);
const SIZE = new RegExp(`^(${NUMBER}) ?(?:([kmgt])(?:i?b)?|b)?$`);

/** A length of time. A field that holds one is bound from `500ms`, `30s`, `1h30m`, `PT5M`, or bare milliseconds. */
export class Duration {
  readonly milliseconds: number;

  constructor(milliseconds: number) {
    this.milliseconds = checkAmount('A Duration takes milliseconds', milliseconds);
    Object.freeze(this);
  }

  static parse(text: string): Duration {
    const written = withoutDigitGroups(String(text))
      .trim()
      .toLowerCase()
      .replace(/^[\d.]+$/, '$&ms');
    if (!PARTS.test(written) && !ISO_8601.test(written)) {
      throw new BeanweaveError('CONVERSION_FAILED', 'expected a duration, such as 500ms, 30s, 1h30m or PT5M');
    }
    const parts = [...written.matchAll(PART)].map(([, amount, unit]) => Number(amount) * MILLISECONDS[unit!]!);
    // Rounded to nanoseconds, so that 1.1s is 1100.
    return new Duration(Number(parts.reduce((sum, part) => sum + part).toFixed(6)));
  }

  valueOf(): number {
    return this.milliseconds;
  }

  toString(): string {
    return `${this.milliseconds}ms`;
  }
}

/** An amount of data. A field that holds one is bound from `512B`, `10MB` or bare bytes. As in Spring, 1KB is 1024B. */
export class DataSize {
  readonly bytes: number;

  constructor(bytes: number) {
    this.bytes = checkAmount('A DataSize takes bytes', bytes);
    Object.freeze(this);
  }

  static parse(text: string): DataSize {
    const [, amount, prefix = ' '] = SIZE.exec(withoutDigitGroups(String(text)).trim().toLowerCase()) ?? [];
    if (amount === undefined)
      throw new BeanweaveError('CONVERSION_FAILED', 'expected a size, such as 512B, 64KB or 10MB');
    return new DataSize(Math.round(Number(amount) * 1024 ** ' kmgt'.indexOf(prefix)));
  }

  valueOf(): number {
    return this.bytes;
  }

  toString(): string {
    return `${this.bytes}B`;
  }
}

function checkAmount(rule: string, amount: number): number {
  if (Number.isFinite(amount) && amount >= 0) return amount;
  throw new BeanweaveError('INVALID_OPTION', `${rule}, not ${describeValue(amount)}. For text, use its parse().`);
}
