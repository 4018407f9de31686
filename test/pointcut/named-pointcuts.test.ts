/* oxlint-disable no-unused-vars -- The parameters of a named pointcut are there for their names. */
import { describe, expect, it, vi } from 'vitest';
import { describeClass, Package, pointcut, Pointcut, PointcutSyntaxError } from 'beanweave';
import { resolvePointcut } from '../../src/pointcut/resolve.js';
import { errorFrom, memberOf, picks } from './matching.js';

class Shop {
  find(id) {}
  save(order, user) {}
  clear() {}
}
describeClass(Shop, { methods: { save: { params: [Object, String] } } });

@Package('app.aspects')
class Shared {
  @Pointcut('execution(* find(..))') reads() {}
  @Pointcut('execution(* save(..))') static writes() {}
  @Pointcut('reads() || writes()') all() {}
  @Pointcut('args(id, ..)') byId(id) {}
  @Pointcut('byId(key) && target(shop)', { argNames: ['shop', 'key'] }) keyed(a, b) {}
}

const failure = (text, scope) => errorFrom(() => resolvePointcut(text, { label: '@Before on Audit.log', ...scope }));

describe('a named pointcut', () => {
  class Base {
    @Pointcut() scope() {}
    @Pointcut('execution(* clear())') extra() {}
    @Pointcut('scope() || extra()') advised() {}
  }
  class Concrete extends Base {
    @Pointcut('execution(* find(..))') scope() {}
  }

  it('is found in its own aspect, static or not', () => {
    expect(picks('all()', Shop, { scope: { aspect: Shared } })).toEqual(['find', 'save']);
  });

  it("uses the concrete aspect's override", () => {
    expect(picks('advised()', Shop, { scope: { aspect: Concrete } })).toEqual(['find', 'clear']);
    expect(picks('Base.scope()', Shop, { scope: { aspect: Concrete } })).toEqual(['find']);
  });

  it('can build on the one that it overrides', () => {
    class Wider extends Concrete {
      @Pointcut('Base.advised() || execution(* save(..))') advised() {}
    }
    expect(picks('advised()', Shop, { scope: { aspect: Wider } })).toEqual(['find', 'save', 'clear']);
  });

  it('is an error when left abstract', () => {
    expect(failure('advised()', { aspect: Base })).toMatchObject({
      code: 'ABSTRACT_POINTCUT',
      message: expect.stringContaining('@Before on Audit.log, in Base.advised(): Base.scope() is abstract'),
    });
  });

  it.each(['Shared.all()', 'app.aspects.Shared.all()', pointcut`${Shared}.all()`])(
    'is found in another class: %s',
    (source) => {
      const scope = { aspect: Concrete, classes: () => [Shop, class extends Shared {}] };
      expect(picks(source, Shop, { scope })).toEqual(['find', 'save']);
    },
  );

  it('works without decorators', () => {
    class Plain {
      writes() {}
    }
    describeClass(Plain, { methods: { writes: { annotations: [Pointcut(pointcut`${Shared}.writes()`)] } } });
    expect(picks(pointcut`${Plain}.writes()`, Shop)).toEqual(['save']);
  });

  it('is not guessed among classes of one name', () => {
    const Other = describeClass(
      class Shared {
        all() {}
      },
      { package: 'lib', methods: { all: { annotations: [Pointcut('execution(* clear())')] } } },
    );
    const scope = { classes: () => [Shared, Other] };
    expect(failure('Shared.all()', scope).code).toBe('AMBIGUOUS_POINTCUT');
    expect(picks('lib.Shared.all() || Shared.reads()', Shop, { scope })).toEqual(['find', 'clear']);
  });

  it.each([
    ['raeds()', { aspect: Shared }, "Shared has no pointcut named 'raeds'. Did you mean 'reads'?"],
    ['withn(Shop)', {}, "Did you mean 'within'?"],
    ['Shard.all()', { classes: () => [Shared] }, "Did you mean 'Shared'?"],
    ['Shared.all()', {}, 'pointcut`${Shared}.all()`'],
  ])('is unknown in %s', (text, scope, message) => {
    expect(failure(text, scope)).toMatchObject({ code: 'UNKNOWN_POINTCUT', message: expect.stringContaining(message) });
  });

  it('may not refer to itself', () => {
    class Loop {
      @Pointcut('b()') a() {}
      @Pointcut('!cflow(a())') b() {}
    }
    expect(failure('a()', { aspect: Loop })).toMatchObject({
      code: 'CIRCULAR_POINTCUT',
      message: expect.stringContaining('Loop.a() -> Loop.b() -> Loop.a()'),
    });
  });

  it('is refused when malformed, even if nothing uses it', () => {
    class Broken {
      @Pointcut('within(') unused() {}
    }
    const error = failure('args()', { aspect: Broken });
    expect(error).toBeInstanceOf(PointcutSyntaxError);
    expect(error.message).toContain('@Pointcut on Broken.unused');
  });

  it('is refused when a designator would hide it', () => {
    class Hidden {
      @Pointcut('args()') target() {}
    }
    expect(failure('args()', { aspect: Hidden }).message).toContain('Rename the method');
  });

  it('refuses wrong arguments to the annotation', () => {
    expect(() => Pointcut(undefined)).toThrow('but is undefined');
    expect(() => Pointcut('args()', { argnames: [] })).toThrow("Did you mean 'argNames'?");
    expect(() => Pointcut('args()', { argNames: [1] })).toThrow('not a name');
  });

  it('is named in the reason for a failure', () => {
    const reason = resolvePointcut('reads()', { aspect: Shared }).whyNot({ type: Shop }, memberOf(Shop, 'save'));
    expect(reason).toBe('execution(* find(..)), in reads(), does not match: the name is save, not find.');
  });
});

