import { transformSync } from 'esbuild';
import Keyv from 'keyv';
import { describe, expect, it } from 'vitest';
import {
  Advisor,
  ApplicationContext,
  Around,
  Aspect,
  Before,
  describeClass,
  ProxyFactory,
  type JoinPoint,
  type ProceedingJoinPoint,
} from 'beanweave';
import { CacheAspect, CircuitBreakerAspect } from 'beanweave/aspects';
import { weaver } from 'beanweave/weave';
import { takeWarnings } from '../support/no-stray-warnings.js';
import { EVERYTHING, wovenText } from '../support/woven-text.js';
import { load, loadScript, record, run } from './load.js';

const PRICES = `
  function net(price) { return price / 2; }
  export function total(a, b = 1) { return net(a) + b; }
  export const tax = (price) => price / 10;
  export default function () { return 'anonymous'; }`;

const CART = `
  export class Cart {
    #items = [];
    constructor(owner) { this.owner = owner; }
    static of(owner) { return new Cart(owner); }
    static #count() { return 0; }
    add(item) { this.#check(item); this.#items.push(item); return this; }
    #check(item) { return Cart.#count(); }
    get size() { return this.#items.length; }
    set size(length) { this.#items.length = length; }
    ['to' + 'Text']() { return 'cart'; }
  }
  export class Basket extends Cart { add(item) { return super.add(item); } }
  export class Trolley extends Cart {}`;

