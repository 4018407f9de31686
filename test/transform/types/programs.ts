import { ts } from './project.js';

/** Programs that must work whatever compiles them, and whether the pass comes before that or after. */
export const PROGRAMS = {
  'gives a constructor that only forwards the parameters of its superclass, across a circle of imports': {
    'src/base.ts': ts`
      import { later } from './main.js';
      export interface Db {} export class Base { constructor(public db: Db) {} again() { return later(); } }`,
    'src/main.ts': ts`
      import { Base, type Db } from './base.js';
      export const later = () => tokenOf<Db>();
      @Component class Pg implements Db {}
      @Component class Two extends Base { constructor(...all: ConstructorParameters<typeof Base>) { super(...all); } }
      export default async () => {
        const context = await start(Two, Pg);
        expect(context.getBean(Two).db).toBeInstanceOf(Pg);
        expect(context.getBean(context.getBean(Two).again())).toBeInstanceOf(Pg);
      };`,
  },

  'injects by interface, abstract class, generic type and collection': {
    'src/shop/model.ts': `
      export interface Gateway { charge(cents: number): string }
      export interface Store<T> { find(): T }
      export interface Rule { apply(): string }
      export interface Audit { note(): void }
      export type Clock = { now(): number };
      export abstract class Loyalty { abstract points(): number }
      export class User {}
      export class Invoice {}`,
    'src/main.ts': ts`
      import { Loyalty, type Audit, type Clock, type Gateway, type Invoice, type Rule, type Store, type User } from './shop/model.js';
      @Component class Card implements Gateway { charge() { return 'card'; } }
      abstract class BaseStore<E> implements Store<E> { find(): E { return null!; } }
      @Component class Users extends BaseStore<User> {}
      @Component class Invoices extends BaseStore<Invoice> {}
      @Component @Order(2) class Late implements Rule { apply() { return 'late'; } }
      @Component @Order(1) class Early implements Rule { apply() { return 'early'; } }
      @Component class Stamps extends Loyalty { points() { return 1; } }
      @Component class Wall implements Clock { now() { return 1; } }
      abstract class Crud<T> {
        @Autowired again!: Store<T>;
        constructor(public store: Store<T>) {}
      }
      @Component class InvoiceCrud extends Crud<Invoice> {}
      @Component
      class Checkout {
        @Autowired loyalty!: Loyalty;
        @Autowired noAudit?: Audit;
        clock!: Clock;
        constructor(
          public payments: Gateway,
          public users: Store<User>,
          public rules: readonly Rule[],
          public byName: Map<string, Rule>,
          public set: ReadonlySet<Rule>,
          public table: Record<string, Rule>,
          public later: ObjectProvider<Store<Invoice>>,
          public orNull: Audit | null,
          public orNot: Audit | undefined,
          public audit?: Audit,
        ) {}
        @Autowired setClock(clock: Clock) { this.clock = clock; }
      }
      export default async () => {
        const context = await start(Checkout, Card, Users, Invoices, Late, Early, Stamps, Wall, InvoiceCrud);
        const bean = (name: string) => context.getBean(name);
        const checkout = context.getBean(Checkout);
        expect(checkout.payments).toBe(bean('card'));
        expect(checkout.users).toBe(bean('users'));
        expect(checkout.loyalty).toBe(bean('stamps'));
        expect(checkout.clock).toBe(bean('wall'));
        expect(checkout.later.getObject()).toBe(bean('invoices'));
        expect(checkout.rules.map((rule) => rule.apply())).toEqual(['early', 'late']);
        expect([[...checkout.byName.keys()], Object.keys(checkout.table)]).toEqual([['early', 'late'], ['early', 'late']]);
        expect(checkout.set).toEqual(new Set(checkout.rules));
        expect([checkout.orNull, checkout.orNot, checkout.audit, checkout.noAudit]).toEqual([null, undefined, undefined, undefined]);
        expect(context.getBean(InvoiceCrud).store).toBe(bean('invoices'));
        expect(context.getBean(InvoiceCrud).again).toBe(bean('invoices'));
        expect(context.getBean(tokenOf<Gateway>())).toBe(bean('card'));
        expect(context.getBean(tokenOf<Store<User>>())).toBe(bean('users'));
        expect(context.beanFactory.getBeanNamesForType(tokenOf<Store<Invoice>>())).toEqual(['invoices']);
        expect(context.beanFactory.getBeanNamesForType(tokenOf<Store<any>>())).toEqual(['users', 'invoices']);
        expect(tokenOf<Store<User>>()).toBe(tokenOf<Store<User>>());
        expect(String(tokenOf<Gateway>())).toBe('shop.Gateway');
      };`,
  },

  'follows every kind of import, and runs no module for its types': {
    'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
    'src/a/port.ts': `export interface Port { open(): void } throw new Error('It was run.');`,
    'src/b/port.ts': `export default interface Port { open(): void } throw new Error('It was run.');`,
    'src/c/index.ts': `export * from '../barrel.js'; export namespace Deep.Er { export interface Port { open(): void } }`,
    'src/barrel.ts': `
      export * from './c';
      export type * from './a/port.js';
      export type { default as Other } from './b/port.js';
      export type * as all from './a/port.js';
      import type { Port } from '@/a/port';
      type Once<T> = T;
      export type Twice = Once<Port>;
      export type Maybe<T = Twice> = T | undefined;`,
    'src/main.ts': ts`
      import type { Port as A } from './a/port.js';
      import type B from '@/b/port';
      import type * as barrel from './barrel.js';
      import type { Other, Twice, Maybe, Deep } from './c';
      @Component class First implements barrel.Port { open() {} }
      @Component class Second implements Other { open() {} }
      @Component class Third implements barrel.Deep.Er.Port { open() {} }
      @Component class User {
        all: unknown[];
        constructor(a: A, b: B, c: Deep.Er.Port, d: Twice, e: Maybe, f: barrel.all.Port, g: import('./b/port.js').default) {
          this.all = [a, b, c, d, e, f, g];
        }
      }
      export default async () => {
        const context = await start(User, First, Second, Third);
        const names = ['first', 'second', 'third', 'first', 'first', 'first', 'second'];
        context.getBean(User).all.forEach((bean, at) => expect(bean).toBe(context.getBean(names[at]!)));
        expect(tokenOf<A>()).not.toBe(tokenOf<B>());
      };`,
  },

  'takes the constant of an interface as its token, whichever is loaded first': {
    'src/gateway.ts': ts`
      export interface Gateway { charge(cents: number): string }
      export const Gateway = defineInterface<Gateway>('pay.Gateway',);`,
    'src/other.ts': ts`
      export interface Gateway {}
      export const Gateway = defineInterface<Gateway>('pay.Gateway', { methods: {} });`,
    'src/main.ts': ts`
      import type { Gateway } from './gateway.js';
      declare const require: any;
      @Component class Card implements Gateway, DisposableBean { closed = false; charge(cents) { return ''; } destroy() { this.closed = true; } }
      export default async () => {
        const early = tokenOf<Gateway>();
        const context = await start(Card);
        expect(require('./other.js').Gateway).not.toBe(early);
        expect(require('./gateway.js').Gateway).toBe(early);
        const card = context.getBean(early);
        expect(parsePointcut('execution(String pay.Gateway.charge(Number))').matches(Card, 'charge')).toBe(true);
        await context.close();
        expect(card.closed).toBe(true);
      };`,
  },

  'gives each call of tokenOf its own type, wherever a compiler moves it': {
    'src/main.ts': ts`
      import * as bw from 'beanweave';
      import { tokenOf as token } from 'beanweave';
      interface A {} interface B {} interface C {} interface D {} interface E {} interface F {} interface G {}
      const Tag = createAnnotation<{ of: unknown }>('Tag');
      const foreign = { tokenOf: (...args: unknown[]) => args.length };
      @Tag({ of: token<A>() })
      class Holder {
        method() { return bw.tokenOf<B>(); }
        static shared = token<C>();
        @Tag({ of: token<D>() }) static early() {}
        made: unknown;
        constructor() { this.made = token<E>(); }
        @Tag({ of: token<F>() }) late() { return foreign.tokenOf(); }
        field = token<G>();
      }
      export default () => {
        const holder = new Holder();
        const tag = (member?: string) => findAnnotation(Tag, Holder, member)!.of;
        const all = [tag(), holder.method(), Holder.shared, tag('early'), holder.made, tag('late'), holder.field];
        expect(all.join('')).toBe('ABCDEFG');
        expect(holder.late()).toBe(0);
      };`,
  },

  'knows classes in functions, class expressions, default exports and what decorators put in their place': {
    'src/mail/anonymous.ts': ts`
      import type { Port } from '../main.js';
      @Component('anonymous') export default class implements Port { open() { return 'anonymous'; } }`,
    'src/lib/wrap.ts': `
      export function Subclassed(target: any, _?: unknown): any {
        return class extends target { constructor(...args: any[]) { super(...args); } send(...args: any[]) { return super.send(...args); } };
      }
      export function Proxied(target: any, _?: unknown): any { return new Proxy(target, {}); }`,
    'src/mail/mailers.ts': ts`
      import type { Port } from '../main.js';
      import { Proxied, Subclassed } from '../lib/wrap.js';
      export interface Sender { send(text: string): void }
      @Component @Subclassed export class Mailer implements Sender { constructor(public ports: Port[]) {} send(text: string) {} }
      @Proxied @Component export class Pager { constructor(public mailer: Mailer, public sender: Sender) {} }`,
    'src/main.ts': ts`
      import Anonymous from './mail/anonymous.js';
      import { Mailer, Pager } from './mail/mailers.js';
      export interface Port { open(): string }
      const Assigned = class implements Port { open() { return 'assigned'; } };
      function make(label: string) {
        @Component class User { constructor(public parts: ObjectProvider<Part>) {} }
        @Component class Part { label = label; }
        @Component class Later { constructor(public part: Part) {} }
        return { User, Part, Later };
      }
      function other() {
        class Part { label = 'other'; }
        class Later { constructor(public part: Part) {} }
        return { Part, Later };
      }
      export default async () => {
        const context = await start(Anonymous, Assigned, Mailer, Pager);
        const mailer = context.getBean<Mailer>('mailer');
        expect(mailer.ports.map((port) => port.open())).toEqual(['anonymous', 'assigned']);
        expect(context.getBean(Pager).mailer).toBe(mailer);
        expect(context.getBean<Pager>('pager').sender).toBe(mailer);
        expect(context.containsBean('assigned')).toBe(true);
        expect(parsePointcut('execution(* mail.Mailer.send(String)) && module(mail/*.ts)').matches(Mailer, 'send')).toBe(true);
        for (const [label, types] of Object.entries({ one: make('one'), other: other(), two: make('two') })) {
          const local = await start(...Object.values(types));
          expect(local.getBean<any>('later').part.label).toBe(label);
          if ('User' in types) expect(local.getBean(types.User).parts.getObject().label).toBe(label);
        }
      };`,
  },

  'reads the parameters and return types of @Bean methods': {
    'src/main.ts': ts`
      interface Clock { now(): number }
      interface Queue<T> { name: string }
      interface Job {} interface Mail {} interface Rule {}
      class Base {} class Derived extends Base {}
      type Greet = (name: string) => string;
      class Maker implements FactoryBean<Mail> { getObject() { return { made: true }; } }
      @Configuration class Config {
        @Bean report(jobs: Queue<Job>, clock: Clock, derived: Base, rules: Rule[], greet: Greet, mail: Mail): string {
          return [jobs.name, clock.now(), derived instanceof Derived, rules.length, greet('you'), JSON.stringify(mail)].join();
        }
        @Bean async clock(): Promise<Clock> { return { now: () => 7 }; }
        @Bean @Lazy jobs(): Queue<Job> { return { name: 'jobs' }; }
        @Bean @Lazy static letters(): Queue<Mail> { return { name: 'letters' }; }
        @Bean base(): Base { return new Derived(); }
        @Bean rules(): Rule[] { return [{}, {}]; }
        @Bean greet(): Greet { return (name) => 'hello ' + name; }
      }
      export default async () => {
        const context = await start(Config, Maker);
        expect(context.getBean('report')).toBe('jobs,7,true,2,hello you,{"made":true}');
        expect(context.getBean(tokenOf<Queue<Mail>>()).name).toBe('letters');
      };`,
  },

  'matches signatures, modifiers and packages, and names beans and join points as the source does': {
    'src/shop/order-items/cart.ts': `
      export enum Size { Small = 's' }
      type Id = number & { brand: 'id' };
      export class Item {} export class Book extends Item {}
      export interface Sized { size(): number }
      export interface Sized { empty: () => boolean }
      export interface Basket extends Sized { add(item: Book, size: Size): void }
      export abstract class Base<T extends Item> { abstract clear(): void; keep(item: T): T { return item; } }
      export class Cart extends Base<Book> implements Basket {
        add(item: Book, size: Size): void {}
        size() { return 0; }
        empty(): boolean { return true; }
        clear(): void {}
        private hidden(this: Cart, id: Id): string[] { return []; }
        protected guarded(a: string, b?: Sized): Promise<Item> { return null!; }
        pick(id: string): Item;
        pick(id: string, more: number): Item;
        pick(id: string, more: number = 1): Item { return null!; }
        mapped(part: Partial<Item>, ...ids: number[]): void {}
      }`,
    'src/main.ts': ts`
      import { Cart, type Sized } from './shop/order-items/cart.js';
      const calls: string[] = [];
      @Aspect class Log {
        @Pointcut('execution(* Basket+.pick(..)) && args(key, ..)') picking(key: string) {}
        @Before('picking(wanted)') log(jp: any, wanted: string) { calls.push([jp.signature, jp.signature.parameterNames, wanted].join(' ')); }
      }
      export default async () => {
        const all = ['add', 'size', 'empty', 'clear', 'hidden', 'guarded', 'pick', 'mapped', 'keep'];
        const picks = (source: any) => all.filter((name) => (typeof source === 'string' ? parsePointcut(source) : source).matches(Cart, name)).join();
        expect(picks('execution(private * *(..))')).toBe('hidden');
        expect(picks('execution(!public * *(..))')).toBe('hidden,guarded');
        expect(picks('execution(* Basket.*(..))')).toBe('add,size,empty');
        expect(picks('execution(* Base.*(..))')).toBe('clear,keep');
        expect(picks('execution(* shop.order_items.Cart.*(Item+, string))')).toBe('add');
        expect(picks('execution(number *())')).toBe('size');
        expect(picks('execution(Item *(Item))')).toBe('keep');
        expect(picks('execution(Array *(number))')).toBe('hidden');
        expect(picks('execution(Item *(string, number))')).toBe('pick');
        expect(picks('args(string)')).toBe('guarded,pick,mapped');
        expect(picks(pointcut(Object.assign(['execution(* *(.., ', '))'], { raw: [] }), tokenOf<Sized>()))).toBe('guarded');
        expect(parsePointcut('args(*, Sized)').matches(Cart, 'guarded', { args: ['a', {}] })).toBe(true);
        expect(parsePointcut('args(*, Sized)').matches(Cart, 'guarded', { args: ['a', undefined] })).toBe(false);
        (await start(Cart, Log)).getBean<Cart>('cart').pick('tea');
        expect(calls).toEqual(['Cart.pick id,more tea']);
      };`,
  },

  'gives the type to qualifiers, values, lazy beans, lookups and listeners': {
    'src/main.ts': ts`
      interface Gateway { id(): string } interface Paid {}
      class Card implements Gateway { id() { return 'card'; } }
      class Cash implements Gateway { id() { return 'cash'; } }
      @Scope('prototype') class Ticket { constructor(public cash: Gateway, public all: Set<Gateway>, public none: Paid[] = [7]) {} }
      class CardPaid implements Paid {} class Opened {} class Closed {}
      abstract class Counter<E> { count = 0; @EventListener() on(event: E) { this.count++; } }
      class OpenCounter extends Counter<Opened> {}
      class Desk {
        @Autowired @Qualifier('cash') chosen!: Gateway;
        @Autowired @Lazy card!: Gateway;
        @Value('8080') port!: number;
        @Value('1, 2') ports!: number[];
        @Value('on') mode!: 'on' | 'off';
        heard: string[] = [];
        @Lookup() ticket(): Ticket { throw 0; }
        @EventListener() paid(event: Paid) { this.heard.push('paid'); }
        @EventListener() door(event: Opened | Closed) { this.heard.push('door'); }
      }
      export default async () => {
        const context = await start(Card, Cash, Ticket, Desk, OpenCounter);
        const desk = context.getBean(Desk);
        expect([desk.chosen.id(), desk.card.id(), desk.port, desk.ports, desk.mode]).toEqual(['cash', 'card', 8080, [1, 2], 'on']);
        for (const ticket of [desk.ticket(), ...[1, 2, 3, 4].map(() => context.getBean(Ticket))])
          expect([ticket.cash.id(), ticket.all.size, ticket.none]).toEqual(['cash', 2, [7]]);
        for (const event of [new CardPaid(), new Closed(), new Opened(), new Card()]) await context.publishEvent(event);
        expect([desk.heard, context.getBean(OpenCounter).count]).toEqual([['paid', 'door', 'door'], 1]);
      };`,
  },

  'finds the classes and interfaces of packages that were not transformed': {
    'node_modules/lib-$/package.json': '{ "name": "lib-$", "main": "dist/index.js", "types": "dist/index.d.ts" }',
    'node_modules/lib-$/dist/index.js': `
      exports.Client = class Client { query() {} };
      exports.Base = class Base { run() {} };
      exports.Other = { Client: class Client { send() {} } };`,
    'node_modules/lib-$/dist/index.d.ts': `export * from './broken.js'; export * from './parts.js';`,
    'node_modules/lib-$/dist/broken.d.ts': 'export interface {{{',
    'node_modules/lib-$/dist/parts.d.ts': `
      export interface Task<T> { run(): T }
      export declare class Base<T> implements Task<T> { run(): T }
      export declare class Client { query(): void }
      export declare namespace Other { class Client { send(): void } }`,
    'src/main.ts': ts`
      import { EventEmitter } from 'node:events';
      import { Base, Client, Other, type Task } from 'lib-$';
      class Words extends Base<string> {} class Numbers extends Base<number> {}
      class User {
        constructor(public task: Task<string>, public base: Base<number>, public client: Client, public other: Other.Client,
          public events: EventEmitter, public context: ApplicationContext, public source: MessageSource, public url: URL) {}
      }
      export default async () => {
        const values = { client: new Client(), sender: new Other.Client(), emitter: new EventEmitter(), address: new URL('x:y') };
        const context = new ApplicationContext().register(User, Words, Numbers);
        for (const [name, value] of Object.entries(values)) context.registerBean(name, { value });
        await context.refresh();
        const user = context.getBean(User);
        expect(user.task).toBeInstanceOf(Words);
        expect(user.base).toBeInstanceOf(Numbers);
        expect(user.context).toBe(context);
        expect(user.source).toBe(context.getBean(MessageSource));
        [user.client, user.other, user.events, user.url].forEach((bean, at) => expect(bean).toBe(Object.values(values)[at]));
      };`,
  },
};
