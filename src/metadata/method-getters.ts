import type { AnyFunction, MemberName } from './types.js';

const BINDS = /(?<!this\.[\w$]+\.)\bbind\)?\([^()]*\)(?!\()/;
// A function that does nothing but pass a call on. A memoizer makes the call itself, and must not be run.
const FORWARDS =
  /(?:return|=|value:)\s*(?:async\s*)?(?:function\b[^{]*\{|\([^)]*\)\s*=>\s*\{?)[^;}]*\.(?:apply|call)\(/;

/** What a getter gave in place of a method. `'none'` means that it gives something that cannot be called. */
type Found = AnyFunction | 'none' | undefined;

const found = new WeakMap<AnyFunction, Found>();
const models = new WeakMap<object, AnyFunction>();

/**
 * The method that a getter stands for, where a decorator such as `@autobind` has put it in the method's place. It works
 * on any receiver, as a method does. `declared` is the function that an annotation saw there before.
 */
export function methodBehind(holder: object, name: MemberName, getter: AnyFunction, declared?: AnyFunction): Found {
  // A getter that was written as one is never run here: it may do real work.
  if (declared === undefined && (getter.name.startsWith('get ') || !makesFunction(getter))) return undefined;
  if (!found.has(getter)) found.set(getter, askGetter(holder, name, getter, declared));
  return found.get(getter);
}

function makesFunction(getter: AnyFunction): boolean {
  const source = Function.prototype.toString.call(getter);
  const body = source.slice(source.indexOf('{'));
  return BINDS.test(body) || FORWARDS.test(body);
}

function askGetter(holder: object, name: MemberName, getter: AnyFunction, declared: AnyFunction | undefined): Found {
  // On a throwaway, since a binder keeps its result on the receiver. Some give the method itself to one that has the name.
  const ask = (): unknown => getter.call(Object.create(holder, { [name]: { writable: true, configurable: true } }));
  let model = declared;
  try {
    const given = ask();
    if (typeof given !== 'function') return 'none';
    if (given === ask()) return given as AnyFunction;
    model ??= given as AnyFunction;
  } catch {
    // It needs a real instance.
  }
  const apply = (_model: AnyFunction, self: unknown, args: unknown[]): unknown =>
    Reflect.apply(getter.call(self) as AnyFunction, self, args);
  if (model === undefined) return undefined;
  const method = new Proxy(model, { apply });
  models.set(method, model);
  return method;
}

/** The function whose source shows the parameters of one that `methodBehind` gave. Any other is its own. */
export function modelOf<F extends object>(fn: F): F | AnyFunction {
  return models.get(fn) ?? fn;
}
