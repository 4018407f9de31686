import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { isMethod } from '../../metadata/function-kinds.js';
import { findProperty } from '../../metadata/prototype-chain.js';
import { isClass, type AnyFunction, type MemberName, type Type } from '../../metadata/types.js';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** An object that passes every use on to whatever `find` gives at that moment. `find` is not called before one. */
export function createStandIn(type: Type | undefined, find: () => object): object {
  const prototype: object | undefined = isClass(type) && type !== Object ? type.prototype : undefined;
  const shell: object = type === Function ? () => {} : {};
  // Node's inspect reads a proxy's target directly, without going through the traps.
  Object.defineProperty(shell, INSPECT, { value: find, configurable: true });
  // Returning it from an async function asks for `then`, which is no use of the bean.
  const isProbe = (key: MemberName): boolean => key === 'then' && !(prototype !== undefined && 'then' in prototype);

  const standIn: object = new Proxy(shell, {
    get(_, key): unknown {
      if (isProbe(key)) return undefined;
      const target = find();
      const value: unknown = Reflect.get(target, key);
      if (key === 'constructor' || !isMethod(value)) return value;
      return methods.wrapperOf(target, key, value);
    },
    set: (_, key, value) => Reflect.set(find(), key, value),
    has: (_, key) => !isProbe(key) && Reflect.has(find(), key),
    deleteProperty: (_, key) => Reflect.deleteProperty(find(), key),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(find(), key, descriptor),
    ownKeys: () => Reflect.ownKeys(find()),
    getOwnPropertyDescriptor(_, key): PropertyDescriptor | undefined {
      const descriptor = Reflect.getOwnPropertyDescriptor(find(), key);
      // A proxy may call a property fixed only if its own target has it so.
      return descriptor && { ...descriptor, configurable: true };
    },
    getPrototypeOf: () => prototype ?? Reflect.getPrototypeOf(find()),
    preventExtensions: () => false,
    apply: (_, receiver, args) => Reflect.apply(find() as AnyFunction, receiver, args),
  });
  const methods: StandInMethods = new StandInMethods(standIn, find);
  return standIn;
}

/** The methods that a stand-in hands out. One that is kept stands for the current bean's, as in the next request. */
class StandInMethods {
  readonly #standIn: object;
  readonly #find: () => object;
  readonly #wrappers: WeakMap<AnyFunction, { wrapper: AnyFunction; holders: WeakSet<object> }> = new WeakMap();

  constructor(standIn: object, find: () => object) {
    this.#standIn = standIn;
    this.#find = find;
  }

  wrapperOf(holder: object, key: MemberName, method: AnyFunction): AnyFunction {
    if (!this.#wrappers.has(method)) {
      const holders = new WeakSet<object>();
      this.#wrappers.set(method, { holders, wrapper: this.#wrap(key, method, holders) });
    }
    const { wrapper, holders } = this.#wrappers.get(method)!;
    holders.add(holder);
    return wrapper;
  }

  #wrap(key: MemberName, method: AnyFunction, holders: WeakSet<object>): AnyFunction {
    const methodOf = (bean: object | undefined): AnyFunction =>
      bean === undefined || holders.has(bean) ? method : functionOf(bean, key);
    const current = (): AnyFunction => methodOf(findIfInScope(this.#find));
    const wrapper: AnyFunction = new Proxy(method, {
      apply: (_, receiver, args): unknown => {
        if (receiver !== this.#standIn) return Reflect.apply(current(), receiver, args);
        // Called on the target, not the stand-in: #private members and Map's internal slots check their receiver.
        const bean = this.#find();
        return Reflect.apply(methodOf(bean), bean, args);
      },
      get(_, name): unknown {
        const fn = current();
        const value: unknown = Reflect.get(fn, name);
        const property = isMethod(value) ? findProperty(fn, name) : undefined;
        // A callable client has methods of its own. The language lets no proxy wrap one that is frozen.
        const mayWrap = property !== undefined && property.descriptor.writable !== false;
        return mayWrap ? methods.wrapperOf(fn, name, value as AnyFunction) : value;
      },
      set: (_, name, value) => Reflect.set(current(), name, value),
    });
    const methods: StandInMethods = new StandInMethods(wrapper, current);
    return wrapper;
  }
}

function functionOf(bean: object, key: MemberName): AnyFunction {
  const value: unknown = Reflect.get(bean, key);
  if (typeof value === 'function') return value as AnyFunction;
  throw new BeanweaveError(
    'INVALID_TARGET',
    `The function '${String(key)}' was read from a lazy dependency, whose current bean has none of that name. ` +
      'Read it from the dependency at each use.',
  );
}

// A callback may outlive its request, and then runs as it was read.
function findIfInScope(find: () => object): object | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof BeanweaveError && error.code === 'SCOPE_NOT_ACTIVE') return undefined;
    throw error;
  }
}
