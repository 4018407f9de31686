import { describe, expect, it } from 'vitest';
import * as nest from '@nestjs/common';
import * as nestCore from '@nestjs/core';
import * as beanweaveNest from 'beanweave/nestjs';
import { forgetDisk } from '../../../src/transform/disk.js';
import { writeFiles } from '../../support/doc-examples.js';
import { ES5, expectProgram, loaderOf, OFF, PLAIN, TOOLCHAINS, ts, writeProject } from './project.js';

const DESIGN = TOOLCHAINS['after SWC, with design metadata'];
const run = (code, toolchain = PLAIN) =>
  loaderOf(writeProject({ 'src/shop/main.ts': code }), toolchain)('src/shop/main.ts').default();

describe('a type that names no bean', () => {
  const needing = (parameter) =>
    ts([
      `interface Store<T> {} interface Mail { to: string } type Pick2<T> = T extends string ? Mail : never;
      class Mails implements Store<Mail> {}
      class Needy {
        constructor(${parameter}) {}
      }
      export default () => start(Needy, Mails);`,
    ]);

  it.each([
    [
      'x: Pick2<string>',
      'its type, Pick2<string> at src/shop/main.ts:4, cannot be followed without a type checker, because of T extends string ? Mail : never',
    ],
    ['x?: Partial<Mail>', 'its type, Partial<Mail> at src/shop/main.ts:4, cannot be followed'],
    ['x: { [K in keyof Mail]: 1 }[]', '{ [K in keyof Mail]: 1 }[] at src/shop/main.ts:4, cannot be followed'],
    ['x: typeof Mails', 'typeof Mails at src/shop/main.ts:4, cannot be followed'],
    ['x: Mail | Mails', 'Mail | Mails at src/shop/main.ts:4, is a union'],
    ['x: string', 'string at src/shop/main.ts:4, names no class'],
    ['x: Map<number, Mail>', 'Map<number, Mail> at src/shop/main.ts:4, names no class'],
    ['x', "'x' at src/shop/main.ts:4 has no written type"],
    [
      'x: Store<Partial<Mail>>',
      "whether 'mails' is a bean of type Store<Partial<Mail>>: Partial<Mail> at src/shop/main.ts:4 cannot be followed",
    ],
    ['x: Store<string>', /no bean of type Store<String>[^]*With other type arguments: 'mails' \(Store<Mail>\)/],
  ])('fails the injection of %s, and says where it is', (parameter, message) =>
    expect(run(needing(parameter))).rejects.toThrow(message),
  );

  it.each([
    ['tokenOf<Partial<{}>>()', 'at src/shop/main.ts:1 has no token to give: the type Partial<{}> cannot be followed'],
    ['tokenOf<string>()', 'string is no interface'],
    ['tokenOf()', 'it needs a type argument'],
    ['(<T,>() => tokenOf<T>())()', 'T is a type parameter'],
  ])('refuses %s', (call, message) => expect(() => run(ts([`export default () => ${call};`]))).toThrow(message));
});

describe('without the transform', () => {
  it.each([
    'execution(* Port+.*(..))',
    'target(Port)',
    'within(shop..*)',
    'execution(private * *(..))',
    'module(**/main.ts)',
  ])('the dead pointcut %s names the hook', (text) => {
    const code = `interface Port {} class Door implements Port { private open() {} } @Aspect class Log { @Before('${text}') log() {} }
        export default () => new ApplicationContext({ aop: { strict: true } }).register(Door, Log).refresh();`;
    return expect(run(ts([code]), OFF)).rejects.toThrow('beanweave/register');
  });

  it.each([
    'tokenOf<Port>()',
    'start(class Needy { constructor(port: Port) {} })',
    'start(Field)',
    "(await start()).getBean(defineInterface('Port'))",
    'start(Listener)',
  ])('%s names the hook and the plugin', (expression) => {
    const code = `interface Port {} class Field { @Autowired port!: Port; } class Listener { @EventListener() on(event: Port) {} }
      export default async () => ${expression};`;
    return expect(run(ts([code]), OFF)).rejects.toThrow(/beanweave\/register.*beanweave\/unplugin/);
  });
});