describe('the weaver', () => {
  it('advises code that was loaded before and after, until the advice is removed', () => {
    const before = load(PRICES);
    const { total } = before;
    const double = (jp: ProceedingJoinPoint) => 2 * (jp.proceed() as number);
    expect(weaver.addAdvisor('execution(* shop.*.total(..))', double)).toBe(weaver);
    const after = load(PRICES, 'src/shop/offers.ts');
    expect([total(4), after.total(4)]).toEqual([6, 6]);
    expect(weaver.removeAdvice(double)).toBe(weaver);
    expect([total(4), after.total(4), before.total]).toEqual([3, 3, total]);
  });

  it('takes an Advisor, and removes it', () => {
    const advisor = new Advisor('execution(* tax(..))', () => 0);
    const { tax } = load(PRICES);
    expect([weaver.addAdvisor(advisor) && tax(10), weaver.removeAdvice(advisor) && tax(10)]).toEqual([0, 1]);
  });

  it("sees a module's functions, exported or not", () => {
    const prices = load(PRICES);
    const seen = record('within(shop.prices)');
    expect([prices.total(2), prices.tax(10), prices.default(), prices.default.name]).toEqual([
      2,
      1,
      'anonymous',
      'default',
    ]);
    expect(seen).toEqual(['prices.total', 'prices.net', 'prices.tax', 'prices.default']);
  });

  it('gives advice the arguments as they were passed, and evaluates defaults inside it', () => {
    const { plain, arrow, picks, log } = load(`
      export const log = [];
      const note = (value) => (log.push('default'), value);
      export function plain(a, b = note(2)) { return [a, b, arguments.length]; }
      export const arrow = (a, b = note(2), ...rest) => [a, b, rest];
      export const picks = ({ a } = note({ a: 0 }), [b] = [5], ...rest) => [a, b, rest];`);
    weaver.addAdvisor('within(shop.prices) && !execution(* note(..))', (jp) => (log.push(jp.args), jp.proceed()));
    expect([plain(1), arrow(1), arrow(1, 2, undefined), picks(), picks({ a: 1 }, [2], 3, 4)]).toEqual([
      [1, 2, 1],
      [1, 2, []],
      [1, 2, [undefined]],
      [0, 5, []],
      [1, 2, [3, 4]],
    ]);
    expect(log).toEqual([[1], 'default', [1], 'default', [1, 2, undefined], [], 'default', [{ a: 1 }, [2], 3, 4]]);
  });

  it('lets advice supply an argument that a pattern would throw over', () => {
    const { name } = load('export function name({ first }) { return first; }');
    weaver.addAdvisor('execution(* name(*))', (jp) => jp.proceed([{ first: jp.signature.parameterNames[0] }]));
    expect(name()).toBe('{ first }');
  });

  it('advises a call of a function from its own default, and each call of a recursion', () => {
    const { depth } = load('export function depth(n, below = n > 0 ? depth(n - 1) : 0) { return below + 1; }');
    const seen = record('execution(* depth(..))');
    expect([depth(2), seen.length]).toEqual([3, 3]);
  });

  it.each([
    ['execution(static * Cart.*(..))', ['Cart.of', 'Cart.#count']],
    ['execution(private * Cart.*(..))', ['Cart.#check', 'Cart.#count']],
    ['execution(public !static * shop.Cart.*(..))', ['Cart.add', 'Cart.toText']],
    ['execution(* check(*))', ['Cart.#check']],
    ['execution(shop.Cart.new(..))', ['Cart.constructor']],
    ['execution(new(*)) && within(shop.*)', ['Cart.constructor']],
    ['execution(Cart.new())', []],
    ['get(size) || set(Cart.size)', ['Cart.size', 'Cart.size']],
    ['module(src/shop/cart.ts) && args(string)', ['Cart.of', 'Cart.add', 'Cart.#check']],
    ['cflowbelow(execution(* add(..)))', ['Cart.#check', 'Cart.#count']],
    ['cflow(execution(* Cart.of(..))) && execution(*.new(..))', ['Cart.constructor']],
    ['bean(*)', []],
  ])('matches %s', (pointcut, expected) => {
    const { Cart } = load(CART, 'src/shop/cart.ts');
    const seen = record(pointcut);
    const cart = Cart.of('ann').add('tea');
    cart.size = cart.size + 0;
    cart.toText();
    expect(seen).toEqual(expected);
  });

  it("goes by the receiver's class for target(), and by where the code is written for within()", () => {
    const { Cart, Basket, Trolley } = load(CART, 'src/shop/cart.ts');
    const [byTarget, byPlace] = [
      record('target(Trolley) && execution(* add(..))'),
      record('within(Cart) && execution(* add(..))'),
    ];
    for (const type of [Cart, Trolley, Basket, Trolley]) new type().add('tea');
    expect(byTarget).toEqual(['Trolley.add', 'Trolley.add']);
    expect(byPlace).toEqual(['Cart.add', 'Trolley.add', 'Cart.add', 'Trolley.add']);
  });

  it('advises object literals, prototypes and what CommonJS exports', () => {
    const exported = loadScript(`
      function Pool() {}
      Pool.prototype.take = function () {};
      Object.assign(Pool.prototype, { give() {} });
      Pool.create = function () { return new Pool(); };
      var proto = Pool.prototype;
      proto.end = proto.close = function () {};
      var rates = { euro() {}, get pound() {}, yen: () => {} };
      exports.use = function () {
        var pool = Pool.create();
        pool.take(), pool.give(), pool.close(), rates.euro(), rates.pound, rates.yen();
      };`);
    const seen = record(`(${EVERYTHING}) && within(shop.*)`);
    exported.use();
    expect(seen.join(' ')).toBe(
      'prices.use Pool.create Pool.constructor Pool.take Pool.give Pool.end rates.euro rates.pound rates.yen',
    );
  });

  it('keeps apart the closures and the classes that are made many times', () => {
    const { counter, tagged } = load(`
      export const counter = (count) => ({ next() { return ++count; } });
      export const tagged = (Base, tag) => class extends Base { #tag() { return tag; } tag() { return [0].map(this.#tag)[0]; } };`);
    const seen = record('execution(* next()) || execution(* tag())');
    const [a, b] = [counter(0), counter(10)];
    const [A, B] = [tagged(Object, 'a'), tagged(Array, 'b')];
    expect([a.next(), b.next(), a.next(), new A().tag(), new B().tag(), new A().tag()]).toEqual([
      1,
      11,
      2,
      'a',
      'b',
      'a',
    ]);
    expect(seen).toHaveLength(9);
  });

  it('runs the function that was written, and not a wrapper that has taken its place', () => {
    const { Cart, calls } = load(`
      export const calls = [];
      const wrap = (method) => function (...args) { calls.push('wrapper'); return method.apply(this, args); };
      const wrapAll = (type) => { type.prototype.remove = wrap(type.prototype.remove); };
      @wrapAll export class Cart { @wrap add() { calls.push('add'); } remove() { calls.push('remove'); } }`);
    const seen = record('within(Cart)');
    new Cart().add();
    new Cart().remove();
    expect([calls, seen]).toEqual([
      ['wrapper', 'add', 'wrapper', 'remove'],
      ['Cart.add', 'Cart.remove'],
    ]);
  });

  it('lets async advice answer for an async generator with a list', async () => {
    const { feed } = load('export async function* feed() {}');
    weaver.addAdvisor('execution(* feed())', async () => ['cached']);
    expect(await feed().next()).toEqual({ value: 'cached', done: false });
  });

  it('runs advice on a generator at the call, and its body at the first next', async () => {
    const { log, count, feed } = load(`
      export const log = [];
      export function* count(from = log.push('bound')) { log.push('started'); return yield from; }
      export async function* feed(...items) { yield* items; }`);
    weaver.addAdvisor('execution(* count(..))', { before: () => void log.push('advice') });
    weaver.addAdvisor('execution(* feed(..))', async (jp) => jp.proceed(['a', 'b']));
    const generator = count();
    expect(log).toEqual(['advice', 'bound']);
    expect([generator.next(), generator.next('sent')]).toEqual([
      { value: 2, done: false },
      { value: 'sent', done: true },
    ]);
    const items = [];
    for await (const item of feed()) items.push(item);
    expect(items).toEqual(['a', 'b']);
  });

  it("keeps a function's signature when other classes are described, since aspects keep their state by it", () => {
    const { total } = load(PRICES);
    const signatures = new Set();
    weaver.addAdvisor('execution(* total(..))', { before: (jp) => void signatures.add(jp.signature) });
    class Other {}
    for (const name of ['a', 'b']) {
      total(1);
      new ProxyFactory(new Other()).getProxy();
      describeClass(Other, { package: name });
    }
    expect(signatures.size).toBe(1);
  });

  it('sees what describeClass says later, of an inherited method too', async () => {
    const { createAnnotation } = await import('beanweave');
    const Audited = createAnnotation('Audited');
    const { Cart, Trolley } = load(CART, 'src/shop/cart.ts');
    const seen = record('@annotation(Audited)');
    new Trolley().add('tea');
    describeClass(Trolley, { methods: { add: { annotations: [Audited] } } });
    new Cart().add('tea');
    new Trolley().add('tea');
    expect(seen).toEqual(['Trolley.add']);
  });
});

