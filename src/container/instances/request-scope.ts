import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { recogniseInCopies } from '../../metadata/type-identity.js';
import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';
import { adopted } from '../../runtime/lazy/kinds.js';
import { defaultLog, type Log } from '../../runtime/logger.js';
import { isPromise } from '../../runtime/promises.js';
import type { Scope } from '../bean-interfaces.js';
import { BeanDestructionError, type DestructionFailure } from '../errors.js';
import { Disposal } from './disposal.js';

interface Request {
  readonly beans: Map<string, unknown>;
  readonly disposals: Disposal[];
  readonly log: Log;
  isOver: boolean;
}

/** One instance of each bean for each call of `run`, which it follows across `await`. */
export class RequestScope implements Scope {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'RequestScope');

  #current: AsyncLocal<Request> | undefined;
  #log: Log = defaultLog;

  /** @internal */
  logTo(log: Log): this {
    this.#log = log;
    return this;
  }

  /** Whether the caller is inside a request that has not ended. */
  get isActive(): boolean {
    return this.#current?.getStore()?.isOver === false;
  }

  /**
   * Runs `work` as one request, and destroys the request's beans when it returns or its promise settles. If `work` is
   * synchronous, so is this, and async destroy methods then finish afterwards.
   */
  run<Result>(work: () => Result): Result {
    const request: Request = { beans: new Map(), disposals: [], log: this.#log, isOver: false };
    return (this.#current ??= createAsyncLocal()).run(request, () => {
      let result: Result;
      try {
        result = adopted(work()) as Result;
      } catch (error) {
        void endQuietly(request);
        throw error;
      }
      if (isPromise(result)) return endAfter(request, result) as Result;
      end(request)?.catch((error: unknown) => warn(request, error));
      return result;
    });
  }

  get(name: string, create: () => unknown): unknown {
    if (!this.isActive) {
      throw new BeanweaveError(
        'SCOPE_NOT_ACTIVE',
        `'${name}' is request-scoped, and no request is active.\nAsk for it inside requestScope.run(). ` +
          "For a singleton to hold it, give it a proxyMode of 'target-class', or inject an ObjectProvider.",
      );
    }
    const { beans } = this.#current!.getStore()!;
    if (!beans.has(name)) beans.set(name, create());
    return beans.get(name);
  }

  remove(name: string): unknown {
    const beans = this.#current?.getStore()?.beans;
    const bean = beans?.get(name);
    beans?.delete(name);
    return bean;
  }

  registerDestructionCallback(name: string, callback: () => void | Promise<void>): void {
    const request: Request = this.#current?.getStore() ?? {
      beans: new Map(),
      disposals: [],
      log: this.#log,
      isOver: true,
    };
    request.disposals.push(new Disposal(name, [callback]));
    // The request ended while the bean was starting.
    if (request.isOver) void endQuietly(request);
  }
}

async function endAfter(request: Request, work: Promise<unknown>): Promise<unknown> {
  let result: unknown;
  try {
    result = await work;
  } catch (error) {
    await endQuietly(request);
    throw error;
  }
  await end(request);
  return result;
}

// For when there is another error to throw, or nobody to throw to.
async function endQuietly(request: Request): Promise<void> {
  try {
    await end(request);
  } catch (error) {
    warn(request, error);
  }
}

function warn({ log }: Request, err: unknown): void {
  log.warn('destroy-failed', `At the end of a request: ${(err as Error).message}`, { err });
}

/** Last made, first destroyed. The request stays active meanwhile, since a destroy method may use its other beans. */
function end(request: Request, failures: DestructionFailure[] = []): Promise<void> | undefined {
  for (let last; (last = request.disposals.pop());) {
    const pending = last.run(failures);
    if (pending !== undefined) return pending.then(() => end(request, failures));
  }
  request.isOver = true;
  request.beans.clear();
  if (failures.length === 0) return undefined;
  // A bean's callback has wrapped its own failures already.
  const flat = failures.flatMap(({ beanName, error }) =>
    (error instanceof BeanDestructionError ? error.errors : [error]).map((each) => ({ beanName, error: each })),
  );
  throw new BeanDestructionError(flat);
}
