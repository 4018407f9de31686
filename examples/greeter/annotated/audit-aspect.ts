import { Around, Aspect, type ProceedingJoinPoint } from 'beanweave';
import { Audit } from '../classes.js';

@Aspect
export class AuditAspect extends Audit {
  @Around('execution(* Greeter.greet(..))')
  override record(jp: ProceedingJoinPoint): unknown {
    return super.record(jp);
  }
}
