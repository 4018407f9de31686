import { basename, dirname, join } from 'node:path';
import { formatMessage, localeTagOf, locate, shorteningsOf, statsOf, systemLocale } from '../context/index.js';
import {
  BeanweaveError,
  describeClass,
  MessageSource,
  type ApplicationContext,
  type Environment,
  type MessageArguments,
} from '../index.js';
import { describeValue } from '../metadata/index.js';
import type { Log } from '../runtime/index.js';
import type { ApplicationOptions } from './application-options.js';
import { namesIn } from './files/config-tree.js';
import type { Document } from './files/document.js';
import { parseBundle } from './files/properties-format.js';
import { readText } from './files/read-text.js';

const BEAN_NAME = 'messageSource';
// What follows the base name: nothing, `_de`, `_de_CH` or `_zh_Hant_TW`.
const SUFFIX = /^(?:_([a-z]{2,3}(?:[-_][a-z\d]{2,8})*))?\.properties$/i;

/** The files of one base name, by language tag. */
type Bundle = ReadonlyMap<string, Document>;

/** Messages from `.properties` files, found as Java's ResourceBundle finds them. */
class BundleMessageSource implements MessageSource {
  readonly #bundles: readonly Bundle[];
  readonly #parent: MessageSource | undefined;
  readonly #defaultLocale: string;
  readonly #fallsBack: boolean;
  readonly #usesCode: boolean;
  readonly #alwaysFormats: boolean;

  constructor(bundles: readonly Bundle[], environment: Environment, { parent, defaultLocale }: ApplicationOptions) {
    this.#bundles = bundles;
    this.#parent = parent;
    this.#defaultLocale = localeTagOf(defaultLocale ?? systemLocale());
    this.#fallsBack = environment.getSetting('messages.fallback-to-system-locale', Boolean) ?? true;
    this.#usesCode = environment.getSetting('messages.use-code-as-default-message', Boolean) ?? false;
    this.#alwaysFormats = environment.getSetting('messages.always-use-message-format', Boolean) ?? false;
  }

  getMessage(code: string, args?: MessageArguments, locale?: string | Intl.Locale, defaultMessage?: string): string {
    const wanted = locale === undefined ? this.#defaultLocale : localeTagOf(locale);
    for (const bundle of this.#bundles) {
      // The default locale stands in for a language that has no file, and not for a message that a file lacks.
      const isKnown = !this.#fallsBack || shorteningsOf(wanted).some((tag) => bundle.has(tag));
      for (const tag of [...shorteningsOf(isKnown ? wanted : this.#defaultLocale), '']) {
        const text = bundle.get(tag)?.find(code)?.value;
        if (text !== undefined)
          return formatMessage(
            code,
            text,
            args,
            isKnown || tag === '' ? wanted : this.#defaultLocale,
            this.#alwaysFormats,
          );
      }
    }
    try {
      if (this.#parent) return this.#parent.getMessage(code, args, locale, defaultMessage);
    } catch (error) {
      if ((error as BeanweaveError).code !== 'NO_SUCH_MESSAGE') throw error;
    }
    if (defaultMessage !== undefined) return formatMessage(code, defaultMessage, args, wanted, this.#alwaysFormats);
    if (this.#usesCode) return code;
    throw new BeanweaveError('NO_SUCH_MESSAGE', `There is no message ${describeValue(code)} for the locale ${wanted}.`);
  }
}
describeClass(BundleMessageSource, { implements: [MessageSource] });

/** Makes the bundles that `messages.basename` names the bean `messageSource`, unless the application has that bean. */
export function addMessageBundles(context: ApplicationContext, cwd: string, options: ApplicationOptions): void {
  const { environment, beanFactory } = context;
  const { log } = beanFactory;
  const given = environment.getSetting('messages.basename', [String])?.filter(Boolean);
  if (given === undefined && filesOf('messages', cwd).size === 0) return;
  context.addBeanFactoryPostProcessor({
    postProcessBeanFactory(): void {
      if (beanFactory.containsLocalBean(BEAN_NAME)) {
        if (given) log.finding('no-effect', `messages.basename has no effect, since there is a bean '${BEAN_NAME}'.`);
        return;
      }
      const encoding = environment.getSetting('messages.encoding', String)?.trim() || undefined;
      const bundles = (given ?? ['messages']).map((name) => readBundle(name, cwd, encoding, log));
      const value = new BundleMessageSource(bundles, environment, options);
      beanFactory.registerBean(BEAN_NAME, { value, role: 'infrastructure', autowireCandidate: false });
    },
  });
}

function readBundle(name: string, cwd: string, encoding: string | undefined, log: Log): Bundle {
  const files = [...filesOf(name, cwd)];
  if (files.length === 0) {
    log.finding(
      'no-effect',
      `messages.basename names '${name}', but there is no ${name}.properties in ${cwd}, nor one for a locale.`,
    );
  }
  return new Map(
    files.map(([tag, file]) => [
      tag,
      parseBundle(
        readText(file, () => encoding, log),
        file,
      ),
    ]),
  );
}

/** As in Java, `i18n.messages` may mean `i18n/messages`. */
function filesOf(name: string, cwd: string): Map<string, string> {
  const files = new Map<string, string>();
  for (const spelling of new Set([name, name.replace(/(?<=\w)\.(?=\w)/g, '/')])) {
    for (const path of locate(`${spelling}.properties`, cwd).tried) {
      const [folder, start] = [dirname(path), basename(path, '.properties')];
      for (const file of namesIn(folder).filter((each) => each.startsWith(start))) {
        const match = SUFFIX.exec(file.slice(start.length));
        const tag = match && (match[1] === undefined ? '' : tagIfValid(match[1]));
        if (typeof tag === 'string' && statsOf(join(folder, file))?.isFile()) files.set(tag, join(folder, file));
      }
      if (files.size > 0) return files;
    }
  }
  return files;
}

function tagIfValid(written: string): string | undefined {
  try {
    return localeTagOf(written);
  } catch {
    // Such a file has another base name, as `messages_for_me.properties` has.
    return undefined;
  }
}
