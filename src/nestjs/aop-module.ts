import { Module, type DynamicModule } from '@nestjs/common';
import { checkProxyOptions, type ProxyOptions } from '../aop/proxy-options.js';
import { hookInjector } from './injector-hook.js';
import { AOP_OPTIONS } from './provider-host.js';

/** In a module's `imports`, has the `@Aspect` providers advise the providers and controllers of the whole application. */
export class AopModule {
  /** The same, with options for the proxies. */
  static forRoot(options: ProxyOptions): DynamicModule {
    checkProxyOptions("AopModule's options", options, []);
    return { module: AopModule, providers: [{ provide: AOP_OPTIONS, useValue: options }] };
  }
}

Module({})(AopModule);
hookInjector(AopModule);
