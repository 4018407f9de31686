import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { describeClass } from '../../metadata/describe-class.js';
import { checkKeys } from '../../metadata/description-checks.js';
import { didYouMean } from '../../metadata/similar-names.js';
import { recogniseInCopies } from '../../metadata/type-identity.js';
import { MapPropertySource, type Properties } from '../../environment/property-source.js';
import { formatMessage } from './format-message.js';
import { localeTagOf, shorteningsOf, systemLocale } from './locales.js';
import { MessageSource, type MessageArguments } from './message-source.js';

export interface MessageSourceOptions {
  /** Messages in ICU syntax, by locale and code. The locale `''` holds those for every language. */
  readonly messages?: Readonly<Record<string, Properties>>;
  /** Used when no locale is asked for, and when the one asked for lacks a message. The system's by default. */
  readonly defaultLocale?: string;
}

/** Messages held in memory. A message missing for `de-CH` is looked for in `de`, the default locale, and `''`. */
export class StaticMessageSource implements MessageSource {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'StaticMessageSource');

  /** Asked for the codes that this source lacks. A context sets it to its parent's. */
  parentMessageSource: MessageSource | undefined;
  readonly #defaultLocale: string | undefined;
  readonly #bundles: Map<string, Map<string, string>> = new Map();

  constructor(options: MessageSourceOptions = {}) {
    checkKeys('The options of a message source', options, ['messages', 'defaultLocale']);
    this.#defaultLocale = options.defaultLocale === undefined ? undefined : localeTagOf(options.defaultLocale);
    for (const [locale, messages] of Object.entries(options.messages ?? {})) this.addMessages(locale, messages);
  }

  /** Adds messages for a locale. Nested objects stand for dotted codes. */
  addMessages(locale: string, messages: Properties): this {
    const tag = locale === '' ? '' : localeTagOf(locale);
    const flat = new MapPropertySource(`the messages for ${tag || 'every language'}`, messages);
    const bundle = this.#bundles.get(tag) ?? new Map<string, string>();
    for (const code of flat.keys()) bundle.set(code, String(flat.getProperty(code)));
    this.#bundles.set(tag, bundle);
    return this;
  }

  getMessage(code: string, args?: MessageArguments, locale?: string | Intl.Locale, defaultMessage?: string): string {
    const fallback = this.#defaultLocale ?? systemLocale();
    const wanted = locale === undefined ? fallback : localeTagOf(locale);
    const own = shorteningsOf(wanted);
    const tried = [...new Set([...own, ...shorteningsOf(fallback), ''])];
    for (const tag of tried) {
      const text = this.#bundles.get(tag)?.get(code);
      // A message in another language needs the plural rules of that language.
      if (text !== undefined)
        return formatMessage(code, text, args, tag === '' || own.includes(tag) ? wanted : fallback);
    }
    try {
      if (this.parentMessageSource) return this.parentMessageSource.getMessage(code, args, locale, defaultMessage);
    } catch (error) {
      if ((error as BeanweaveError).code !== 'NO_SUCH_MESSAGE') throw error;
    }
    if (defaultMessage !== undefined) return formatMessage(code, defaultMessage, args, wanted);
    const codes = tried.flatMap((tag) => [...(this.#bundles.get(tag)?.keys() ?? [])]);
    throw new BeanweaveError(
      'NO_SUCH_MESSAGE',
      `There is no message ${describeValue(code)} for the locale ${wanted}.${didYouMean(String(code), codes)} ` +
        "Add it to the context's 'messages' or to the bean 'messageSource', or pass a default message.",
    );
  }
}
describeClass(StaticMessageSource, { implements: [MessageSource] });
