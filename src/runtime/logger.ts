import { isPromise } from './promises.js';

// Nothing in the package calls `console`: it writes to a `Log`.
//
//   factory.log    A context's own. A bean keeps it from `setBeanFactory(factory)`, and hands it to its helpers.
//   defaultLog     For code outside any context, and what such a bean starts with.
//
//   log.warn('cache-store-failed', message, { err })    Likewise `info` and `error`. None of them throws.
//   log.finding('no-effect', message)                   Warns once, shows in `diagnose()`, and fails a strict refresh.
//
// A code is kebab-case, and is listed in docs/logging.md.

/** What a logger gets besides the message. `code` is stable. */
export interface LogRecord {
  readonly code: string;
  /** What was thrown, under the name that pino looks for. */
  readonly err?: unknown;
  readonly [detail: string]: unknown;
}

/** Where Beanweave's messages go. A pino logger is one, and so is `console`. */
export interface Logger {
  info(record: LogRecord, message: string): unknown;
  warn(record: LogRecord, message: string): unknown;
  error(record: LogRecord, message: string): unknown;
}

/** Something that the user wrote and that may not do what they meant. */
export interface Finding {
  readonly code:
    'dead-pointcut' | 'self-invocation' | 'created-too-early' | 'ambiguous-order' | 'unadvisable' | 'no-effect';
  readonly message: string;
}

type Details = Readonly<Record<string, unknown>>;

export const LOG_LEVELS = ['info', 'warn', 'error'] as const;

const PRINTER: Logger = {
  info: (_record, message) => console.log(message),
  warn: (_record, message) => console.warn(message),
  error: (_record, message) => console.error(message),
};

// On the global object, so that it holds for every copy of the package.
const DEFAULT = Symbol.for('beanweave.defaultLogger');
const holder = globalThis as { [DEFAULT]?: Logger };

/** Gives the one that it replaces. */
export function swapDefaultLogger(logger: Logger | undefined): Logger {
  const previous = holder[DEFAULT] ?? PRINTER;
  holder[DEFAULT] = logger;
  return previous;
}

/** Writes to a logger or, without one, to whichever is the default at the time. */
export class Log {
  readonly logger: Logger | undefined;
  readonly #findings: Map<string, Finding> = new Map();

  constructor(logger?: Logger) {
    this.logger = logger;
  }

  get findings(): Finding[] {
    return [...this.#findings.values()];
  }

  info(code: string, message: string, details?: Details): void {
    this.#write('info', { ...details, code }, message);
  }

  warn(code: string, message: string, details?: Details): void {
    this.#write('warn', { ...details, code }, message);
  }

  error(code: string, message: string, details?: Details): void {
    this.#write('error', { ...details, code }, message);
  }

  finding(code: Finding['code'], message: string, isKnown: boolean = false): void {
    if (this.#findings.has(message)) return;
    this.#findings.set(message, { code, message });
    if (!isKnown) this.warn(code, message);
  }

  #write(level: keyof Logger, record: LogRecord, message: string): void {
    // A broken logger must cost neither the work that was logging nor the message.
    const print = (): void => {
      try {
        PRINTER[level](record, message);
      } catch {
        // There is nowhere left to say it.
      }
    };
    try {
      const result = (this.logger ?? holder[DEFAULT] ?? PRINTER)[level](record, message);
      if (isPromise(result)) result.catch(print);
    } catch {
      print();
    }
  }
}

export const defaultLog: Log = new Log();