describe('advice on a constructor', () => {
  const SOURCE = `
    export const log = [];
    export class Base { id = log.push('field'); constructor(name = log.push('default')) { this.name = name; this.maker = new.target; } }
    export class Derived extends Base { constructor(name) { super(name); } }
    export function Old(name) { this.name = name; }`;

  it('surrounds its defaults, its fields and its body, which each run once', () => {
    const { Base, Derived, log } = load(SOURCE);
    weaver.addAdvisor('execution(Base+.new(..))', {
      before: (jp) => void log.push(`before ${jp.signature.declaringType.name} ${jp.target}`),
      afterReturning: (jp, made) => void log.push(made === jp.target && made instanceof Base),
    });
    expect(new Derived().maker).toBe(Derived);
    expect(log).toEqual(['before Derived undefined', 'before Base undefined', 'field', 'default', true, true]);
  });

  it.each([
    ['max = 3', [5]],
    ['{ max = 3 } = {}', [{ max: 5 }]],
    ['{ max, inner = max > 4 && new Limiter({ max: 1 }) }', [{ max: 5 }]],
    ['[max], ...more', [[5]]],
  ])('keeps the fields that a compiler moves behind the parameters (%s)', (parameters, args) => {
    const source = `export class Limiter { blocked = new Set(['eve']); constructor(${parameters}) { this.max = max; } }
      export class Strict extends Limiter {}`;
    const woven = wovenText(source, 'src/shop/limiter.js', 'module');
    const { Limiter, Strict } = run(transformSync(woven, { format: 'cjs', target: 'es2021' }).code);
    const seen = record('execution(*.new(..))');
    for (const type of [Limiter, Strict, Limiter]) {
      const made = new type(...args);
      expect([made.constructor, { ...made }]).toEqual([type, { blocked: new Set(['eve']), max: 5 }]);
      expect(seen.splice(0)).toHaveLength(parameters.includes('inner') ? 2 : 1);
    }
  });

  it('may change the arguments, and need not return the object', () => {
    const { Derived, Old } = load(SOURCE);
    weaver.addAdvisor('execution(Derived.new(..)) || execution(Old.new(..))', (jp) => void jp.proceed(['changed']));
    expect([new Derived('a').name, new Old('a').name]).toEqual(['changed', 'changed']);
  });

  it('is refused where it is async, or gives no object', () => {
    const { Base } = load(SOURCE);
    expect(() => weaver.addAdvisor('execution(Base.new(..))', async (jp) => jp.proceed())).toThrow(/'new' cannot wait/);
    weaver.addAdvisor('execution(Base.new(..))', () => 5);
    expect(() => new Base()).toThrow(/must give the object at once/);
  });
});

