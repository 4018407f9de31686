import { describe, expect, it } from 'vitest';
import { expectProgram, loaderOf, PLAIN, record, TOOLCHAINS, ts, writeProject } from './project.js';

const MODEL = {
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
  'node_modules/lib-$/package.json': '{ "name": "lib-$" }',
  'node_modules/lib-$/index.d.ts': 'export type Infer<T> = T extends { out: infer U } ? U : never;',
  'src/a.ts': 'export const schema = {}; export type Row = typeof schema; export enum Status { On }',
  'src/b.ts': 'export const schema = {}; export type Row = typeof schema; export enum Status { On }',
  'src/all.ts': "export * from './a.js';",
};

function listOf(wanted, heritage, parameter = `all: Store<${wanted}>[]`) {
  const main = ts([
    `import type { Infer } from 'lib-$'; import type * as a from './a.js'; import type * as b from './b.js';
    import type { schema } from '@/all'; import type { schema as other } from './b.js';
    class User {} class Job {} interface Store<T> {} class Base<T> implements Store<T> {} interface Tables { users: User; jobs: Job }
    type Of<K extends keyof Tables> = Tables[K]; type New<T> = Omit<T, 'id'>; type Id<T> = string & { of: T }; type Deep<T> = { [K in keyof T]: T[K] };
    const Soft = (Parent: any) => class extends Parent {}; const Kept = Soft(Base<Job>); const Made = <T,>(type: T) => class extends Base<T> {};
    class Given ${heritage} {}
    class Needy { constructor(public ${parameter}) {} };
    export default async () => (await start(Needy, Given)).getBean(Needy).all?.length;`,
  ]);
  return loaderOf(writeProject({ ...MODEL, 'src/main.ts': main }), PLAIN)('src/main.ts').default();
}

describe('a type argument', () => {
  it.each([
    ['Infer<typeof schema>', 'Infer<a.Row>', 'Infer<typeof other>'],
    ['typeof a.schema', "typeof import('@/all').schema", 'typeof b.schema'],
    ['a.Row', 'typeof schema', 'b.Row'],
    ["Of<'users'>", 'Tables["users"]', "Of<'jobs'>"],
    ['New<User>', "Omit<User, 'id'>", 'New<Job>'],
    ['Deep<User>', 'Deep<User>', 'Deep<Job>'],
    ['User | Job', 'Job | User', 'User | string'],
    ["'a' | 'b'", "'b' | 'a'", "'a' | 'c'"],
    ['User & Job', 'Job & User', 'User'],
    ['Id<User>', 'Id<User>', 'Id<Job>'],
    ['[User, number]', '[who: User, n: number]', '[Job, number]'],
    ['(a: User) => void', '(b: User) => void', '(a: Job) => void'],
    ['{ a: User; b: 1 }', '{ a: User, b: 1, }', '{ a: Job; b: 1 }'],
    ['{ a: User; b: 1 }', "{ 'b': 1; a: User }", '{ b: User; a: 1 }'],
    ['null', 'null', 'string'],
    ['string', 'string', 'null'],
    ['object', 'object', 'Record<string, User>'],
    ['`user:${string}`', '`user:${string}`', '`order:${string}`'],
    ['a.Status', 'a.Status', 'b.Status'],
    ['NonNullable<Awaited<Promise<User>>>', 'User', 'Job'],
  ])('%s is %s, and not %s', async (wanted, same, different) => {
    expect(await listOf(wanted, `implements Store<${same}>`)).toBe(1);
    expect(await listOf(wanted, `implements Store<${different}>`)).toBe(0);
  });

  it.each([
    ['extends Soft(Base<User>)', 1],
    ['extends Soft(Base<Job>)', 0],
    ['extends Soft(Base)<Job>', 0],
    ['extends Kept', 0],
    ['implements Readonly<Store<User>>', 1],
    ['implements Partial<Store<User>>', 0],
  ])('is known for a class that %s', async (heritage, count) => expect(await listOf('User', heritage)).toBe(count));

  it.each([
    ['all: Store<User>[]', "implements Store<Of<'users'>>", 'Tables[K] at src/main.ts:4'],
    ['all?: Store<Infer<a.Row>>', 'implements Store<User>', 'Infer<a.Row> at src/main.ts:7'],
    ['all: Store<User>[]', 'implements Deep<Store<User>>', '{ [K in keyof T]: T[K] } at src/main.ts:4'],
    ['all: Store<User>', 'extends Made(Job)', 'T at src/main.ts:5'],
  ])('fails %s over a class that %s', (parameter, heritage, text) =>
    expect(listOf('', heritage, parameter)).rejects.toThrow(`${text} cannot be followed`),
  );
});