const RELEASED = {
  'the beans that are declared to be a type, ahead of those that only implement it': ts`
    class Mailer {} @Primary class Spy implements Mailer {} class Preview implements Mailer {}
    @Component({ deps: [Mailer, allOf(Mailer)] }) class User { constructor(public preview: Mailer, public all: Mailer[]) {} }
    @Configuration class Config { @Bean made() { return new Mailer(); } }
    export default async () => {
      const child = new ApplicationContext({ parent: await start(Mailer) }).register(Preview, User);
      await child.refresh();
      for (const context of [child, await start(User, Spy, Mailer), await start(User, Preview, Mailer), await start(User, Preview, Config)])
        expect({ ...context.getBean(User) }).toStrictEqual({ preview: new Mailer(), all: [new Mailer()] });
    };`,
  'advice on arguments that are not as they are declared': ts`
    class Money { cents = 1; } class Amount { cents = 1; }
    class Bank { pay(n: number) {} send(a: Amount) {} log(s: ArrayLike<string>) {} find(id: number) {} }
    const seen: unknown[] = [];
    @Aspect class Guard {
      @Before('args(*, .., note)') last(jp: any, note: string) { seen.push(note); }
      @Before('args(Money)') money() { seen.push('money'); }
      @Before('args(string)') text(jp: any) { seen.push(jp.args[0]); }
    }
    export default async () => {
      const bank: any = (await start(Bank, Guard)).getBean(Bank);
      bank.pay(1, 'note'); bank.send(new Money()); bank.log('x'); bank.find('7'); bank.find(7);
      expect(seen).toEqual(['note', 'money', 'x', '7']);
    };`,
  'a function that declares a class and is run from its text': ts`
    function job() { class A { n = 1; } const B = class { n = 2; }; return [new A().n, new B().n, new (class { n = 3; })().n]; }
    export default () => expect(new Function('__name', 'return (' + job + ')()')((value: unknown) => value)).toEqual([1, 2, 3]);`,
  'defaults that no one bean replaces, and optional parameters': ts`
    interface Rule {} class Clock {} class One {}
    class Chain { constructor(public next: Chain | null = null, public clock: Clock = new Clock(), public rules: Rule[] = [1], public n = 3, ...rest: One[]) {} }
    export default async () => {
      const context = new ApplicationContext().register(Chain, One).registerBean('a', { class: Clock }).registerBean('b', { class: Clock });
      await context.refresh();
      const { next, clock, rules, n } = context.getBean(Chain);
      expect([next, rules, n, [...context.getBeansOfType(Clock).values()].includes(clock)]).toEqual([null, [1], 3, false]);
    };`,
  'what is declared by hand': ts`
    interface Port { open(): void; close(): void }
    const Port = defineInterface<Port>('hand.Port', { methods: { open: { returns: Number } } });
    const Names = defineInterface<string[]>('Names');
    @Package('hand') @Implements(Port) class Real implements Port { open(): void {} close(): void {} }
    class Fake implements Port { open() {} close() {} }
    @Component({ deps: [Port, Names, 'fake'] }) class User { constructor(public port: Port, public names: string[], public other: Real) {} }
    export default async () => {
      const context = new ApplicationContext().register(User, Real, Fake).registerBean('names', { value: ['a'], type: Names });
      await context.refresh();
      expect({ ...context.getBean(User) }).toStrictEqual({ port: new Real(), names: ['a'], other: new Fake() });
      const picks = (text: string) => ['open', 'close'].filter((name) => parsePointcut(text).matches(Real, name));
      expect([picks('execution(* hand.Port.*(..))'), picks('execution(Number hand.Real.*(..))')]).toEqual([['open'], ['open']]);
    };`,
  'beans that only a qualifier, a name or their making shows': ts`
    interface Port {} class Base {} class Derived extends Base {} class Card implements Port {}
    class User { @Autowired @Qualifier('plain') port!: Port; @Autowired @Qualifier('list') list!: Port[]; @Autowired(Derived) derived!: Derived; @Autowired(Card) card!: Card; @Value('5') text!: any; }
    class Named { constructor(public plain: Port) {} }
    @Configuration class Config { @Bean base(): Base { return new Derived(); } @Bean made(): Port { return new Card(); } }
    export default async () => {
      const context = new ApplicationContext().register(User, Config).registerBean('named', { class: Named, autowire: 'constructor' });
      await context.registerBean('plain', { value: { a: 1 } }).registerBean('list', { value: [2] }).refresh();
      expect({ ...context.getBean(User) }).toStrictEqual({ port: { a: 1 }, list: [2], derived: new Derived(), card: new Card(), text: '5' });
      expect(context.getBean(Named).plain).toEqual({ a: 1 });
    };`,
  'pointcuts without packages, and the arguments that a call really has': ts`
    class Users { find(id: number, deep?: boolean) {} untyped(a) {} }
    export default () => {
      for (const source of [parsePointcut('execution(* Users.*(..)) && within(*..Users)'), Pointcuts.regex(/^Users\.find$/)])
        expect(source.matches(Users, 'find')).toBe(true);
      const fits = (text: string, name: string, ...args: unknown[]) => parsePointcut(text).matches(Users, name, { args });
      expect([fits('args(number)', 'find', 1), fits('args(*, boolean)', 'find', 1), fits('args(*, *)', 'untyped', 1, 2)]).toEqual([true, false, true]);
    };`,
  'an introduction that a merged interface gives its types': ts`
    interface Lockable { lock(): string }
    const Lockable = defineInterface<Lockable>('Lockable');
    class Safe {} interface Safe extends Lockable {}
    export default () => {
      const proxy = new ProxyFactory(new Safe()).introduce(Lockable, class { lock() { return 'locked'; } }).getProxy();
      expect(proxy.lock()).toBe('locked');
    };`,
  'the kind of a proxy, what it shows, and names that the program gives': ts`
    import { types } from 'node:util';
    interface Port { open(): void }
    class Door implements Port { open() {} paint() { return 'painted'; } }
    class Renamed {} Object.defineProperty(Renamed, 'name', { value: 'Other' });
    class Titled { static name = 'Title'; }
    @Aspect class Log { @Before('within(Door)') log() {} }
    export default async () => {
      const context = new ApplicationContext({ aop: { interfacesOnly: true } }).register(Door, Log, Renamed, Titled);
      await context.refresh();
      const door = context.getBean(Door);
      expect([isAopProxy(door), types.isProxy(door), door.paint()]).toEqual([true, false, 'painted']);
      expect(['other', 'title'].map((name) => context.containsBean(name))).toEqual([true, true]);
    };`,
};

