import { ExceptionHandler, Get, Interceptor, PathVariable, RestController } from 'beanweave/web';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { serve } from './serve.js';

class Roots {
  of(square: number) {
    if (square < 0) throw new RangeError('negative');
    return Math.sqrt(square);
  }
}

@RestController
class Site {
  constructor(private roots: Roots) {}

  @Get home() {
    return 'home';
  }

  @Get('/:n', { args: [PathVariable('n', z.number())] }) root(n: number) {
    return this.roots.of(n);
  }

  @ExceptionHandler(RangeError, { status: 422 }) refuse(error: RangeError) {
    return error.message;
  }
}

@Interceptor
class Stamp {
  preHandle(_request, reply) {
    reply.header('stamp', 'yes');
  }
}

test('controllers, resolvers, interceptors and exception handlers work as legacy decorators', async () => {
  const { call } = await serve([Roots, Site, Stamp]);
  expect(await Promise.all(['/', '/9', '/-1'].map((path) => call(path)))).toMatchObject([
    { body: 'home', headers: { stamp: 'yes' } },
    { body: 3 },
    { status: 422, body: 'negative' },
  ]);
});
