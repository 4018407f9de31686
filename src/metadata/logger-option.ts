import { LOG_LEVELS, swapDefaultLogger, type Logger } from '../runtime/logger.js';
import { notAType } from './types.js';

export function checkLogger(what: string, logger: Logger | undefined): Logger | undefined {
  if (logger === undefined || LOG_LEVELS.every((level) => typeof logger?.[level] === 'function')) return logger;
  throw notAType(what, logger, 'an object with info(), warn() and error(), such as a pino logger or console');
}

/**
 * Sets the logger of code outside any context, and of the contexts that have none, and gives the one that it replaces.
 * `undefined` goes back to printing the messages.
 */
export function setDefaultLogger(logger: Logger | undefined): Logger {
  return swapDefaultLogger(checkLogger('The default logger', logger));
}
