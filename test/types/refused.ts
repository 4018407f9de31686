// What the compiler refuses, with either kind of decorator and with or without `strict`.
import {
  allOf,
  ApplicationContext,
  Autowired,
  Bean,
  BeanFactory,
  Component,
  Configuration,
  Controller,
  DisposableBean,
  Implements,
  innerBean,
  lazy,
  mapOf,
  optional,
  providerOf,
  ref,
  Repository,
  Service,
  Value,
  type ObjectProvider,
} from 'beanweave';
import { AutoConfiguration, BootApplication } from 'beanweave/boot';
import { ControllerAdvice, RestController } from 'beanweave/web';
import { Clock, Mailer, Pool, Rule, TextStore, type Store } from './model.js';

const swapped = [Mailer, Pool] as const;

// @ts-expect-error: the wrong order.
@Component({ deps: [Mailer, Pool] })
// @ts-expect-error: the wrong type, in the last place.
@Service({ name: 'users', deps: [Pool, Clock] })
// @ts-expect-error: a list in a constant.
@Repository({ deps: swapped })
// @ts-expect-error: after a name.
@Controller({ deps: ['pool', Rule] })
// @ts-expect-error: ahead of a spread.
@Configuration({ deps: [Mailer, ...[Pool].map(optional)] })
// @ts-expect-error: the add-ons' annotations.
@AutoConfiguration({ deps: [Mailer] })
// @ts-expect-error: the same.
@BootApplication({ deps: [Mailer], scan: false })
// @ts-expect-error: the same.
@ControllerAdvice({ deps: [Mailer] })
// @ts-expect-error: the same.
@RestController('/users', { deps: [Mailer] })
// @ts-expect-error: the same.
@RestController({ path: '/users', deps: [Mailer] })
// @ts-expect-error: an arrow function.
@Component({ deps: [() => Mailer] })
// @ts-expect-error: ref.
@Component({ deps: [ref(Mailer, { qualifier: 'main' })] })
// @ts-expect-error: optional.
@Component({ deps: [optional(Mailer)] })
// @ts-expect-error: lazy.
@Component({ deps: [lazy(() => Mailer)] })
// @ts-expect-error: several for one.
@Component({ deps: [allOf(Pool)] })
// @ts-expect-error: a provider for a bean.
@Component({ deps: [providerOf(Pool)] })
// @ts-expect-error: a converted value.
@Component({ deps: [Value('${port}', { type: Number })] })
// @ts-expect-error: one inside another.
@Component({ deps: [lazy(allOf(Pool))] })
// @ts-expect-error: a use of @Autowired.
@Component({ deps: [Autowired(Mailer)] })
// @ts-expect-error: no such option.
@Component({ deps: [Pool], lazzy: true })
export class Users {
  constructor(
    readonly pool: Pool,
    readonly mailer?: Mailer,
  ) {}
}

// @ts-expect-error: an inherited constructor.
@Component({ deps: [Mailer] })
export abstract class Admins extends Users {}

// @ts-expect-error: a rest parameter.
@Component({ deps: [Rule, Pool] })
export class Rules<T> {
  // @ts-expect-error: a field of a generic class.
  @Autowired(Pool) mailer!: Mailer;
  item?: T;
  constructor(..._rules: Rule[]) {}
}

export class Members {
  // @ts-expect-error: a field.
  @Autowired(Mailer) a!: Pool;
  // @ts-expect-error: a private one.
  @Autowired(() => Mailer) private b?: Pool;
  // @ts-expect-error: a protected one.
  @Autowired({ type: Rule, optional: true }) protected readonly c!: Pool;
  // @ts-expect-error: an accessor.
  @Autowired(Mailer) accessor d!: Pool;
  // @ts-expect-error: a setter.
  @Autowired(Mailer) set e(_pool: Pool) {}
  // @ts-expect-error: a setter that takes more than its getter gives, but not this.
  @Autowired(Mailer) set url(_pool: Pool | string) {}
  get url(): string {
    return '';
  }
  // @ts-expect-error: a dependency in the options.
  @Autowired({ type: optional(Mailer) }) inOptions!: Pool;
  // @ts-expect-error: one in a method's deps.
  @Autowired({ deps: [allOf(Mailer)] }) setAll(_pools: Pool[]): void {}
  // @ts-expect-error: a method.
  @Autowired(Mailer) setF(_pool: Pool): void {}
  // @ts-expect-error: a method's deps.
  @Autowired({ deps: [Mailer, Pool] }) protected setG(_pool: Pool, _mailer: Mailer): void {}
  // @ts-expect-error: a bean is no text.
  @Autowired(Pool) h!: string;
  // @ts-expect-error: the elements of an array.
  @Autowired(allOf(Mailer)) i!: readonly Pool[];
  // @ts-expect-error: those of a Map.
  @Autowired(mapOf(Mailer)) j!: Map<string, Pool>;
  // @ts-expect-error: a Map for an array.
  @Autowired(mapOf(Pool)) k!: Pool[];
  // @ts-expect-error: what a provider gives.
  @Autowired(providerOf(Mailer)) l!: ObjectProvider<Pool>;
  // @ts-expect-error: a provider of a named bean is still a provider.
  @Autowired(providerOf('pool')) m!: Pool;
  // @ts-expect-error: a type argument.
  @Autowired(TextStore) n!: Store<number>;
  // @ts-expect-error: a converted value.
  @Value('${port}', { type: Number }) o!: string;
  // @ts-expect-error: a factory method.
  @Bean({ deps: [Mailer, Pool] }) async p(_pool: Pool, _mailer: Mailer): Promise<unknown> {
    return this.b;
  }
  // @ts-expect-error: a static one.
  @Bean({ deps: [Mailer] }) static q(_pool: Pool): void {}
}

// @ts-expect-error: a member is missing.
@Implements(Rule)
export class Lacks {}
// @ts-expect-error: one of the second interface.
@Implements(Rule, DisposableBean)
export class LacksSecond {
  allows(): boolean {
    return true;
  }
}
// @ts-expect-error: another result.
@Implements(Rule)
export abstract class Differs {
  abstract allows(user: string): string;
}
// @ts-expect-error: another parameter.
@Implements(Rule)
export class TakesOther {
  allows(_user: number): boolean {
    return true;
  }
}

const context = new ApplicationContext();
// @ts-expect-error: a class.
context.registerBean('a', { class: Users, deps: [Mailer, Pool] });
// @ts-expect-error: a factory.
context.registerBean('b', { factory: async (pool: Pool) => pool, deps: [Mailer], lazy: true });
// @ts-expect-error: one bean for an array, with no design metadata to say otherwise.
context.registerBean('c', { factory: (pools: Pool[]) => pools, deps: [Pool] });
// @ts-expect-error: a static factory method.
new BeanFactory().registerBean('d', { class: Members, factoryMethod: 'q', deps: [Mailer] });
// @ts-expect-error: an inner bean.
innerBean({ class: Users, deps: [ref(Mailer)] });
// @ts-expect-error: no such key.
context.registerBean('e', { class: Users, deps: [Pool], lazzy: true });