describe('a proxy of a woven object', () => {
  @Aspect
  class Counting {
    seen: string[] = [];
    @Before('execution(* add(..)) || execution(* check(..))')
    count(jp: JoinPoint) {
      this.seen.push(jp.methodName);
    }
  }

  it('runs advice that the weaver has too once, and its own whenever the weaver has not', () => {
    const { Cart } = load(CART, 'src/shop/cart.ts');
    const aspect = new Counting();
    const cart = new ProxyFactory(new Cart()).addAspect(aspect).getProxy();
    const seenIn = () => (expect(cart.add('tea')).toBe(cart), aspect.seen.splice(0));
    expect(seenIn()).toEqual(['add']);
    weaver.addAspect(aspect);
    expect(seenIn()).toEqual(['add', '#check']);
    weaver.removeAdvice(aspect);
    expect(seenIn()).toEqual(['add']);
  });

  it("runs its own advice outside the weaver's", () => {
    @Aspect
    class Outer {
      @Around('execution(* toText())')
      wrap(jp: ProceedingJoinPoint) {
        return `proxy(${jp.proceed()})`;
      }
    }
    const { Cart } = load(CART, 'src/shop/cart.ts');
    weaver.addAdvisor('execution(* toText())', (jp) => `woven(${jp.proceed()})`);
    expect(new ProxyFactory(new Cart()).addAspect(new Outer()).getProxy().toText()).toBe('proxy(woven(cart))');
  });
});

describe('explain and diagnose', () => {
  it('say what runs at a function, and why the rest does not', () => {
    const { total } = load(PRICES);
    const { Cart } = load(CART, 'src/shop/cart.ts');
    record('execution(* total(..))');
    record('execution(Cart.new(..)) || execution(private * *(*))');
    for (const explanation of [
      weaver.explain(total),
      weaver.explain('shop.prices.total'),
      weaver.explain('prices', 'total'),
    ]) {
      expect(explanation.advice).toMatchObject([{ kind: 'before', pointcut: 'execution(* total(..))' }]);
      expect(explanation.rejected[0].reason).toContain('execution(Cart.new(..)) does not match');
    }
    const others = [
      weaver.explain(Cart),
      weaver.explain(Cart, 'new'),
      weaver.explain(new Cart(), '#check'),
      weaver.explain('Cart.check'),
    ];
    expect(others.map(({ advice }) => advice.length)).toEqual([1, 1, 1, 1]);
    expect(weaver.explain(Cart.prototype.add).advice).toEqual([]);
    expect(() => weaver.explain('shop.prices.totl')).toThrow(/Did you mean 'total'/);
    expect(weaver.diagnose()).toEqual([]);
  });

  it('say why a function was left out', () => {
    const { remote, outer } = load(`
      // beanweave-ignore
      export function remote() { return { inside() {} }; }
      export function outer() { return function inner() {}; }`);
    const seen = record('execution(* *(..))');
    remote().inside();
    expect([seen, String(remote).includes('$bw')]).toEqual([[], false]);
    expect(weaver.explain(remote).notWoven).toMatch(
      /left out when src\/shop\/prices.ts was woven: a beanweave-ignore comment/,
    );
    expect(weaver.explain(outer()).rejected[0].reason).toMatch(/written inside another/);
  });

  it('say that a field is no join point', () => {
    load(CART, 'src/shop/cart.ts');
    record('set(Cart.owner)');
    record('execution(* get(..))');
    expect(weaver.diagnose().map(({ message }) => message.includes('plain field'))).toEqual([true, false]);
  });

  it('find a misspelt pointcut', () => {
    load(PRICES);
    record('execution(* shop.prices.totl(..))');
    expect(weaver.diagnose()).toMatchObject([
      { code: 'dead-pointcut', message: expect.stringContaining("Did you mean 'total'") },
    ]);
  });
});

