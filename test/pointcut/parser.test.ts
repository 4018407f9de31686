import { describe, expect, it } from 'vitest';
import { BeanweaveError, parsePointcut, PointcutSyntaxError } from 'beanweave';
import { resolvePointcut } from '../../src/pointcut/resolve.js';
import { errorFrom } from './matching.js';

describe('a syntax error', () => {
  it('shows the owner, the place and what was expected', () => {
    const error = errorFrom(() =>
      resolvePointcut('execution(* *(String\nNumber))', { label: '@Before on Timing.check' }),
    );
    expect(error).toBeInstanceOf(BeanweaveError);
    expect(error).toMatchObject({ name: 'PointcutSyntaxError', code: 'POINTCUT_SYNTAX', position: 21 });
    expect(error.message.split('\n')).toEqual([
      "Cannot parse the pointcut of @Before on Timing.check at position 21: expected ',' or ')', but found 'Number'.",
      '  execution(* *(String Number))',
      '                       ^',
    ]);
  });

  // The ▸ marks the position.
  it.each([
    ['▸', 'expected a designator'],
    ['within(app..*) ▸args()', "expected '&&', '||' or the end"],
    ['within(app..*)▸)', "found ')'"],
    ['within(app..*) ▸& args()', "Write '&&'"],
    ['within(app.▸)', 'after the dot'],
    ['within(app..*▸', "')' to close 'within('"],
    ['execution(find*▸(..))', 'after the return type'],
    ['execution(* ▸1find(..))', "member's name"],
    ['execution(* *(String▸[]))', 'Array'],
    ['execution(Promise▸<User> *(..))', 'Type arguments'],
    ['execution(* *(..) ▸throws Error)', 'afterThrowing'],
    ['execution(* *(@Valid ▸(*)))', 'after the annotation'],
    ['execution(* !▸find(..))', 'Negate the whole designator'],
    ["execution(* ▸'find(..))", "member's name"],
    ['▸exection(* *(..))', "Did you mean 'execution'?"],
    ['▸@anotation(Tx)', "Did you mean '@annotation'?"],
    ['▸app.service.*', 'within(...)'],
    ['target(▸app..*)', 'exact name'],
    ['@annotation(▸T*)', 'exact name'],
    ['bean(▸)', "bean's name"],
    ['bean(a ▸b)', "')'"],
    ['get(▸)', "accessor's name"],
    ['cflow(▸)', 'expected a designator'],
    ['module(▸*a*a*a*a)', "more than 3 '*'"],
  ])('is placed in %s', (marked, message) => {
    const error = errorFrom(() => parsePointcut(marked.replace('▸', '')));
    expect(error).toBeInstanceOf(PointcutSyntaxError);
    expect(error.message).toContain(message);
    expect(error.position).toBe(marked.indexOf('▸'));
  });

  it.each(
    'call withincode @withincode @this if handler adviceexecution initialization preinitialization staticinitialization'.split(
      ' ',
    ),
  )('names %s as a designator that is not supported', (name) => {
    const error = errorFrom(() => parsePointcut(`args() && ${name}(* *(..))`));
    expect(error.position).toBe(10);
    expect(error.message).toContain(`'${name}' is not supported`);
  });

  it('is not what a value other than a string gets', () => {
    expect(errorFrom(() => parsePointcut(undefined)).code).toBe('INVALID_POINTCUT');
    expect(() => resolvePointcut(/find/)).toThrow('Pointcuts.regex()');
    expect(() => resolvePointcut(null, { label: 'an advisor' })).toThrow('The pointcut of an advisor must be');
  });
});

describe('toString', () => {
  it.each([
    ['not  args( ) and(bean(a)or bean(b))', '!args() && (bean(a) || bean(b))'],
    [
      'execution(!@A @b.B !static async(A||B)app..*+.f*(..,!C))',
      'execution(!@A @b.B !static async (A || B) app..*+.f*(.., !C))',
    ],
    ['execution(* app..find(..))', 'execution(* app..find(..))'],
    ['execution(* (!app.*).*())', 'execution(* !app.*.*())'],
    ['execution(* Übung.$größe())', 'execution(* Übung.$größe())'],
    ['execution(* A."it\'s 1"())', "execution(* A.'it\\'s 1'())"],
    ['within(!@A app..*)', 'within(!(@A *) && app..*)'],
    ['get(* A.b) || set(static Number A+.b)', 'get(A.b) || set(static Number A+.b)'],
    ['bean(user-service#1) && bean("a b")', "bean(user-service#1) && bean('a b')"],
    ['module( src/{a,b}/** )', 'module(src/{a,b}/**)'],
    ['cflowbelow(app.Shared.byId(id,*)) && @args(A,..,*)', 'cflowbelow(app.Shared.byId(id, *)) && @args(A, .., *)'],
  ])('prints %s in its usual spelling', (text, printed) => {
    expect(String(parsePointcut(text))).toBe(printed);
    expect(String(parsePointcut(printed))).toBe(printed);
  });
});