describe('binding by name', () => {
  const bindings = (text, names, method = 'find') => {
    const matcher = resolvePointcut(text, { aspect: Shared, parameterNames: () => names });
    const found = matcher.match({ type: Shop }, memberOf(Shop, method)).bindings;
    expect([...found.keys()]).toEqual(matcher.boundNames);
    return Object.fromEntries(found);
  };

  it('binds arguments, the target and the proxy', () => {
    expect(bindings('args(*, a, .., z) && target(t) && this(p)', ['a', 'z', 't', 'p'])).toEqual({
      a: { from: 'argument', index: 1 },
      z: { from: 'argument', index: -1 },
      t: { from: 'target' },
      p: { from: 'proxy' },
    });
  });

  it('counts from the last declared parameter where they are declared', () => {
    expect(bindings('args(.., user)', ['user'], 'save')).toEqual({ user: { from: 'argument', index: 1 } });
  });

  it('passes names through named pointcuts', () => {
    expect(bindings('keyed(s, k)', ['k', 's'])).toEqual({ k: { from: 'argument', index: 0 }, s: { from: 'target' } });
    expect(bindings('keyed(*, k) && (byId(*) || reads())', ['k'])).toEqual({ k: { from: 'argument', index: 0 } });
  });

  it('prefers a parameter to the type keyword of the same name', () => {
    expect(bindings('args(symbol, string)', ['symbol'])).toEqual({ symbol: { from: 'argument', index: 0 } });
  });

  it('asks for parameter names only when a name could be one', () => {
    const parameterNames = vi.fn();
    resolvePointcut('args(String, app.user, *) && @args(*, ..) && target(Shop) && all()', {
      aspect: Shared,
      parameterNames,
    });
    expect(parameterNames).not.toHaveBeenCalled();
  });

  it.each([
    ['args(userId)', 'UNBOUND_POINTCUT_NAME', /'userId' binds to nothing: the parameters are \(id, e\).*argNames/],
    ['byId(_key)', 'UNBOUND_POINTCUT_NAME', /'_key' binds to nothing/],
    ['@annotation(e)', 'UNBOUND_POINTCUT_NAME', /joinPoint.annotation/],
    ['args(id, id)', 'AMBIGUOUS_POINTCUT_BINDING', /bound twice/],
    ['byId(id) && target(id)', 'AMBIGUOUS_POINTCUT_BINDING', /bound twice/],
    ['byId(id) || reads()', 'AMBIGUOUS_POINTCUT_BINDING', /under '\|\|'/],
    ['!args(id)', 'AMBIGUOUS_POINTCUT_BINDING', /under '!'/],
    ['cflow(args(id))', 'AMBIGUOUS_POINTCUT_BINDING', /inside cflow/],
    ['args(.., id, ..)', 'AMBIGUOUS_POINTCUT_BINDING', /between two/],
    ['byId()', 'POINTCUT_ARGUMENT_COUNT', /byId\(\) does not fit Shared.byId\(id\)/],
    ['reads(id)', 'POINTCUT_ARGUMENT_COUNT', /Shared.reads\(\)/],
  ])('refuses %s', (text, code, message) => {
    const error = failure(text, { aspect: Shared, parameterNames: () => ['id', 'e'] });
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it('refuses a named pointcut whose parameters and expression disagree', () => {
    class Minified {
      @Pointcut('args(id)') renamed(e) {}
      @Pointcut('args(*)') unused(id) {}
    }
    expect(failure('renamed(*)', { aspect: Minified }).message).toMatch(/Minified.renamed\(\): 'id'.*argNames/);
    expect(failure('unused(*)', { aspect: Minified }).message).toContain("nothing binds the parameter 'id'");
  });
});

it('gives one matcher for one source, from a cache of bounded size', () => {
  const tagged = pointcut`within(${Shop})`;
  const first = resolvePointcut('bean(first)');
  expect(resolvePointcut(tagged)).toBe(resolvePointcut(tagged));
  expect(resolvePointcut('bean(first)')).toBe(first);
  for (let index = 0; index < 1000; index++) resolvePointcut(`bean(b${index})`);
  expect(resolvePointcut('bean(first)')).not.toBe(first);
});
