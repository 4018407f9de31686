import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';

export function systemLocale(): string {
  return new Intl.DateTimeFormat().resolvedOptions().locale;
}

export function localeTagOf(locale: string | Intl.Locale): string {
  try {
    return new Intl.Locale(typeof locale === 'string' ? locale.replaceAll('_', '-') : locale).toString();
  } catch (cause) {
    const message = `${describeValue(locale)} is not a locale. Give a language tag, such as 'de' or 'de-CH'.`;
    throw new BeanweaveError('INVALID_LOCALE', message, { cause });
  }
}

/** The tags to look under, in order. After `zh-Hans-CN` come `zh-Hans`, `zh-CN` and `zh`. */
export function shorteningsOf(tag: string): string[] {
  const parts = tag.split('-');
  const tags = parts.map((_, index) => parts.slice(0, parts.length - index).join('-'));
  return parts.length > 2 && parts[1]!.length === 4 ? tags.toSpliced(-1, 0, `${parts[0]}-${parts[2]}`) : tags;
}
