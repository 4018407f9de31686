import { adviseMethod, ApplicationContext, ProxyFactory, type MethodAdvice, type MethodJoinPoint } from 'beanweave';
import { Clock, exactly, Rule } from './model.js';

declare class Accounts {
  owner: string;
  withdraw(amount: number, note?: string): Promise<number>;
  balance(): number;
  find(id: number): number;
  find(name: string): string;
  onClose?(): void;
  [Symbol.iterator](): Iterator<number>;
}

const advisor = adviseMethod(Accounts, 'withdraw', {
  async around(jp) {
    exactly<Accounts>()(jp.target);
    exactly<[amount: number, note?: string]>()(jp.args);
    exactly<Promise<number>>()(jp.proceed(jp.args));
    // @ts-expect-error: the arguments are the method's.
    void jp.proceed(['ten']);
    return (await jp.proceed([10])) + 1;
  },
  before(jp) {
    exactly<number>()(jp.args[0]);
    // @ts-expect-error: only around advice proceeds.
    jp.proceed();
  },
  after: (jp) => exactly<Accounts>()(jp.proxy),
  afterReturning: (_jp, result) => exactly<number>()(result),
  afterThrowing: (_jp, error) => exactly<unknown>()(error),
});
exactly<Accounts>()(new ProxyFactory(new Accounts()).addAdvisor(advisor).getProxy());
new ApplicationContext().registerBean('advisor', { value: advisor });

adviseMethod(Clock, 'now', (jp) => jp.proceed() + 1, { order: 1 });
adviseMethod(Rule, 'allows', (jp) => jp.args[0].startsWith('a') && jp.proceed());
adviseMethod(Accounts, 'onClose', (jp) => jp.proceed());
adviseMethod(Accounts, Symbol.iterator, (jp) => jp.proceed());
adviseMethod(Accounts, 'find', { before: (jp): number | string => jp.args[0] });
// @ts-expect-error: it runs for the other overload too.
adviseMethod(Accounts, 'find', { before: (jp): string => jp.args[0] });
adviseMethod(Accounts, 'balance', { before: (jp: MethodJoinPoint<Accounts, 'balance'>) => jp.target.owner });

class Counting implements MethodAdvice<Accounts, 'balance'> {
  calls = 0;
  before(): void {
    this.calls++;
  }
}
adviseMethod(Accounts, 'balance', new Counting());

// @ts-expect-error: no such method.
adviseMethod(Accounts, 'withdrow', {});
// @ts-expect-error: not a method.
adviseMethod(Accounts, 'owner', {});
// @ts-expect-error: the result is the method's.
adviseMethod(Accounts, 'balance', () => 'none');
// @ts-expect-error: async advice would turn it into a promise.
adviseMethod(Accounts, 'balance', { around: async (jp) => jp.proceed() });
// @ts-expect-error: around advice that forgets the result.
adviseMethod(Accounts, 'balance', (jp): void => void jp.proceed());
// @ts-expect-error: the result has another type.
adviseMethod(Accounts, 'balance', { afterReturning: (_jp, result: string) => result });

declare class Registry {
  private constructor();
  size(): number;
}
adviseMethod(Registry, 'size', (jp) => jp.proceed() + 1);
// @ts-expect-error: no such method.
adviseMethod(Registry, 'length', {});
