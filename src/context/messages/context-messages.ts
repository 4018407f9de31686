import type { BeanFactory } from '../../container/bean-factory.js';
import { notAType } from '../../metadata/types.js';
import type { MessageArguments, MessageSource } from './message-source.js';
import { StaticMessageSource, type MessageSourceOptions } from './static-message-source.js';

const BEAN_NAME = 'messageSource';

/** A context's messages: its own, then those of its bean `messageSource`, then its parent's. */
export class ContextMessages implements MessageSource {
  readonly #own: StaticMessageSource;

  constructor(options: MessageSourceOptions, parent: MessageSource | undefined) {
    this.#own = new StaticMessageSource(options);
    this.#own.parentMessageSource = parent;
  }

  async useBeanOf(factory: BeanFactory): Promise<void> {
    if (!factory.containsLocalBean(BEAN_NAME)) return;
    const bean = await factory.getBeanAsync<MessageSource>(BEAN_NAME);
    if (typeof bean?.getMessage !== 'function')
      throw notAType(`The bean '${BEAN_NAME}'`, bean, 'an object with getMessage()');
    if (bean instanceof StaticMessageSource) bean.parentMessageSource ??= this.#own.parentMessageSource;
    this.#own.parentMessageSource = bean;
  }

  getMessage(code: string, args?: MessageArguments, locale?: string | Intl.Locale, defaultMessage?: string): string {
    return this.#own.getMessage(code, args, locale, defaultMessage);
  }
}
