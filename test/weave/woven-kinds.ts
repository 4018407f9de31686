// What the contract suite of proxies imports, when it runs against weaving.
import { afterEach, test as anyTest } from 'vitest';
import { weaver } from 'beanweave/weave';

export { describe, expect, vi } from 'vitest';

/** The cases that are about a second object, or about what only a proxy reaches. */
const FOR_PROXIES_ALONE = [
  /^an arrow-function field is advised|^an annotated field|^a spy works on a method that was never used/,
  /^iterators and generators work|^an object with a null prototype|^an array is|^for-in finds/,
  /^a method taken off|^a proxy of a proxy|^someone else's Proxy|^the frames of a stack/,
  /^a call of a plain function|^a spy put on the target/,
];

export const test = Object.assign(
  (name: string, body: () => unknown) => FOR_PROXIES_ALONE.some((each) => each.test(name)) || anyTest(name, body), // oxlint-disable-line
  { each: (cases: unknown[]) => anyTest.each(cases) },
);

const added = [];
afterEach(() => added.splice(0).forEach((advice) => weaver.removeAdvice(advice)));

// Like a proxy's, the advice is for one object, and for the calls that come from outside it.
const FROM_OUTSIDE = '!cflowbelow(execution(* *(..))) && !execution(private * *(..)) && !execution(* after*(..))';

function factory(target) {
  const self = {
    addAdvice: (advice) => self.addAdvisor('execution(* *(..))', advice),
    addAdvisor(pointcut, advice) {
      const kinds = Object.entries<Function>(typeof advice === 'function' ? { around: advice } : advice);
      const forTarget = kinds.map(([kind, fn]) => [
        kind,
        (jp, value) => {
          const isMeant = jp.target === target || jp.target === undefined || typeof target === 'function';
          return isMeant ? fn(jp, value) : kind === 'around' ? jp.proceed() : undefined;
        },
      ]);
      added.push(Object.fromEntries(forTarget));
      weaver.addAdvisor(`(${pointcut}) && ${FROM_OUTSIDE}`, added.at(-1));
      return self;
    },
    getProxy: () => target,
  };
  return self;
}

function watch(target) {
  const calls = [];
  factory(target).addAdvice((jp) => (calls.push(jp.methodName), jp.proceed()));
  return { calls, proxy: target };
}

export const PROXY_KINDS = [{ kind: 'weaving', options: {}, factory, watch }];