it("keys a function's cache by the arguments that it can see", () => {
  const { role, demote, sum, Users, title, rename } = load(`import { describeFunction } from 'beanweave';
    import { Cacheable, CacheEvict } from 'beanweave/aspects';
    const roles = new Map();
    export function role(id) { if (!id) throw new Error('bad arguments'); return roles.get(id) ?? 'admin'; }
    export class Users { static role(id) { return roles.get(id) ?? 'admin'; } }
    export function title(id, language) { return roles.get(id) ?? 'admin'; }
    export const rename = (id, language) => roles.set(id, 'guest');
    export function demote(id) { roles.set(id, 'guest'); }
    export function sum(first) { return first + arguments[1]; }
    for (const fn of [role, sum, title, Users.role]) describeFunction(fn, { annotations: [Cacheable] });
    for (const fn of [demote, rename]) describeFunction(fn, { annotations: [CacheEvict] });`);
  weaver.addAspect(new CacheAspect());
  expect([[1].map(role), role(2)]).toEqual([['admin'], 'admin']);
  demote(1);
  [2].forEach(demote);
  expect([[1].map(role), role(2), sum(1, 1), sum(1, 2)]).toEqual([['guest'], 'guest', 2, 3]);
  const others = () => [[3].map(Users.role)[0], title(3, undefined)];
  expect([others(), rename(3, undefined) && others()]).toEqual([
    ['admin', 'admin'],
    ['guest', 'guest'],
  ]);
});

it('lets a factory describe each function that it makes, in the same way', async () => {
  const { connect } =
    load(`import { describeFunction } from 'beanweave'; import { CircuitBreaker } from 'beanweave/aspects';
    export function connect(threshold) {
      const client = { async get() { throw new Error('down'); } };
      describeFunction(client.get, { annotations: [CircuitBreaker({ threshold })] });
      return client;
    }`);
  weaver.addAspect(new CircuitBreakerAspect());
  const failures = [];
  for (let count = 0; count < 3; count++)
    failures.push(
      await connect(2)
        .get()
        .catch((error) => error.code),
    );
  expect(failures).toEqual([undefined, undefined, 'CIRCUIT_OPEN']);
  expect(() => connect(5)).toThrow(/in another way than before/);
});

it.each([
  ['is async', async (jp) => jp.proceed()],
  ['gives a promise', (jp) => Promise.resolve().then(() => jp.proceed())],
])('warns once for each synchronous helper under a wildcard, where advice %s', async (_how, advice) => {
  const { later, named, helper, check } = load(`export function later() { return Promise.resolve(); }
    export function named() {} export function helper() { return 1; } export function check() { throw new Error('no'); }`);
  weaver.addAdvisor('execution(* named())', advice).addAdvisor('execution(* *(..)) && !execution(* n*())', advice);
  await Promise.allSettled([later(), named(), helper(), helper(), check()]);
  const warned = takeWarnings().map((warning) => /add '&& !(.+)' to/.exec(warning)![1]);
  expect(warned).toEqual(['execution(* shop.prices.helper(..))', 'execution(* shop.prices.check(..))']);
});

it("does not advise the options of a function's annotation", async () => {
  const { user } = load(`import { describeFunction } from 'beanweave'; import { Cacheable } from 'beanweave/aspects';
    export async function user(id) { return 'ann'; }
    describeFunction(user, { annotations: [Cacheable({ key: (id) => id })] });`);
  weaver.addAspect(new CacheAspect());
  const seen = record('execution(* *(..))');
  expect([await user(1), seen]).toEqual(['ann', ['prices.user']]);
});

it("warns of a woven bean's helper in its application's log", async () => {
  const { Shop } = load('export class Shop { async place() { return this.#allowed(); } #allowed() { return false; } }');
  const codes = [];
  const note = ({ code }) => void codes.push(code);
  const context = new ApplicationContext({ logger: { info: note, warn: note, error: note }, aop: { weaving: true } });
  const timing = new Advisor('execution(* Shop.*(..))', async (jp) => jp.proceed());
  await context.register(Shop).registerBean('timing', { value: timing }).refresh();
  await context.getBean(Shop).place();
  await context.close();
  expect(codes).toEqual(['answer-promised']);
});

