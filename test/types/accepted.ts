// Programs that work at run time, and so must compile, with either kind of decorator and with or without `strict`.
/* oxlint-disable typescript/no-explicit-any -- Users' programs have it. */
import {
  allOf,
  ApplicationContext,
  Autowired,
  Bean,
  BeanFactory,
  Component,
  computed,
  Configuration,
  createAnnotation,
  defineInterface,
  describeClass,
  DisposableBean,
  FactoryBean,
  Implements,
  innerBean,
  lazy,
  mapOf,
  optional,
  providerOf,
  Qualifier,
  ref,
  Service,
  SmartLifecycle,
  Value,
  type Annotation,
  type AnnotationLike,
  type AnnotationUse,
  type AutowiredOptions,
  type BeanDefinition,
  type BeanMethodOptions,
  type Class,
  type ComponentOptions,
  type Dependency,
  type DependencyLike,
  type InterfaceToken,
  type ObjectProvider,
  type Type,
} from 'beanweave';
import { RestController } from 'beanweave/web';
import { Clock, Empty, Mailer, PgPool, Pool, Rule, Store, TextStore, Untyped, type StrictRule } from './model.js';

declare const flag: boolean;
declare const anything: any;
const Format = defineInterface<(text: string) => string>('app.Format');
interface Codec<T> {
  copy: (value: T) => Promise<T>;
  hooks: { each: ((value: T) => T)[] };
}
const Codec = defineInterface<Codec<unknown>>('app.Codec');
const Change = defineInterface<(value: unknown) => unknown>('app.Change');

export class Members {
  @Autowired(Pool) private hidden!: Pool;
  @Autowired(Pool) protected readonly guarded?: Pool;
  @Autowired(Pool) accessor held!: Pool;
  @Autowired(Pool) [Symbol.toPrimitive]!: any;
  @Autowired(PgPool) wider!: Pool;
  @Autowired(Pool) narrower!: PgPool | null;
  @Autowired(Pool) introduced!: Pool & Rule;
  @Autowired(Pool) part!: Pick<Pool, 'query'>;
  @Autowired(Pool) either!: Pool | Mailer;
  @Autowired(Pool) whatever!: unknown;
  @Autowired(Pool) object!: object;
  @Autowired(Clock) clock!: Clock;
  @Autowired(Store) store!: Store<number>;
  @Autowired(TextStore) texts!: Store<string>;
  @Autowired(Untyped) untyped!: number;
  @Autowired(anything) unchecked!: number;
  @Autowired('url') named!: string;
  @Autowired(String) text!: string;
  @Autowired({ name: 'url', required: false }) maybe = 'none';
  @Autowired({ type: Pool, qualifier: 'main', optional: true }) main = new Pool();
  @Autowired(optional(Pool)) sure!: Pool;
  @Autowired(flag ? Pool : PgPool) chosen!: Pool;
  @Autowired(allOf(Rule)) strict!: readonly StrictRule[];
  @Autowired(allOf(Rule)) some!: Iterable<Rule>;
  @Autowired(allOf(Object)) everything!: readonly Pool[];
  @Autowired(lazy(allOf(() => Rule))) late?: Rule[];
  @Autowired(mapOf(Rule)) byName!: ReadonlyMap<'a' | 'b', StrictRule>;
  @Autowired(mapOf(Rule)) pairs!: Iterable<[string, Rule]>;
  @Autowired(providerOf(PgPool)) pools!: ObjectProvider<Pool>;
  @Autowired(providerOf('pool')) byText!: ObjectProvider<Pool>;
  @Autowired(providerOf(Pool)) narrow!: Pick<ObjectProvider<PgPool>, 'getObject'>;
  @Autowired(Format) format!: (text: string) => string;
  @Autowired(Format) accessor heldFormat!: (text: string) => string;
  @Value('${mode}', { type: String }) mode!: 'on' | 'off';
  @Value('${ports}', { type: [Number] }) ports!: readonly number[];
  @Value('${port}') port!: number;
  @Autowired(Pool) set pool(_pool: Pool) {}
  @Autowired(Pool) get read(): Pool {
    return this.hidden;
  }
  set read(_pool: Pool | string) {}
  @Autowired(Pool) protected set address(_pool: Pool | string) {}
  protected get address(): string {
    return '';
  }
  @Value('${modes}', { type: [String] }) modes!: readonly ('on' | 'off')[];
  @Autowired(Codec) codec!: Codec<string>;
  @Autowired(allOf(Codec)) codecs!: Codec<Pool>[];
  @Autowired(Change) change!: (value: string) => string;
  @Autowired(Pool) set url(_pool: Pool | string) {}
  get url(): string {
    return '';
  }
  @Autowired(Pool) setPool(_pool: Pool, _more?: number): void {}
  @Autowired(Pool) noParameter(): void {}
  @Autowired({ deps: [Pool, Mailer] }) protected both(_pool: Pool, _mailer: Mailer): void {}
  @Autowired({ type: Mailer, deps: [Pool] }) depsWin(_pool: Pool): void {}
  @Autowired(Store) generic<T>(_store: Store<T>): void {}
}

