import { forwardRef, Inject, Injectable, Scope } from '@nestjs/common';
import { ContextIdFactory, ModulesContainer } from '@nestjs/core';
import { Injector } from '@nestjs/core/injector/injector.js';
import { Advisor } from 'beanweave';
import { describe, expect, test, vi } from 'vitest';

/** As the injector of a second copy of Nest is. */
class Unhooked extends Injector {}
Unhooked.prototype.instantiateClass = Injector.prototype.instantiateClass;

const { AopInspector } = await import('beanweave/nestjs');
const { captureWarnings, start } = await import('./start.js');

const loud = { provide: 'loud', useValue: new Advisor('execution(* find(..))', (jp) => `${jp.proceed()}!`) };

class Users {
  find() {
    return 'Ada';
  }
}

describe('an injector without the hook', () => {
  function resolve(app, token) {
    const module = [...app.get(ModulesContainer).values()].find(({ providers }) => providers.has(token));
    const wrapper = module.providers.get(token);
    return new Unhooked().loadPerContext(
      wrapper.instance,
      module,
      module.providers,
      ContextIdFactory.create(),
      wrapper,
    );
  }

  test.each([
    ['a request-scoped class', { useClass: Users, scope: Scope.REQUEST }],
    ['a request-scoped factory', { useFactory: async () => new Users(), scope: Scope.REQUEST }],
    ['a transient class', { useClass: Users, scope: Scope.TRANSIENT }],
  ])('gives %s its advice, once', async (_title, provider) => {
    @Injectable({ scope: Scope.REQUEST })
    class Handler {
      constructor(@Inject(Users) readonly users) {}
    }
    const app = await start([Handler, { provide: Users, ...provider }, loud]);
    const handlers = [await resolve(app, Handler), await resolve(app, Handler), await app.resolve(Handler)];
    expect(handlers.map(({ users }) => users.find())).toEqual(['Ada!', 'Ada!', 'Ada!']);
  });

  test('advises both sides of a forwardRef cycle', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Left extends Users {
      constructor(@Inject(forwardRef(() => Right)) readonly right) {
        super();
      }
    }
    @Injectable({ scope: Scope.REQUEST })
    class Right extends Users {
      constructor(@Inject(forwardRef(() => Left)) readonly left) {
        super();
      }
    }
    const left = await resolve(await start([Left, Right, loud]), Left);
    expect([left.find(), left.right.find(), left.right.left.find()]).toEqual(['Ada!', 'Ada!', 'Ada!']);
  });
});

test('two copies of Beanweave advise once, with the options of both, and each has its inspector', async () => {
  vi.resetModules();
  const other = await import('beanweave/nestjs');
  expect(other.AopInspector).not.toBe(AopInspector);
  const warnings = captureWarnings();
  const providers = [
    Users,
    { provide: 'made', useFactory: () => new Users() },
    { provide: 'given', useValue: new Users() },
  ];
  const app = await start([...providers, loud], { imports: [other.AopModule.forRoot({ adviseValues: ['given'] })] });
  expect([Users, 'made', 'given'].map((token) => app.get(token).find())).toEqual(['Ada!', 'Ada!', 'Ada!']);
  expect([app.get(AopInspector).diagnose(), app.get(other.AopInspector).diagnose(), warnings]).toEqual([[], [], []]);
});
