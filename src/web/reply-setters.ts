import type { FastifyReply } from 'fastify';

type Method = (...args: unknown[]) => unknown;
type Methods = Record<string, Method | undefined>;

const SETTERS = [
  'code',
  'status',
  'header',
  'headers',
  'removeHeader',
  'type',
  'serializer',
  'trailer',
  'removeTrailer',
  'writeEarlyHints',
  'setCookie',
  'cookie',
  'clearCookie',
];

/** The reply whose setters give a stand-in. It is set only during a synchronous call. */
let marked: FastifyReply | undefined;
const standIns = new WeakSet<object>();
const settersByPrototype = new WeakMap<object, Map<string, Method>>();

/**
 * `return reply` promises an answer, and `return reply.header(…)` is mostly the end of an arrow function. To tell them
 * apart, the setters give a stand-in for the reply while `work` runs.
 */
export function withMarkedSetters<Result>(reply: FastifyReply, work: () => Result): Result {
  // One that a hook has put on this very reply stays.
  for (const [name, setter] of settersFor(Object.getPrototypeOf(reply)))
    if (!Object.hasOwn(reply, name)) (reply as unknown as Methods)[name] = setter;
  const outer = marked;
  marked = reply;
  try {
    return work();
  } finally {
    marked = outer;
  }
}

export function cameFromSetter(value: unknown): boolean {
  return standIns.has(value as object);
}

function settersFor(prototype: Methods): Map<string, Method> {
  let setters = settersByPrototype.get(prototype);
  if (setters !== undefined) return setters;
  setters = new Map();
  for (const name of SETTERS.filter((each) => typeof prototype[each] === 'function')) {
    setters.set(name, function (this: FastifyReply, ...args: unknown[]): unknown {
      const result = prototype[name]!.apply(this, args);
      return this === marked && result === this ? standInFor(this) : result;
    });
  }
  settersByPrototype.set(prototype, setters);
  return setters;
}

// Its methods are called on the reply itself, so `reply.code(401).sendFile(…)` gives the reply again.
function standInFor(reply: FastifyReply): FastifyReply {
  const standIn = new Proxy(reply, {
    get(target: FastifyReply, key: string | symbol): unknown {
      const value: unknown = Reflect.get(target, key);
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
  standIns.add(standIn);
  return standIn;
}
