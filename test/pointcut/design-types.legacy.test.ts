import { expect, it } from 'vitest';
import { createAnnotation, parsePointcut, pointcut, Pointcut } from 'beanweave';
import { picks } from './matching.js';

const Typed = createAnnotation('app.Typed');

class Log {
  @Typed count(_topic: string): number {
    return 0;
  }
  @Typed write(_value: string | number): void {}
  @Typed writeAll(..._lines: string[]): void {}
}

it('matches the types that the compiler recorded', () => {
  expect(picks('execution(Number *(String))', Log)).toEqual(['count']);
});

it('tests the values of a union or a rest parameter', () => {
  expect(picks('args(String)', Log)).toEqual(['count', 'write?', 'writeAll?']);
  expect(parsePointcut('args(String, String)').matches(Log, 'writeAll', { args: ['a', 'b'] })).toBe(true);
});

it('finds named pointcuts under legacy decorators', () => {
  class Shared {
    @Pointcut('execution(* write*(..))') static writes() {}
    @Pointcut(pointcut`writes() && args(line)`, { argNames: ['line'] }) lines(_line: string) {}
  }
  expect(picks(pointcut`${Shared}.lines(Number)`, Log)).toEqual(['write?', 'writeAll?']);
});
