import type { FastifyReply } from 'fastify';
import { prototypesFrom } from '../metadata/index.js';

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

const SENDING = /\b(send\w*|redirect|end|pipe\w*)\(/;

/** The reply whose setters give a stand-in. It is set only during a synchronous call. */
let marked: FastifyReply | undefined;
/** Goes up with each call of one of the `SETTERS`. */
let settings = 0;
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
  for (const name of [
    ...SETTERS.filter((each) => typeof prototype[each] === 'function'),
    ...decorationsOf(prototype),
  ]) {
    setters.set(name, SETTERS.includes(name) ? knownSetter(prototype[name]!) : possibleSetter(prototype[name]!));
  }
  settersByPrototype.set(prototype, setters);
  return setters;
}

function knownSetter(method: Method): Method {
  return function (this: FastifyReply, ...args: unknown[]): unknown {
    settings++;
    const result = method.apply(this, args);
    return this === marked && result === this ? standInFor(this) : result;
  };
}

/** A plugin's method is a setter if it sets something. It is wrapped in a Proxy, since it may have properties. */
function possibleSetter(method: Method): Method {
  const source = String(method);
  const onlySets = [...source.slice(source.indexOf(')')).matchAll(/([\w$]+)\(/g)].every(([, name]) =>
    SETTERS.includes(name!),
  );
  return new Proxy(method, {
    apply(_method: Method, reply: FastifyReply, args: unknown[]): unknown {
      if (marked === undefined || reply !== marked) return Reflect.apply(method, reply, args);
      const count = (): number => settings + reply.raw.getHeaderNames().length;
      const [before, type] = [count(), reply.getHeader('content-type')];
      const result: unknown = Reflect.apply(method, reply, args);
      if (result !== reply && !cameFromSetter(result)) return result;
      // Whoever names the type of an answer, and calls something else besides, is about to give one.
      const isSetter = reply.getHeader('content-type') === type ? result !== reply || count() !== before : onlySets;
      return isSetter ? standInFor(reply) : reply;
    },
  });
}

/** The methods that plugins have added, unless they speak of sending. */
function decorationsOf(prototype: Methods): string[] {
  return prototypesFrom(prototype)
    .filter((holder) => !Object.hasOwn(holder, 'getHeader'))
    .flatMap((holder) => Object.entries(Object.getOwnPropertyDescriptors(holder)))
    .filter(([, { value, enumerable }]) => enumerable && typeof value === 'function' && !SENDING.test(String(value)))
    .map(([name]) => name);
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