@Component({ deps: [() => Hen, lazy(() => Egg)] })
export class Egg {
  static dependency = lazy(() => Hen);
  @Autowired(() => Hen) layer!: Hen;
  constructor(
    readonly hen: Hen,
    readonly twin: Egg,
  ) {}
}
@Service({ deps: [ref(() => Egg)] })
export class Hen {
  static dependency = lazy(() => Egg);
  @Autowired({ type: () => Egg }) first!: Egg;
  constructor(readonly egg: Egg) {}
}

@Component({ deps: [TextStore, Pool, Pool] })
export class Generic<T, P extends Pool> {
  @Autowired(Pool) own!: P;
  @Autowired(Pool) open!: T;
  @Autowired(TextStore) texts!: Store<T>;
  @Autowired(allOf(Pool)) many!: T[];
  @Autowired(() => Generic) self!: this;
  @Autowired(TextStore) setStore(_store: Store<T>): void {}
  constructor(
    readonly store: Store<T>,
    readonly pool: P,
    readonly item: T,
  ) {}
}

@Component({ deps: [Pool] })
export abstract class Base {
  constructor(
    readonly pool: Pool,
    readonly mailer = new Mailer(),
    readonly retries?: number,
  ) {}
}
@Component({ deps: [Pool, Mailer, 'retries', Clock] })
export class Inherits extends Base {}
@Component({ deps: [Pool, Rule, Rule] })
export class Rest {
  constructor(_pool: Pool, ..._rules: Rule[]) {}
}
@Component({ deps: [Pool] })
export class Overloaded {
  constructor(pool: Pool);
  constructor(url: string);
  constructor(_from: Pool | string) {}
}
@Component({
  deps: [
    Value('${a}'),
    Value('${b}', { type: Number }),
    computed(() => 'on'),
    Qualifier('main'),
    Autowired(Pool),
    computed(() => undefined),
  ],
})
export class Values {
  constructor(_a: number, _b: number, _c: 'on' | 'off', _d: Pool, _e: Pool, _f: Pool) {}
}

const list = [Pool, Mailer];
const fixed = [Pool, Mailer] as const;
const options: ComponentOptions = { deps: list };
const autowired: AutowiredOptions = { type: Pool };
const beanOptions: BeanMethodOptions = { deps: list };
const some: DependencyLike = anything as DependencyLike;
@Component({ deps: list })
@Component({ deps: fixed })
@Component({ deps: [...list, Mailer] })
@Component({ deps: [Pool, ...list] })
@Component({ deps: [some, ref(some)] })
@Component({ deps: flag ? [Pool] : [PgPool, Mailer] })
@Component(flag ? { deps: [Pool] } : { deps: [PgPool, Mailer] })
@Component({ deps: anything })
@Component({ deps: undefined })
@Component({ deps: [] })
@Component({ ...options, lazy: true })
@Component(options)
@Component(anything)
@RestController('/a', { deps: [Pool], lazy: true })
@RestController({ path: '/a', deps: fixed })
export class Listed {
  @Autowired(autowired) pool!: Pool;
  constructor(_pool: Pool, _mailer: Mailer) {}
}

@Component
export class HasStatics {
  static deps = [Pool];
  static type = Pool;
}