it.each(
  Object.entries({
    'every bean that is certain to be of the type, global interfaces included': ts`
    declare global { interface Near extends Far {} }
    interface Named {} class Copied implements Rule<string> { run() {} }
    function Mix(...all: any[]) { class Mixed {} for (const each of all) (Mixed.prototype as any).run = each.prototype.run; return Mixed; }
    class A implements Near {} class B implements Rule<any> {} class C extends Mix(Copied) {}
    @Configuration class Config {
      @Bean d(): Readonly<Rule<string>> { return {}; } @Bean e(): Named & Rule<string> { return {}; }
      @Bean f(): Rule<string> | Promise<Rule<string>> { return {}; } @Bean g(): Far { return {}; } @Bean no(): Rule<number> { return {}; }
    }
    class User { constructor(public rules: Map<string, Rule<string>>) {} }
    export default async () => expect([...(await start(A, B, C, Config, User)).getBean(User).rules.keys()].join('')).toBe('abcdefg');`,
    collections: ts`
    class A implements Far {}
    @Configuration class Config { @Bean names(): string[] { return ['x']; } @Bean sizes(): Map<number, Far> { return new Map([[1, {}]]); } }
    class User { constructor(public names: string[], public later: ObjectProvider<Far[]>, public each: Iterable<Far>, public table: { [name: string]: Far }, public sizes?: Map<number, Far>, public kept: string[] = []) {} }
    export default async () => {
      const { later, ...others } = (await start(User, A, Config)).getBean(User);
      expect([later.getObject(), others]).toEqual([[new A()], { names: ['x'], each: [new A()], table: { a: new A() }, sizes: new Map([[1, {}]]), kept: [] }]);
    };`,
    values: ts`
    enum Level { Low = 2, High }
    class User { @Value('High') a!: Level; @Value('2') b!: Level; @Value('') c?: number; @Value('false') d = true; @Value('1,2') e!: Set<number>; }
    export default async () => expect({ ...(await start(User)).getBean(User) }).toEqual({ a: 3, b: 2, c: undefined, d: false, e: new Set([1, 2]) });`,
    'advice to a plain object, and to a method that leaves out parameters': ts`
    interface Gateway { pay(n: number, note: string): void }
    class Free implements Gateway { pay() {} }
    @Configuration class Config { @Bean plain(): Gateway { return { pay() {} }; } @Bean other() { return { pay() {} }; } }
    let count = 0;
    @Aspect class Guard { @Before('execution(* Gateway.pay(number, string)) && target(Gateway)') guard() { count++; } }
    export default async () => {
      const context = await start(Free, Config, Guard);
      expect(['free', 'plain', 'other'].map((name) => (context.getBean<Gateway>(name).pay(1, ''), count))).toEqual([1, 2, 2]);
    };`,
    'advice by every type that a bean is injected as': ts`
    interface Gateway { pay(n: number): string } interface Secured {} abstract class Till { abstract pay(n: number): string }
    class Alike { pay(n) { return ''; } }
    @Configuration class Config {
      @Bean alike(): Gateway { return new Alike(); } @Bean both(): Gateway & Secured { return { pay: () => '' }; }
      @Bean till(): Till { return { pay: () => '' }; } @Bean bare() { return new Alike(); }
    }
    let seen = '';
    @Aspect class Guard {
      @Before('execution(string Gateway+.*(number))') a() { seen += 'a'; } @Before('execution(* Secured+.*(..))') b() { seen += 'b'; }
      @Before('within(Gateway+)') c() { seen += 'c'; } @Before('target(Till)') d() { seen += 'd'; }
    }
    export default async () => {
      const context = await start(Config, Guard);
      expect(['alike', 'both', 'till', 'bare'].map((name) => (seen = '', context.getBean<Gateway>(name).pay(1), seen))).toEqual(['ac', 'abc', 'd', '']);
    };`,
    'the type arguments of a factory method to its bean': ts`
    class User {} class Job {} class Store<T> { constructor(public of: string) {} } interface Api<T> {}
    class Desk<T> implements Api<T> { @Autowired store!: Store<T>; other: unknown; @Autowired use(other: Store<T>) { this.other = other; } }
    @Configuration class Config {
      @Bean users() { return new Store<User>('users'); } @Bean async jobs() { const store = new Store<Job>('jobs'); return store; }
      @Bean a(): Desk<User> { return new Desk(); } @Bean b(): Api<Job> { return new Desk(); } @Bean c() { return new Desk<Job>(); }
    }
    class Needy { constructor(public none?: Store<string>) {} }
    export default async () => {
      const context = await start(Needy, Config);
      expect(['a', 'b', 'c'].map((name) => context.getBean<any>(name)).map(({ store, other }) => store.of + other.of)).toEqual(['usersusers', 'jobsjobs', 'jobsjobs']);
      expect(context.getBean(Needy).none).toBeUndefined();
    };`,
    'what a union shares, what passes for a default, and no table': ts`
    interface Plugin<O = {}> {} interface A extends Plugin {} interface B extends Plugin {} type Table<T> = { [K in 'a' | 'b']?: T };
    class Tuned implements Plugin<{ level: number }> {}
    @Configuration class Config { @Bean either(): A | B { return {}; } @Bean table(): Table<Plugin> { return {}; } }
    class Needy { constructor(public all: Map<string, Plugin>, public tuned: Readonly<Tuned>) {} }
    export default async () => expect([...(await start(Needy, Tuned, Config)).getBean(Needy).all.keys()]).toEqual(['tuned', 'either']);`,
    'a default no bean whose argument is another type': ts`
    const a = {}, b = {}; type Infer<T> = T extends { out: infer U } ? U : never;
    interface Json { value: string } interface Bin { value: number } interface Codec<T = Json> {} interface Repo<T = Infer<typeof a>> {}
    class A implements Codec<Bin>, Repo<Infer<typeof b>> {} class B implements Codec, Repo {}
    class Needy { constructor(public codecs: Codec[], public repos: Repo[]) {} }
    export default async () => expect({ ...(await start(Needy, A, B)).getBean(Needy) }).toStrictEqual({ codecs: [new B()], repos: [new B()] });`,
    'the advice of both beans to one that is handed on, and each advice once': ts`
    interface Gateway { pay(): void } interface Idle {} class Till { pay() {} void = () => {}; } let seen = '';
    @Configuration class Own { @Bean till(): Till { return new Till(); } }
    @Configuration class Config { @Bean gateway(till: Till): Gateway { return till; } @Bean idle(till: Till): Idle { return till; } }
    @Aspect class Guard { @Before('target(Gateway) && bean(gateway)') a() { seen += 'a'; } @Before('execution(* Till.*(..)) && bean(till)') b() { seen += 'b'; } }
    export default async () => {
      for (const selfInvocation of [false, true]) {
        const codes: string[] = []; const note = ({ code }) => codes.push(code);
        const options = { aop: { selfInvocation }, logger: { info() {}, warn: note, error: note } };
        const context = new ApplicationContext(options).register(Own, Config, Guard);
        await context.refresh();
        for (const method of ['pay', 'void'])
          expect(['till', 'gateway'].map((name) => (seen = '', context.getBean<any>(name)[method](), seen))).toEqual(['b', 'ab']);
        expect(context.getBean('idle')).toBe(context.getBean('till'));
        expect(codes.includes('self-invocation')).toBe(selfInvocation);
      }
    };`,
    'the advice of its name to a bean that is handed on without a return type': ts`
    class Till { pay() {} } let seen = '';
    @Configuration class Config { @Bean gateway(till: Till) { return till; } }
    @Aspect class Guard { @Before('bean(gateway)') a() { seen += 'a'; } @Before('execution(* Till.*(..))') b() { seen += 'b'; } }
    export default async () => expect(((await start(Till, Config, Guard)).getBean<Till>('gateway').pay(), seen)).toBe('ab');`,
    'a cycle a bean that is handed on': ts`
    interface Gateway { pay(): void } let count = 0;
    class Till { @Autowired shop!: Shop; pay() {} } class Shop { @Autowired gateway!: Gateway; }
    @Configuration class Config { @Bean gateway(till: Till): Gateway { return till; } }
    @Aspect class Counter { @Before('execution(* Till.*(..))') a() { count++; } }
    export default async () => expect(((await start(Till, Shop, Config, Counter)).getBean(Shop).gateway.pay(), count)).toBe(1);`,
    'every bean to a default that is the bound': ts`
    interface Command { run(): void } class Stop { run() {} } interface Handler<T extends Command = Command> {}
    class Stopper implements Handler<Stop> {} class Bus { constructor(public all: Handler[]) {} }
    export default async () => expect((await start(Stopper, Bus)).getBean(Bus).all).toHaveLength(1);`,
    'a listener that names its event the same type arguments, and any subclass that it names': ts`
    class Saved<T> {} class A extends Saved<string> {} class B extends Saved<number> {} class C extends Saved<number> {}
    class Listener { heard: unknown[] = []; @EventListener([Saved, C], { condition: () => true }) on(event: Saved<string>) { this.heard.push(event); } }
    export default async () => {
      const context = await start(Listener);
      for (const event of [new A(), new B(), new C()]) await context.publishEvent(event);
      expect(context.getBean(Listener).heard).toStrictEqual([new A(), new C()]);
    };`,
    'no finding for a primitive, or for the interface of a prototype': ts`
    interface Gateway { pay(n: number): void } class Till { pay(n: number) {} }
    @Configuration class Config { @Bean({ scope: 'prototype' }) gateway(): Gateway { return { pay() {} }; } }
    @Aspect class Guard { @Before('execution(* Gateway.pay(..))') a() {} @Before('execution(* Till.pay(number)) || bean(till)') b() {} }
    @Aspect class Slip { @Before('execution(* Gateway.py(..))') a() {} }
    const strictly = (aspect) => new ApplicationContext({ aop: { strict: true } }).register(Till, Config, aspect).refresh();
    export default async () => {
      await strictly(Guard);
      await expect(strictly(Slip)).rejects.toThrow('matches nothing');
    };`,
    'a listener the events with its type arguments': ts`
    class Created<T> {} class A extends Created<string> {} class B extends Created<number> {}
    class Listener { heard: unknown[] = []; @EventListener on(event: Created<string>) { this.heard.push(event); } }
    export default async () => {
      const context = await start(Listener);
      for (const event of [new A(), new B(), new Created()]) await context.publishEvent(event);
      expect(context.getBean(Listener).heard).toStrictEqual([new A(), new Created()]);
    };`,
  }),
)('gives %s', (_title, main) =>
  expectProgram({ 'src/env.d.ts': 'interface Rule<T> {} interface Far extends Rule<string> {}', 'src/main.ts': main }),
);

