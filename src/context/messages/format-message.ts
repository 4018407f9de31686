import type { Formats, Formatters, IntlMessageFormat, PrimitiveType } from 'intl-messageformat';
import { BeanweaveError, describeValue, messageOf } from '../../metadata/beanweave-error.js';
import { datePattern, numberPattern } from './java-patterns.js';
import messageFormat from './message-format.cjs';
import type { MessageArguments } from './message-source.js';

// Locales often come straight from requests, so what is kept for them is bounded.
const MAX_FORMATS = 5000;
const formats = new Map<string, IntlMessageFormat>();

/** The library's numbers for `{0,number}`, `{0,date}` and `{0,time}`. */
const TYPES: Readonly<Record<number, keyof Formats>> = { 2: 'number', 3: 'date', 4: 'time' };

interface Element {
  readonly type: number;
  readonly style?: unknown;
  readonly options?: Readonly<Record<string, { readonly value: readonly Element[] }>>;
}

/** As in Spring, a message that is given no arguments is not a pattern, unless `always` says so. */
export function formatMessage(
  code: string,
  text: string,
  args: MessageArguments | undefined,
  locale: string,
  always: boolean = false,
): string {
  if (!always && Object.keys(args ?? {}).length === 0) return text;
  try {
    const key = `${locale} ${text}`;
    let format = formats.get(key);
    if (format === undefined) {
      if (formats.size >= MAX_FORMATS) formats.clear();
      formats.set(key, (format = compile(text, locale)));
    }
    // The library would leave a `false` out. Boxed, it is printed, and still counts as 0.
    const values = Object.entries(args ?? {}).map(([name, value]) => [name, value === false ? Object(false) : value]);
    // An argument that is an object comes back as a part of its own.
    return [format.format(Object.fromEntries(values) as Record<string, PrimitiveType>)].flat().join('');
  } catch (cause) {
    const problem = /\{\s*\w+\s*,\s*choice\b/.test(text)
      ? "Java's choice is not known. Write {0, plural, =0 {none} one {one} other {# of them}}."
      : messageOf(cause);
    const message = `Cannot format the message '${code}' for ${locale}, ${describeValue(text)}: ${problem}`;
    throw new BeanweaveError('INVALID_MESSAGE', message, { cause });
  }
}

// The library passes over a style that it does not know. So each such one is named to it, with its own formatter.
function compile(text: string, locale: string): IntlMessageFormat {
  const Format = messageFormat().IntlMessageFormat;
  const plain = new Format(text, locale, undefined, { ignoreTag: true });
  const styles = { number: {}, date: {}, time: {} } as Record<keyof Formats, Record<string, object>>;
  const visit = ({ type, style, options = {} }: Element): void => {
    const kind = TYPES[type];
    if (kind !== undefined && typeof style === 'string' && !Object.hasOwn(Format.formats[kind], style)) {
      const named = (Format.formats[kind] as Record<string, object>)[style.toLowerCase()];
      styles[kind][style] = named ?? { own: javaFormatter(kind, style, locale) };
    }
    for (const { value } of Object.values(options)) value.forEach(visit);
  };
  plain.getAst().forEach(visit);
  return new Format(text, locale, styles, { ignoreTag: true, formatters: formattersFor(locale) });
}

function javaFormatter(kind: keyof Formats, pattern: string, locale: string): { format(value: unknown): string } {
  const format = (kind === 'number' ? numberPattern : datePattern)(pattern, locale);
  return { format: (value) => (value == null ? String(value) : format(value)) };
}

function formattersFor(locale: string): Formatters {
  const rules: Record<string, Intl.PluralRules> = {};
  return {
    getNumberFormat: perStyle((style) => new Intl.NumberFormat(locale, style)),
    getDateTimeFormat: perStyle((style) => new Intl.DateTimeFormat(locale, style)),
    getPluralRules: (_locales, options) =>
      (rules[options?.type ?? 'cardinal'] ??= new Intl.PluralRules(locale, options)),
  };
}

/** Makes a formatter once for each style of a message, unless the style brings its own. */
function perStyle<T>(make: (style: object | undefined) => T): (locales: unknown, style?: object) => T {
  const made = new Map<object | undefined, unknown>();
  return (_locales, style) => {
    if (!made.has(style)) made.set(style, (style as { own?: unknown } | undefined)?.own ?? make(style));
    return made.get(style) as T;
  };
}