export let dependency = ref(Pool);
dependency = allOf(Mailer);
export const dependencies = [ref(Pool)];
dependencies.push(optional(Mailer), ...[Pool, Mailer].map(optional), anything as Dependency);
export let use = Component({ deps: [Pool] });
use = Component({ deps: [Mailer] });
use = Component('name');
export let claim = Implements(Rule);
claim = Implements(DisposableBean);
export const uses: AnnotationLike[] = [Component, Autowired, use, claim, Autowired(Pool)];
export const plain: AnnotationUse<ComponentOptions> = use;
export const annotation: Annotation<ComponentOptions, [(string | ComponentOptions)?]> = Component;
export const legacy: [ClassDecorator, PropertyDecorator, MethodDecorator, ParameterDecorator] = [
  use,
  Autowired(Pool),
  Bean({ deps: [Pool] }),
  Autowired(Pool),
];
export const { Inject, Made, Is, Setting, Controller } = {
  Inject: Autowired,
  Made: Bean,
  Is: Implements,
  Setting: Value,
  Controller: RestController,
};
export const injectPool = () => Autowired(Pool);
export const Pooled = createAnnotation('app.Pooled', { composedOf: [Service({ deps: [Pool] }), Implements(Rule)] });
@Pooled
@use
export class Composed {
  @injectPool() pool!: Pool;
  @Inject(Pool) again!: Pool;
}
Component({ deps: [Pool] })(Composed);
export const onAnyClass = (type: new (...args: any[]) => object): void => Implements(Rule)(type);
export const onAnything = (type: any): void => Implements(Rule)(type);
export const onAnyConstructor = (type: Class): void => Component({ deps: [Pool] })(type);
export const onAnyMember = (target: object, key: string): void => Autowired(Pool)(target, key);
export const onAnyField = <V>(value: undefined, field: ClassFieldDecoratorContext<unknown, V>): void =>
  Autowired(Pool)(value, field);
describeClass(Composed, {
  annotations: [Component({ deps: [Pool] }), Implements(Rule)],
  fields: { pool: { annotations: [Autowired(Pool)] } },
});

export function inGenericCode<T, K extends Class, D extends DependencyLike[], B extends BeanDefinition>(
  type: Class<T>,
  token: InterfaceToken<T>,
  key: K,
  deps: D,
  definition: B,
  make: (item: T) => unknown,
): unknown {
  @Component({ deps: [type, key] })
  @Component({ deps })
  @Implements(token)
  class Local {
    @Autowired(token) item!: T;
    @Autowired(key) other!: InstanceType<K>;
    @Autowired(allOf(type as Type<T>)) all!: T[];
    constructor(_item: T, _other: Pool) {}
  }
  return new BeanFactory()
    .registerBean('a', { class: key, deps: [Pool] })
    .registerBean('b', { factory: make, deps: [type] })
    .registerBean('c', { class: Local, deps })
    .registerBean('d', { class: Local, deps: [token, key] })
    .registerBean('e', definition)
    .registerBean('f', { ...definition, deps: [Pool] });
}

export function mixin<B extends new (...args: any[]) => object>(base: B): unknown {
  @Component({ deps: [Pool] })
  @Implements(Rule)
  class Mixed extends base {
    @Autowired(Pool) pool!: Pool;
    allows(): boolean {
      return true;
    }
  }
  return Mixed;
}

@Implements(FactoryBean)
export class PoolFactory {
  async getObject(): Promise<Pool> {
    return new Pool();
  }
  static of(_mailer: Mailer): Pool {
    return new Pool();
  }
}

@Configuration({ deps: [PoolFactory, PoolFactory], proxyBeanMethods: false })
export class Config {
  constructor(_factory: PoolFactory, _product: Pool) {}
  @Bean({ deps: [Pool], type: Mailer }) async mailer(_pool: Pool): Promise<Mailer> {
    return new Mailer();
  }
  @Bean({ deps: [Empty] }) static first(_empty: Empty): void {}
  @Bean(beanOptions) second(_pool: Pool): void {}
  @Bean({ deps: [TextStore] }) third<T>(store: Store<T>) {
    return store;
  }
}

