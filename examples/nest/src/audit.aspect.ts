import { Injectable, Logger } from '@nestjs/common';
import { AfterReturning, AfterThrowing, Aspect, createAnnotation, Order, pointcut, type JoinPoint } from 'beanweave';

export const Audited = createAnnotation('Audited');

const audited = pointcut`@annotation(${Audited})`;

/** Its order puts it outside the transaction, so "done" means committed. */
@Aspect
@Order(0)
@Injectable()
export class AuditAspect {
  private readonly logger = new Logger('Audit');

  @AfterReturning(audited)
  done(jp: JoinPoint): void {
    this.logger.log(`${jp.signature} ${JSON.stringify(jp.args)}: done`);
  }

  @AfterThrowing(audited)
  failed(jp: JoinPoint, error: Error): void {
    this.logger.warn(`${jp.signature} ${JSON.stringify(jp.args)}: ${error.message}`);
  }
}