describe.each([
  ['off', OFF],
  ['on', PLAIN],
])('with the transform %s, a program that needs none keeps', (_state, toolchain) => {
  it.each(Object.entries(RELEASED))('%s', (_title, code) =>
    expectProgram({ 'src/shop/a.ts': code, 'src/main.ts': "export { default } from './shop/a.js';" }, toolchain),
  );
});

it('keeps a bean that design metadata finds, and that TypeScript takes for its type arguments', () =>
  expectProgram(
    {
      'src/main.ts': ts`
        class Animal {} class Cat extends Animal {} class Home<T> {} class Basket extends Home<Cat> {}
        @Component class Owner { constructor(public home: Home<Animal>) {} }
        export default async () => expect((await start(Owner, Basket)).getBean(Owner).home).toBeInstanceOf(Basket);`,
    },
    DESIGN,
  ));

it('tells type arguments apart by literal, nesting and bound, and takes an open one last', () =>
  expectProgram({
    'src/main.ts': ts`
      interface Queue<T = 'main'> {} class Job {} enum Level { Low, High }
      class Main implements Queue {} class Mail implements Queue<"mail"> {} class Batch implements Queue<Job[]> {}
      class High implements Queue<Level.High> {} class AnyJob<T extends Job> implements Queue<T> {}
      export default async () => {
        const context = await start(Main, Mail, Batch, High, AnyJob);
        const tokens = [tokenOf<Queue>(), tokenOf<Queue<'mail'>>(), tokenOf<Queue<Array<Job>>>(), tokenOf<Queue<Level.High>>(), tokenOf<Queue<Job>>(), tokenOf<Queue<string[]>>()];
        expect(tokens.map((token) => [...context.getBeansOfType(token).keys()].join())).toEqual(['main', 'mail', 'batch', 'high', 'anyJob', '']);
      };`,
  }));

