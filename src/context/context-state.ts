import { BeanweaveError } from '../metadata/beanweave-error.js';

export type ContextState = 'new' | 'refreshing' | 'active' | 'closing' | 'closed' | 'failed';

/** The error for a call that a context cannot serve in its state. `failure` is what made its refresh fail. */
export function wrongState(call: string, state: ContextState, failure: unknown): BeanweaveError {
  const cannot = `Cannot call ${call}:`;
  switch (state) {
    case 'new':
      return new BeanweaveError(
        'CONTEXT_NOT_REFRESHED',
        `${cannot} the context has not been refreshed. Await context.refresh() first.`,
      );
    case 'refreshing':
      return new BeanweaveError(
        'CONTEXT_REFRESHING',
        `${cannot} the context is being refreshed. Await context.refresh() first; a post-processor can use the bean factory that it is given.`,
      );
    case 'active':
      return new BeanweaveError(
        'CONTEXT_ALREADY_REFRESHED',
        `${cannot} the context has been refreshed already. Register everything before refresh(), or use a child context.`,
      );
    case 'failed':
      return new BeanweaveError(
        'CONTEXT_CLOSED',
        `${cannot} the context failed to refresh, and is closed. Mend this error's cause.`,
        { cause: failure },
      );
    default:
      return new BeanweaveError('CONTEXT_CLOSED', `${cannot} the context has been closed. Make a new one.`);
  }
}
