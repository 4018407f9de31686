import { Global, Module, type DynamicModule } from '@nestjs/common';
import { AopInspector, hookDoesNotHold } from './aop-inspector.js';
import { AOP_OPTIONS, checkAopOptions, type AopModuleOptions } from './aop-options.js';
import { BackgroundWork } from './background-work.js';
import { hookInjector } from './injector-hook.js';
import { StartReview } from './start-review.js';

// The providers fail unless the hook makes them, one on Nest's way for classes and the others on that for factories.
class AopCoreModule {}
Module({
  providers: [
    AopInspector,
    { provide: BackgroundWork, useFactory: hookDoesNotHold },
    { provide: StartReview, useFactory: hookDoesNotHold },
  ],
  exports: [AopInspector],
})(AopCoreModule);
Global()(AopCoreModule);

/** In a module's `imports`, has the aspects and advisors among the providers advise the whole application. */
export class AopModule {
  /** The same, with options. */
  static forRoot(options: AopModuleOptions = {}): DynamicModule {
    checkAopOptions(options);
    return { module: AopModule, providers: [{ provide: AOP_OPTIONS, useValue: options }] };
  }
}
Module({ imports: [AopCoreModule] })(AopModule);

hookInjector(AopCoreModule);