it('injects across a circle of imports, and through a mixin', () =>
  expectProgram({
    'src/a.ts': ts`import { B } from './b.js'; export interface Port {} export class A implements Port { @Autowired b!: B; made = () => B; }`,
    'src/b.ts': ts`import { A, type Port } from './a.js';
      const Wired = <T extends new (...args: any[]) => {}>(Base: T) => class extends Base { @Autowired port!: Port; };
      export class B extends Wired(class { constructor(public a: ObjectProvider<A>) {} }) { made = () => A; }`,
    'src/main.ts': ts`import { A } from './a.js'; import { B } from './b.js';
      export default async () => {
        const a = (await start(A, B)).getBean(A);
        expect(a.b.port).toBe(a);
        expect(a.b.a.getObject()).toBe(a);
      };`,
  }));

it("matches types in NestJS, and leaves Nest's injection as it is", () =>
  expectProgram(
    {
      'src/data/store.ts': `
        import { Inject, Injectable } from '@nestjs/common';
        export interface Store<T> { find(id: number): T }
        export interface Options { label: string }
        @Injectable() export class Users implements Store<string> {
          constructor(@Inject('options') private options: Options) {}
          find(id: number): string { return this.options.label + id; }
          configure(options: Options): void {}
          other(): void {}
        }`,
      'src/main.ts': ts`
        import { Injectable, Module } from '@nestjs/common';
        import { NestFactory } from '@nestjs/core';
        import { AopModule } from 'beanweave/nestjs';
        import { Users } from './data/store.js';
        const calls: string[] = [];
        @Injectable() @Aspect class Log {
          @Before('execution(* data.Store.*(..)) || execution(* data..*(Options))') log(jp: any) { calls.push(String(jp.signature)); }
        }
        @Injectable() class Page { constructor(public users: Users) {} }
        @Module({ imports: [AopModule], providers: [Users, Page, Log, { provide: 'options', useValue: { label: 'user ' } }] }) class Root {}
        export default async () => {
          const app = await NestFactory.createApplicationContext(Root, { logger: false, abortOnError: false });
          const { users } = app.get(Page);
          expect([users.find(1), users.other(), users.configure({ label: '' })]).toEqual(['user 1', undefined, undefined]);
          expect(calls).toEqual(['Users.find', 'Users.configure']);
          await app.close();
        };`,
    },
    DESIGN,
    { '@nestjs/common': nest, '@nestjs/core': nestCore, 'beanweave/nestjs': beanweaveNest },
  ));

it.each(Object.entries(TOOLCHAINS).filter(([name]) => /legacy|design/.test(name)))(
  'joins the annotations of parameters to their types, %s',
  (_name, toolchain) =>
    expectProgram(
      {
        'src/main.ts': ts`
          interface Gateway { id: string } interface Other { id: string }
          class Card implements Gateway { id = 'card'; } class Cash implements Gateway { id = 'cash'; } class Third implements Other { id = 'third'; }
          export class Desk {
            constructor(@Qualifier('cash') public a: Gateway, @Lazy public card: Gateway, @Value('7') public n: number, @Autowired(tokenOf<Other>()) public b: any) {}
            @Autowired(allOf(tokenOf<Gateway>())) all: any;
          }
          export default async () => {
            const { a, card, n, b, all } = (await start(Desk, Card, Cash, Third)).getBean<Desk>('desk');
            expect([a.id, card.id, n, b.id, all.length]).toEqual(['cash', 'card', 7, 'third', 2]);
          };`,
      },
      toolchain,
    ),
);

it('keeps every member of a list while @Implements is taken off them one by one', () =>
  expectProgram({
    'src/main.ts': ts`
      interface Rule {} const Rule = defineInterface<Rule>('Rule');
      @Implements(Rule) class Old implements Rule {} class New implements Rule {}
      @Component({ deps: [allOf(Rule)] }) class Rules { constructor(public all: Rule[]) {} }
      export default async () => expect((await start(Old, New, Rules)).getBean(Rules).all).toStrictEqual([new Old(), new New()]);`,
  }));

