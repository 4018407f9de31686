import {
  AfterReturning,
  AfterThrowing,
  Around,
  Aspect,
  Order,
  Pointcut,
  pointcut,
  type JoinPoint,
  type ProceedingJoinPoint,
} from 'beanweave';
import { Audited } from './services.js';

@Aspect
@Order(2)
export class Timing {
  @Around('execution(!async * shop.service..*(..))')
  time(jp: ProceedingJoinPoint): unknown {
    const start = performance.now();
    try {
      return jp.proceed();
    } finally {
      this.#report(jp, start);
    }
  }

  @Around('execution(async * shop.service..*(..))')
  async timeAsync(jp: ProceedingJoinPoint): Promise<unknown> {
    const start = performance.now();
    try {
      return await jp.proceed();
    } finally {
      this.#report(jp, start);
    }
  }

  #report(jp: JoinPoint, start: number): void {
    console.log(`  timing  ${jp.signature} took ${(performance.now() - start).toFixed(1)} ms`);
  }
}

@Aspect
@Order(1)
export class Audit {
  @Pointcut(pointcut`@annotation(${Audited}) && args(customer, ..)`, { argNames: ['customer'] })
  audited(): void {}

  @AfterReturning('audited(customer)')
  succeeded(jp: JoinPoint, result: unknown, customer: string): void {
    console.log(`  audit   ${customer} did ${jp.annotation(Audited)?.action}: ${result}`);
  }

  @AfterThrowing('audited(customer)')
  failed(jp: JoinPoint, error: Error, customer: string): void {
    console.log(`  audit   ${customer} could not ${jp.annotation(Audited)?.action}: ${error.message}`);
  }
}
