import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { isInstance } from '../../runtime/realms.js';

// The patterns of Java's DecimalFormat and SimpleDateFormat. What cannot be given as Java gives it is refused.

const AFFIX = String.raw`((?:'[^']*'|[^'#0-9.,;¤‰])*)`;
const NUMBER = new RegExp(`^${AFFIX}(?=[#,]*\\.?[#0])([#,]*[0,]*)(?:\\.(?=[0#])(0*)(#*))?${AFFIX}$`);
const DECIMAL = /^[+-]?\d+(?:\.\d+)?$/;

function refusal(problem: string): BeanweaveError {
  return new BeanweaveError('INVALID_MESSAGE', problem);
}

function unquoted(text: string): string {
  return text.replace(/''?/g, (quotes) => quotes.slice(1));
}

function numberIn(value: unknown): number | bigint {
  // An object may stand for one, as a decimal type's does.
  const isWritten = (typeof value === 'string' || typeof value === 'object') && String(value ?? '').trim() !== '';
  const given = isWritten ? Number(value) : value;
  if (typeof given === 'bigint' || (typeof given === 'number' && !Number.isNaN(given))) return given;
  throw refusal(`${describeValue(value)} is not a number.`);
}

function dateIn(value: unknown): Date {
  const date = typeof value === 'number' ? new Date(value) : value;
  if (isInstance(date, Date) && !Number.isNaN(date.getTime())) return date;
  throw refusal(`${describeValue(value)} is not a date.`);
}

/** For `#,##0.00`, `0.#%` and the like. */
export function numberPattern(pattern: string, locale: string): (value: unknown) => string {
  const [, prefix, whole = '', zeros = '', optional = '', suffix = ''] = NUMBER.exec(pattern) ?? [];
  if (prefix === undefined || (whole.includes(',') && !/,[#0]{3}$/.test(whole))) {
    throw refusal(
      `the number pattern ${pattern} is not known. Use 0, #, one point, commas for thousands, % and text around them.`,
    );
  }
  const scale = (prefix + suffix).replace(/'[^']*'/g, '').includes('%') ? 100 : 1;
  const leastWhole = whole.replace(/[^0]/g, '').length;
  const decimals = zeros.length + optional.length;
  const format = new Intl.NumberFormat(locale, {
    minimumIntegerDigits: Math.max(leastWhole, 1),
    minimumFractionDigits: zeros.length,
    maximumFractionDigits: decimals,
    useGrouping: whole.includes(','),
    roundingMode: 'halfEven',
  });
  return (value) => {
    const given = numberIn(value);
    const scaled = typeof given === 'bigint' ? given * BigInt(scale) : given * scale;
    // 2.675 is a little less than that, and Java rounds it down.
    const isNearTie = typeof scaled === 'number' && String(scaled).split('.')[1]?.length === decimals + 1;
    // Text and decimal types have more digits than a number holds.
    const written = typeof value === 'number' ? undefined : DECIMAL.exec(String(value).trim())?.[0];
    const exact = written ? `${written}e${Math.log10(scale)}` : isNearTie ? scaled.toPrecision(21) : scaled;
    const parts = format.formatToParts(exact as `${number}`);
    const sign = parts.find(({ type }) => type === 'minusSign')?.value ?? '';
    const digits = parts
      .filter(({ type }) => type !== 'minusSign')
      .map((part) => part.value)
      .join('');
    const shown = leastWhole === 0 && zeros !== '' ? digits.replace(/^0/, '') : digits;
    return sign + unquoted(prefix) + shown + unquoted(suffix);
  };
}

type Field = (date: Date, count: number, locale: string) => string;

function padded(valueOf: (date: Date) => number): Field {
  return (date, count) => String(valueOf(date)).padStart(count, '0');
}

function named(part: 'month' | 'weekday' | 'timeZoneName', more: Intl.DateTimeFormatOptions = {}): Field {
  return (date, count, locale) => {
    const options = { [part]: count > 3 ? 'long' : 'short', calendar: 'gregory' };
    const text = partOf(date, locale, { ...options, ...more }, part);
    // Beside a day, some languages write a month as a number and a sign.
    return /^\d+$/.test(text) ? new Intl.DateTimeFormat(locale, options).format(date) : text;
  };
}

function partOf(date: Date, locale: string, options: Intl.DateTimeFormatOptions, part: string): string {
  return new Intl.DateTimeFormat(locale, options).formatToParts(date).find(({ type }) => type === part)!.value;
}

function offsetOf(date: Date, count: number): string {
  const minutes = Math.abs(date.getTimezoneOffset());
  const [hours, rest] = [Math.floor(minutes / 60), minutes % 60].map((each) => String(each).padStart(2, '0'));
  return `${date.getTimezoneOffset() > 0 ? '-' : '+'}${hours}${count === 1 ? '' : count === 2 ? rest : `:${rest}`}`;
}

function fieldOf(letter: string, count: number): Field | undefined {
  const fields: Readonly<Record<string, Field>> = {
    y: padded((date) => (count === 2 ? date.getFullYear() % 100 : date.getFullYear())),
    M: count > 2 ? named('month', { day: 'numeric' }) : padded((date) => date.getMonth() + 1),
    d: padded((date) => date.getDate()),
    E: named('weekday'),
    H: padded((date) => date.getHours()),
    h: padded((date) => date.getHours() % 12 || 12),
    m: padded((date) => date.getMinutes()),
    s: padded((date) => date.getSeconds()),
    S: padded((date) => date.getMilliseconds()),
    a: (date, _count, locale) => partOf(date, locale, { hour: 'numeric', hour12: true }, 'dayPeriod'),
    z: named('timeZoneName'),
    Z: (date) => offsetOf(date, 2),
    X: (date) => (date.getTimezoneOffset() === 0 ? 'Z' : offsetOf(date, count)),
  };
  return fields[letter];
}

/** For `yyyy-MM-dd`, `EEE, d MMM 'at' HH:mm` and the like, in the time zone of the process. */
export function datePattern(pattern: string, locale: string): (value: unknown) => string {
  const parts = Array.from(pattern.matchAll(/''|'(?:[^']|'')*'|([a-zA-Z])\1*|[^]/g), ([text, letter]) => {
    if (letter === undefined) return () => unquoted(text);
    const field = fieldOf(letter, text.length);
    if (field !== undefined) return (date: Date) => field(date, text.length, locale);
    throw refusal(
      `the date pattern ${pattern} has a '${letter}'. The letters are y, M, d, E, H, h, m, s, S, a, z, Z and X.`,
    );
  });
  return (value) => {
    const date = dateIn(value);
    return parts.map((part) => part(date)).join('');
  };
}
