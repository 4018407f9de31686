import {
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  Component,
  createAnnotation,
  currentProxy,
  defineInterface,
  describeClass,
  getAdvised,
  getTarget,
  Lazy,
  LazyTargetSource,
  parsePointcut,
  pointcut,
  ProxyFactory,
  type JoinPoint,
  type ObjectProvider,
  type Pointcut,
  type ProceedingJoinPoint,
} from 'beanweave';
import { Empty, exactly } from './model.js';

const Audited = createAnnotation<{ level?: string }>('app.Audited');
const Sized = createAnnotation<{ size: number }>('app.Sized');
interface Lockable {
  lock(): void;
}
const Lockable = defineInterface<Lockable>('app.Lockable');

@Component
class Users {
  @Autowired(() => Users) other!: Users;
  @Autowired @Lazy @Audited bare!: Users;
  @Autowired protected readonly hidden?: Lockable;
  @Autowired accessor held!: Users;
  // @ts-expect-error: a class without members is still no text.
  @Autowired(Empty) text!: string;
  @Audited @Audited() @Audited({ level: 'high' }) @Sized({ size: 1 }) find(id: number): string {
    return String(id);
  }
}

// @ts-expect-error: an annotation with a required option needs its argument.
Sized();
// @ts-expect-error: no such option.
Audited({ levle: 'high' });
// @ts-expect-error: advice needs a pointcut.
Around();
// @ts-expect-error: a type is a class, a token or 'void'.
describeClass(Users, { methods: { find: { returns: 'string' } } });
exactly<typeof Users>()(describeClass(Users, { annotations: [Component, Audited, Sized({ size: 1 })] }));

@Aspect()
class Timing {
  @Around(pointcut`within(${Users}) && this(${Lockable}) && @annotation(${Audited})`) time(
    jp: ProceedingJoinPoint,
  ): unknown {
    exactly<{ level?: string } | undefined>()(jp.annotation(Audited));
    exactly<string>()(jp.methodName);
    return jp.proceed(jp.args);
  }
  watch(jp: JoinPoint): void {
    // @ts-expect-error: only around advice proceeds.
    jp.proceed();
  }
}

const factory = new ProxyFactory(new Users(), { strategy: 'subclass' })
  .addAspect(new Timing())
  .addAdvice((jp) => exactly<Users>()(jp.target))
  .addAdvisor('within(*)', { afterReturning: (_jp, result) => exactly<unknown>()(result) });
exactly<Users>()(factory.getProxy());
exactly<Users & Lockable>()(
  factory
    .introduce(
      Lockable,
      class {
        lock(): void {}
      },
    )
    .getProxy(),
);
// @ts-expect-error: the implementation must have the interface.
factory.introduce<Lockable>(Lockable, class {});
// @ts-expect-error: a primitive cannot be proxied.
void new ProxyFactory(5);
// @ts-expect-error: no such strategy.
void new ProxyFactory({}, { strategy: 'cglib' });
exactly<Users>()(ProxyFactory.fromSource(new LazyTargetSource(Users)).getProxy());
exactly<Users>()(getTarget(factory.getProxy()));
exactly<boolean>()(getAdvised(factory.getProxy()).addAdvice({}).removeAdvice({}));
exactly<Users>()(currentProxy<Users>());
exactly<Pointcut>()(parsePointcut('within(*)').and('bean(a)'));

await using context = new ApplicationContext({ aop: { strategy: 'auto', selfInvocation: true } }).register(Users);
exactly<Users>()(context.getBean(Users));
exactly<Lockable>()(context.getBean(Lockable));
exactly<unknown>()(context.getBean('users'));
exactly<Users>()(context.getBean('users', Users));
exactly<Promise<Users>>()(context.getBeanAsync(Users));
exactly<Map<string, Lockable>>()(context.getBeansOfType(Lockable));
exactly<ObjectProvider<Users>>()(context.getBeanProvider(Users));
// @ts-expect-error: no such key in a definition.
context.registerBean('users', { klass: Users });
// @ts-expect-error: the insides are not published.
void context.parts;
