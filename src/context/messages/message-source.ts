import { defineInterface } from '../../metadata/define-interface.js';
import type { InterfaceToken } from '../../metadata/types.js';

/** The values for a message: by name for `{name}`, or a list for `{0}`. */
export type MessageArguments = Readonly<Record<string, unknown>> | readonly unknown[];

/** Gives messages by code and locale. A context uses its bean named `messageSource`. */
export interface MessageSource {
  /** The formatted message. Without a `defaultMessage`, an unknown code is an error. */
  getMessage(code: string, args?: MessageArguments, locale?: string | Intl.Locale, defaultMessage?: string): string;
}
export const MessageSource: InterfaceToken<MessageSource> = defineInterface('beanweave.MessageSource', {
  methods: { getMessage: {} },
});