it.each([
  ['numbered', (code) => code.replaceAll(/(class|new) Parser/g, '$&2')],
  ['minified', (code) => transformSync(code, { minify: true, format: 'cjs' }).code],
])('knows a class by its name where a bundler has %s it', (_how, bundled) => {
  const source = `class Parser { parse() {} } function Lexer() {} Lexer.prototype.parse = function () {};
    exports.made = [new Parser(), new Lexer()];`;
  const seen = record('execution(* Parser.parse()) || execution(* Lexer.parse())');
  for (const each of run(bundled(wovenText(source, 'src/a.js', 'commonjs'))).made) each.parse();
  expect(seen).toEqual(['Parser.parse', 'Lexer.parse']);
});

it('leaves a class the short name that its author gave it', () => {
  const { made } =
    loadScript(`const model = (value) => Object.defineProperty(class Model { save() {} }, 'name', { value });
    const Vector = function Vec() {}; Vector.prototype.save = function () {};
    exports.made = [new (model('Db'))(), new Vector()];`);
  const seen = record('execution(* save())');
  for (const each of made) each.save();
  expect(seen).toEqual(['Db.save', 'Vec.save']);
});

it('says how a pointcut names a #private method', () => {
  expect(() => record('execution(* Cart.#check(..))')).toThrow(/without the '#'/);
});

it('knows an object by its name behind a coverage counter', () => {
  const { admin } = load('let count = 0; export const admin = (count++, { remove() {} });');
  const seen = record('execution(* shop.admin.remove())');
  admin.remove();
  expect(seen).toEqual(['admin.remove']);
});

it('keeps a circuit where a constructor describes its method each time', async () => {
  const { Client } =
    load(`import { describeFunction } from 'beanweave'; import { CircuitBreaker } from 'beanweave/aspects';
    export class Client {
      constructor() { describeFunction(this.get, { annotations: [CircuitBreaker({ threshold: 1 })] }); }
      async get() { throw new Error('down'); }
    }`);
  weaver.addAspect(new CircuitBreakerAspect());
  await expect(new Client().get()).rejects.toThrow('down');
  await expect(new Client().get()).rejects.toMatchObject({ code: 'CIRCUIT_OPEN' });
});

it("has a base's keyed cache under an override that has none", async () => {
  const { Users } = load(`import { Cacheable } from 'beanweave/aspects'; let loads = 0;
    class Rows { @Cacheable({ key: (id) => id }) async find(id) { return ++loads; } }
    export class Users extends Rows { async find(id) { return super.find(id); } }`);
  weaver.addAspect(new CacheAspect());
  expect([await new Users().find(1), await new Users().find(1)]).toEqual([1, 1]);
});

it("does not fill an override's keyed entry from super", async () => {
  const { PublicDocs, Logged } = load(`import { Cacheable } from 'beanweave/aspects';
    class Docs { @Cacheable({ key: (id) => id }) async find(id) { return 'secret'; } }
    export class PublicDocs extends Docs {
      @Cacheable({ key: (id) => id }) async find(id) { await super.find(id); throw new Error('forbidden'); }
    }
    export class Logged extends PublicDocs { async find(id) { return super.find(id); } }`);
  weaver.addAspect(new CacheAspect());
  for (const Type of [PublicDocs, PublicDocs, Logged, Logged])
    await expect(new Type().find(1)).rejects.toThrow('forbidden');
});