it('lets no type argument take away a bean that design metadata finds', () =>
  expectProgram(
    {
      'src/main.ts': ts`
      interface Entity { id: number } interface User { id: number } abstract class Store<T> {}
      class Users extends Store<User> {} @Component class Admin { constructor(public store: Store<Entity>) {} }
      export default async () => expect((await start(Users, Admin)).getBean(Admin).store).toBeInstanceOf(Users);`,
    },
    TOOLCHAINS['ahead of SWC, with design metadata'],
  ));

it('prefers any bean that fits to one with other type arguments that design metadata finds', () =>
  expectProgram(
    {
      'src/main.ts': ts`
      class User {} class Job {} abstract class Store<T> {} @Component class Needy { constructor(public store: Store<Job>) {} }
      class Users extends Store<User> {} class Jobs extends Store<Job> {} class Alike implements Store<Job> {}
      export default async () => {
        expect((await start(Users, Alike, Needy)).getBean(Needy).store).toBeInstanceOf(Alike);
        const child = new ApplicationContext({ parent: await start(Jobs) }).register(Users, Needy);
        await child.refresh();
        expect(child.getBean(Needy).store).toBeInstanceOf(Jobs);
      };`,
    },
    TOOLCHAINS['ahead of SWC, with design metadata'],
  ));