it('takes a constant for an imported interface, and that of a library which is loaded later', () =>
  expectProgram({
    'node_modules/lib-$/package.json': '{ "name": "lib-$" }',
    'node_modules/lib-$/index.d.ts': `import type { InterfaceToken } from 'beanweave';
      export interface Plugin {} export declare const Plugin: InterfaceToken<Plugin>;`,
    'node_modules/lib-$/index.js':
      "module.exports = (beanweave) => (exports.Plugin = beanweave.defineInterface('acme.Addon'));",
    'src/port.ts': 'export interface Port {}',
    'src/tokens.ts': ts`import type { Port } from './port.js'; export const Port = defineInterface<Port>('net.Port');`,
    'src/main.ts': ts`
      import type { Plugin } from 'lib-$'; import type { Port } from './port.js';
      class Both implements Port, Plugin {}
      export default async () => {
        const context = await start(Both);
        for (const token of [require('./tokens.js').Port, require('lib-$')(require('beanweave'))])
          expect(context.getBean(token)).toBeInstanceOf(Both);
      };`,
  }));

it('gives scoped beans their proxies, by the recorded type of a class or of a @Bean method', () =>
  expectProgram({
    'src/main.ts': ts`
      interface Basket<T> { id(): number } class Book {} class Toy {} class Visit { id = ++count; } interface Tenant { id(): number }
      let count = 0;
      @Scope('prototype', { proxyMode: 'interfaces' }) class Books implements Basket<Book> { made = ++count; id() { return this.made; } }
      @Configuration class Config {
        @Bean @Scope('prototype', { proxyMode: 'target-class' }) visit(): Visit { return new Visit(); }
        @Bean @Scope('prototype', { proxyMode: 'interfaces' }) toys(): Basket<Toy> { const made = ++count; return { id: () => made }; }
      }
      class Shop { constructor(public a: Basket<Book>, public b: Basket<Toy>, public c: Visit) {} }
      export default async () => {
        const { a, b, c } = (await start(Shop, Books, Config)).getBean(Shop);
        const ids = [a.id(), b.id(), c.id, a.id(), b.id(), c.id];
        expect(new Set(ids.filter(Number.isInteger)).size).toBe(6);
      };`,
  }));

it('asks for every parameter of a method that a decorator has wrapped, and does not choose between two beans', () =>
  expectProgram({
    'src/main.ts': ts`
      interface Port {} class One implements Port {}
      const Wrapped = (fn: any) => function (this: any, ...args: any[]) { return fn.apply(this, args); };
      class Config { @Bean @Wrapped made(port: Port): string { return 'made'; } }
      export default async () => {
        await expect(start(Config)).rejects.toThrow('no bean of type Port');
        const context = new ApplicationContext().register(Config, One).registerBean('two', { value: {}, type: tokenOf<Port>() });
        await expect(context.refresh()).rejects.toThrow("2 beans of type Port: 'one', 'two'");
      };`,
  }));

it('follows an edit of an interface when a module is run again in the same process', async () => {
  const main = ts`import type { Port } from './port.js';
    export default () => ['Old', 'New'].map((name) => parsePointcut('target(' + name + ')').matches(class implements Port { m() {} }, 'm'));`;
  const port = (parent) => ({
    'src/port.ts': `interface Old {} interface New {} export interface Port extends ${parent} {}`,
  });
  const folder = writeProject({ 'src/main.ts': main, ...port('Old') });
  expect(loaderOf(folder, PLAIN)('src/main.ts').default()).toEqual([true, false]);
  writeFiles(folder, port('New'));
  forgetDisk();
  expect(loaderOf(folder, PLAIN)('src/main.ts').default()).toEqual([false, true]);
});

it('finds the classes that a compiler has turned into functions', () =>
  expectProgram(
    {
      'src/main.ts': ts`
        interface Port {} class Door implements Port {}
        @Component class House { constructor(public port: Port) {} }
        export default () => start(House, Door).then((context) => expect(context.getBean(House).port).toBeInstanceOf(Door));`,
    },
    ES5,
  ));