const Handler = defineInterface<{ handle: (event: unknown) => void; order?: number }>('app.Handler');
@Implements(Rule, Untyped, Handler, DisposableBean, SmartLifecycle)
export class Honest<T> {
  allows = (): boolean => true;
  handle = (_event: T): void => {};
  protected destroy(): void {}
  start(): void {}
  async stop(): Promise<void> {}
  isRunning(): boolean {
    return true;
  }
}
@Implements(Rule)
export abstract class LeavesIt {}
@Implements(...([Rule, Untyped] as [InterfaceToken, InterfaceToken]))
export class Spread {}

const table = [
  { class: Listed, deps: [Pool, Mailer] },
  { class: Egg, deps: [Hen, Egg] },
] as const;
const definition: BeanDefinition = { class: Listed, deps: list };
export const context = new ApplicationContext()
  .registerBean('a', { class: Listed, deps: [Pool, 'mailer'], dependsOn: ['b'], scope: 'prototype' })
  .registerBean('b', { factory: async (pool: Pool, rules: Rule[]) => [pool, rules], deps: [Pool, allOf(Rule)] })
  .registerBean('c', { factory: (pool) => new Listed(pool, pool), deps: [Pool] })
  .registerBean('d', { class: PoolFactory, factoryMethod: 'of', deps: [Mailer] })
  .registerBean('e', { factoryBean: 'config', factoryMethod: 'mailer', deps: [Pool] })
  .registerBean('f', { class: Listed, args: { 0: new Pool() }, deps: [Empty, Mailer] })
  .registerBean('g', { class: Listed, parent: 'd', deps: [Mailer] })
  .registerBean('h', { class: Listed, args: [innerBean({ class: Inherits, deps: [Pool] })] })
  .registerBean('i', definition)
  .registerBean('j', anything)
  .registerBean('k', flag ? { class: Listed, deps: [Pool] } : { class: Egg, deps: [Hen] })
  .registerBean('l', { class: flag ? Listed : Egg, deps: flag ? [Pool] : [Hen] })
  .registerBean('m', { factory: anything, deps: [Pool] })
  .registerBean('rest', { factory: (...args) => new Rest(new Pool(), ...args), deps: [Rule] })
  .registerBean('maybe', { factory: (pool?) => [pool] })
  .registerBean('method', {
    factory(pool) {
      return [pool];
    },
    lazy: true,
  })
  .registerBean('n', { factory: () => context.getBean(Pool) });
for (const row of table) context.registerBean('row', row).registerBean('row', { class: row.class, deps: row.deps });
export const forwarded = (...args: Parameters<ApplicationContext['registerBean']>) => context.registerBean(...args);
export const argument: Parameters<BeanFactory['registerBean']>[1] = definition;
export const registry: { registerBean(name: string, definition: BeanDefinition): unknown } = context;

export class Recording extends BeanFactory {
  override registerBean(name: string, given: BeanDefinition): this {
    return super.registerBean(name, given);
  }
}

// What is kept for later has the type of none of its entries.
const mixed = [ref(Mailer), optional(Pool)];
const byKey = new Map([
  ['mailer', ref(Mailer)],
  ['pool', ref(Pool)],
]);
const pick = (key: string) => (key === 'mailer' ? ref(Mailer) : ref(Pool));
let changed = ref(Mailer);
changed = ref(Pool);
const injections = [Autowired(Mailer), Autowired(Pool)];
const components = [Component({ deps: [Mailer] }), Component({ deps: [Pool] })];
const claims = [Implements(Rule), Implements(Untyped)];
@Component({ deps: [mixed[1]!, byKey.get('pool')!, pick('pool'), changed] })
@(components[1]!)
@(claims[1]!)
export class Kept {
  @(injections[1]!) pool!: Pool;
  constructor(..._pools: Pool[]) {}
}

@Component({ deps: [computed(() => ({ mode: 'fast', retries: 3 })), computed((point) => [point.label, 1])] })
export class Computes {
  constructor(_options: { mode: 'fast' | 'safe'; retries?: number }, _pair: [string, number]) {}
}
export const selfish = new ApplicationContext().registerBean('a', {
  class: Listed,
  deps: [computed(() => selfish.getBean(Pool))],
  properties: { pool: computed(() => selfish.getBean(Pool)) },
});
