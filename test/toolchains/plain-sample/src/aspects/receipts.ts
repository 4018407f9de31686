import { Around, Aspect, type ProceedingJoinPoint } from 'beanweave';

@Aspect
export class Receipts {
  @Around('execution(String pay_ments.Gateway+.*(Number))')
  mark(jp: ProceedingJoinPoint): unknown {
    return `[${jp.proceed()}]`;
  }
}