describe('in a store that machines share', () => {
  const IMPORTS = `import { describeFunction } from 'beanweave'; import { Cacheable } from 'beanweave/aspects';`;
  async function onMachine(store: Map<string, unknown>, work: () => unknown) {
    const aspect = new CacheAspect({ store: new Keyv({ store }) });
    weaver.addAspect(aspect);
    const result = await work();
    weaver.removeAdvice(aspect);
    return result;
  }

  it('an object that is no bean shares nothing, and says so', async () => {
    const { Table } = load(`${IMPORTS}
      export class Table { constructor(name) { this.name = name; } @Cacheable async find() { return this.name; } }`);
    const [store, found] = [new Map(), []];
    for (const name of ['users', 'orders']) found.push(await onMachine(store, () => new Table(name).find()));
    expect(found).toEqual(['users', 'orders']);
    expect(takeWarnings()).toEqual(Array(2).fill(expect.stringMatching(/not shared.*Make it a bean/)));
  });

  it("nor do objects that have a function from elsewhere, or a factory's classes", async () => {
    const { tables } = load(`${IMPORTS}
      async function find() { return this.name; }
      const base = { async find() { return this.name; } };
      for (const each of [find, base.find]) describeFunction(each, { annotations: [Cacheable] });
      const model = (name) => { class Model { @Cacheable static async find() { return name; } } return Model; };
      class Base { @Cacheable static async find() { return this.table; } }
      export const tables = (name) => [{ name, find }, { ...base, name }, model(name), class extends Base { static table = name; }];`);
    const [store, found] = [new Map(), []];
    for (const name of ['users', 'orders'])
      found.push(await onMachine(store, () => Promise.all(tables(name).map((table) => table.find()))));
    expect(found).toEqual([Array(4).fill('users'), Array(4).fill('orders')]);
    expect(takeWarnings()).toEqual(Array(8).fill(expect.stringMatching(/not shared/)));
  });

  it('a bean shares its entries, although its constructor has called a cached method', async () => {
    const { Rates } = load(`${IMPORTS} let loads = 0;
      export class Rates { ready = this.rate('EUR'); @Cacheable async rate(currency) { return ++loads; } }`);
    const [store, found] = [new Map(), []];
    for (let machines = 0; machines < 2; machines++) {
      const context = new ApplicationContext({ aop: { weaving: true } }).register(Rates);
      await context.registerBean('cache', { value: new CacheAspect({ store: new Keyv({ store }) }) }).refresh();
      await context.getBean(Rates).ready;
      found.push(await context.getBean(Rates).rate('USD'));
      await context.close();
    }
    expect([found, takeWarnings().length]).toEqual([[2, 2], 2]);
  });

  it('a function that does not read its this has the same entries, whatever it is called on', async () => {
    const { rate } = load(`${IMPORTS} let loads = 0; export async function rate() { return ++loads; }
      describeFunction(rate, { annotations: [Cacheable] });`);
    const store = new Map();
    const first = await onMachine(store, async () => [await { rate }.rate(), await rate()]);
    expect([first, await onMachine(store, () => rate())]).toEqual([[1, 1], 1]);
  });

  it("a factory's functions on one object, and an object that inherits from a class, have entries of their own", async () => {
    const { api, Model } = load(`${IMPORTS}
      function repository(table) {
        const made = { async find() { return table; }, async name() { return this.prefix + table; } };
        for (const each of [made.find, made.name]) describeFunction(each, { annotations: [Cacheable] });
        return made;
      }
      const [users, orders] = [repository('users'), repository('orders')];
      export const api = { prefix: '_', a: users.find, b: orders.find, c: users.name, d: orders.name };
      export class Model { static table = 'base'; @Cacheable static async find() { return this.table; } }`);
    const store = new Map();
    const tenant = Object.assign(Object.create(Model), { table: 'tenant' });
    const first = async () => [await api.a(), await api.b(), await api.c(), await api.d(), await tenant.find()];
    expect(await onMachine(store, first)).toEqual(['users', 'orders', '_users', '_orders', 'tenant']);
    expect(await onMachine(store, () => Model.find())).toBe('base');
    expect(takeWarnings()).toEqual(Array(3).fill(expect.stringMatching(/not shared/)));
  });

  it("so have a factory's functions on a bean, and methods that are taken off their objects", async () => {
    const { Shop, model } = load(`${IMPORTS}
      function finder(table) {
        const made = { async find() { return table; } };
        describeFunction(made.find, { annotations: [Cacheable] });
        return made.find;
      }
      export class Shop { user = finder('users'); order = finder('orders'); async both() { return [await this.user(), await this.order()]; } }
      export const model = (table) => { class Model { @Cacheable static async find() { return table; } } return Model; };`);
    const [store, found] = [new Map(), []];
    for (const table of ['users', 'orders']) found.push(await onMachine(store, model(table).find));
    const context = new ApplicationContext({ aop: { weaving: true } }).register(Shop, CacheAspect);
    await context.refresh();
    found.push(...(await context.getBean(Shop).both()));
    await context.close();
    expect([found, takeWarnings().length]).toEqual([['users', 'orders', 'users', 'orders'], 2]);
  });

  it('a function that has changed starts on fresh entries', async () => {
    const [store, found] = [new Map(), []];
    for (const version of [1, 2]) {
      const { rate } = load(`${IMPORTS} export async function rate() { return ${version}; }
        describeFunction(rate, { annotations: [Cacheable] });`);
      found.push(await onMachine(store, () => rate()));
    }
    expect(found).toEqual([1, 2]);
  });
});
