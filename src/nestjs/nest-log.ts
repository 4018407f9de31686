import { Logger as NestLogger } from '@nestjs/common';
import { Log } from '../runtime/index.js';

/** Writes to whichever logger the Nest application has. */
export function nestLog(): Log {
  const logger = new NestLogger('Beanweave');
  return new Log({
    info: (_record, message) => logger.log(message),
    warn: (_record, message) => logger.warn(message),
    error: ({ err }, message) => logger.error(message, (err as Error | undefined)?.stack),
  });
}