it.each([
  ['Changed<Status>', 'Status.Paid', 'heard'],
  ['Changed<Status.Sent>', 'Status.Paid', ''],
  ["Changed<'a' | 'b'>", "'a'", 'heard'],
  ["Changed<'a' | 'b'>", "'c'", ''],
  ['Changed<User | Job>', 'Job', 'heard'],
  ['Changed<User>', 'Job', ''],
  ['Changed', 'string', 'heard'],
  ['Changed<HasId>', 'Sale', 'heard'],
  ['Changed<HasId>', 'User', 'heard'],
  ['Changed<Sale>', 'HasId', ''],
  ['Changed<{ id: number }>', '{ id: number; more: 1 }', 'heard'],
  ['Changed<HasId[]>', 'Sale[]', 'heard'],
  ['Changed<string> | Job', 'number', ''],
  ["Changed<{ kind: 'paid' }>", 'Refund', ''],
  ["Changed<{ kind: 'refund' | 'paid' }>", 'Refund', 'heard'],
  ['Changed<{ status: Status.Paid }>', 'Refund', ''],
  ['Changed<HasId>', '{ id: string }', ''],
  ['Changed<Page<User>>', 'Slice<Job>', ''],
  ['Changed<Page<User>>', 'Slice<User>', 'heard'],
  ['Changed<Page<User>>', 'Jobs', ''],
  ['Changed<Page<Job>>', 'Jobs', 'heard'],
  ['Changed<Sale>', 'Sale[]', ''],
  ['Changed<Sale>', 'Date', ''],
  ['Changed<PropertyKey>', 'string', 'heard'],
  ['Changed<Record<string, User>>', 'Sale', ''],
  ['Changed<Record<string, unknown>>', 'Sale', 'heard'],
  ['Changed<Iterable<string>>', 'string', 'unknown-event-type heard'],
  ['Changed<{ run(): void }>', '{ run(a: 1): void; b: 1 }', 'unknown-event-type heard'],
  ['Changed<HasId>', '{ id: number; note: undefined }', 'heard'],
  ['Changed<HasId>', '{ id: number; note?: never }', 'heard'],
  ['Changed<HasId>', 'void', ''],
  ['Changed<HasId>', 'string', ''],
  ['Changed<string[]>', 'never[]', 'unknown-event-type heard'],
  ['Changed<{ length: number }>', 'string', 'unknown-event-type heard'],
  ['Changed<{ by: User }>', '{ by: Row; more: 1 }', 'heard'],
  ['Changed<(sale: Sale) => void>', '(row: Row) => void', 'unknown-event-type heard'],
  ['Changed<Sale[]>', 'Row[]', ''],
  ['Changed<{ by: User }>', '{ by: Refund }', ''],
  ['Changed<{ by: Job }>', 'ByUser', 'unknown-event-type heard'],
  ['Changed<ByUser>', 'ByRefund', ''],
  ['Changed<{ by: User[] }>', 'ByUser', ''],
  ['Changed<{ by: User[] }>', '{ by: Map<string, User> }', ''],
  ['Changed<Left>', 'Right', 'unknown-event-type heard'],
  ['Changed<Partial<Sale>>', 'Job', 'unknown-event-type heard'],
])('has a listener of %s, for an argument %s, give "%s"', (wanted, given, outcome) =>
  expectProgram({
    'src/main.ts': ts([
      `enum Status { Paid = 'p', Sent = 's' } class User { constructor(public id: number) {} } class Job {}
      interface HasId { id: number; note?: string } interface Row { id: number } interface Sale extends Row { total: number }
      class Refund { readonly kind = 'refund'; status!: Status.Sent } interface Page<T> { items: T[] } interface Slice<T> { items: T[] }
      interface Jobs extends Page<Job> {} interface Left { next: Left } interface Right { next: Right }
      interface ByUser { by: User } interface ByRefund { by: Refund }
      class Changed<T = HasId> {} class Given extends Changed<${given}> {}
      const seen: string[] = []; const note = ({ code }) => seen.push(code);
      class Listener { @EventListener on(event: ${wanted}) { seen.push('heard'); } }
      export default async () => {
        const context = new ApplicationContext({ logger: { info: note, warn: note, error: note } }).register(Listener);
        await context.refresh();
        await context.publishEvent(new Given());
        expect(seen.join(' ')).toBe('${outcome}');
      };`,
    ]),
  }),
);

it.each([
  ['NodeJS.Timeout', false],
  ['Express.Request', false],
  ['RequestInit', false],
  ['Promise<Buffer>', false],
  ['Far', true],
])('looks through the package for %s: %s', (type, isSought) => {
  const folder = writeProject({ 'env.d.ts': 'interface Far {}', 'a.ts': `class A { constructor(a: ${type}) {} }` });
  expect([...record(`${folder}/a.ts`).dependencies].some((file) => file.endsWith('env.d.ts'))).toBe(isSought);
});
