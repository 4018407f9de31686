import { isThenable } from '../../../runtime/index.js';
import { inherited } from '../../inheritance/inherited.js';
import { reportUnseenWrite } from '../../inheritance/own-transaction.js';

type Handler = ((outcome: unknown) => unknown) | null | undefined;

/** Makes a call whose SQL is not seen. It counts as a write, and again when it lands, which may be after its method has ended. */
export function asUnseenWrite(call: () => unknown): unknown {
  if (!inherited().witnesses.some(({ wroteAlone }) => wroteAlone !== undefined)) return call();
  const report = reportUnseenWrite();
  const result = call();
  if (!isThenable(result)) return result;
  if (Object.getPrototypeOf(result) === Promise.prototype) return (result as Promise<unknown>).finally(report);
  // A query must stay the same object, and unstarted.
  const { then } = result;
  function reporting(this: object, onValue: Handler, onError: Handler): unknown {
    return then.call(
      this,
      (value) => (report(), onValue ? onValue(value) : value),
      (error: unknown) => (report(), onError ? onError(error) : Promise.reject(error)),
    );
  }
  // oxlint-disable-next-line unicorn/no-thenable
  Reflect.defineProperty(result, 'then', { value: reporting, writable: true, configurable: true });
  return result;
}
