import { defineInterface } from '../../metadata/define-interface.js';
import type { InterfaceToken } from '../../metadata/types.js';

/** A bean that is given what listeners throw. The class must say `@Implements(ListenerErrorHandler)`. */
export interface ListenerErrorHandler {
  /** It may be async. The delivery then goes on, unless this throws. */
  handleError(error: unknown, event: unknown): unknown;
}
export const ListenerErrorHandler: InterfaceToken<ListenerErrorHandler> = defineInterface(
  'beanweave.ListenerErrorHandler',
  { methods: { handleError: {} } },
);
