import { declareDelay } from '../../aop/index.js';
import type { AnyAnnotation, ProceedingJoinPoint } from '../../index.js';
import {
  andThen,
  asAnyResult,
  coveredFromSubscription,
  isObservable,
  isPromise,
  type Consumer,
  type Work,
} from '../../runtime/index.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import { inherited } from '../inheritance/inherited.js';
import { coverFor, runCovered, type LazyRules } from '../lazy-results.js';
import type { Voice } from '../voice.js';
import { TransactionError, UnexpectedRollbackError } from './errors.js';
import { drawsReaderIn, hasStake, isCurrent } from './foreign-reader.js';
import type { Frame } from './frame.js';
import type { TransactionOptions } from './options.js';
import type { TransactionManager } from './transaction-manager.js';
import { noteLazyResult } from './unread-work.js';

/** The rules for `@Transactional`. Chains are told too, since BEGIN is waited for ahead of the method. */
export function lazyRulesOf(annotation: () => AnyAnnotation): LazyRules {
  declareDelay(annotation, ASPECT_ORDER.transaction);
  return {
    annotation,
    covers: ['async generator', 'Observable'],
    remedy: 'Make the method an async generator or, if the result has no use for the transaction, declare it async.',
    isStrict: true,
    holdsLast: true,
  };
}

/** Runs a method in a transaction, which lasts to the end of its result. */
export function adviseTransactional(
  voice: Voice,
  jp: ProceedingJoinPoint,
  rules: LazyRules,
  options: TransactionOptions,
  manager: TransactionManager | (() => Promise<TransactionManager>),
): unknown {
  const { signature } = jp;
  const caller = inherited();
  let frame: Frame | undefined;
  const around = (work: Work): unknown =>
    andThen(typeof manager === 'function' ? manager() : manager, (found) =>
      found.propagate(
        () => {
          const database = found.transactionalDatabase;
          const own = (frame = database.frame?.name === signature ? database.frame : undefined);
          if (own === undefined) return work();
          work.drawsReaderIn = () => drawsReaderIn(own, caller);
          work.canWait = () => own.isRoot && hasStake(own) && !database.ledger.isAwaited;
          work.checkKnown = () => checkKnown(own);
          work.aroundReading = (consumer, read) => {
            own.isRead = !consumer.hasLeft;
            work.loss = () => lossOf(own, consumer);
            if (!consumer.isAbsent && own.isRoot) consumer.onIdle = database.ledger.idleness(own.unit!.lease);
            return andThen(read(), (value) => (consumer.hasLeft && cutShort(own, consumer, voice), value));
          };
          return work();
        },
        options,
        signature,
      ),
    );
  const cover = coverFor(voice, rules, jp, around);
  const { treat } = cover;
  cover.isAtomic = true;
  cover.treat = (kind, result, arrival) => {
    if (kind === 'Observable' && 'next' in result) {
      const message = `${signature} gave a Subject's feed, whose work may run wherever the Subject is fed, and so is left outside this transaction. Put @Transactional on what it calls.`;
      return (voice.warnOnce(signature, 'result-not-covered', message), 'pass');
    }
    if (frame !== undefined && kind !== 'thenable') noteLazyResult(frame);
    // An async method that has written is done, and must not wait for a feed that may never end.
    return treat(kind, result, arrival === 'promised' && !frame?.hasWritten ? 'delayed' : arrival);
  };
  const proceed = (): unknown => jp.proceed();
  const returned: unknown = signature.isAsync
    ? undefined
    : (signature.returnType as { prototype?: unknown } | undefined)?.prototype;
  if (typeof returned === 'object' && returned !== null && isObservable(returned))
    return coveredFromSubscription(cover, proceed, returned);
  const result = runCovered(cover, jp, proceed);
  return isPromise(result) && !signature.isAsync ? asAnyResult(result) : result;
}

function checkKnown(frame: Frame): void {
  const { unit, hasWritten, hasPlans, name } = frame;
  const { status } = unit!.root;
  const refusal = (why: string): Error =>
    new TransactionError('ILLEGAL_TRANSACTION_STATE', `The result of ${String(name)} cannot be read: ${why}`);
  if ((hasWritten || hasPlans) && status === 'UNKNOWN') {
    throw refusal(
      'the answer to the COMMIT of what the method itself wrote was lost. Find out whether that was saved before you call it again.',
    );
  }
  if ((hasWritten || hasPlans) && status === undefined && !unit!.isUndone && !isCurrent(frame)) {
    throw refusal(
      'the method began its work in a transaction that is still open, and may yet be rolled back. Read the result inside that transaction.',
    );
  }
}

/** The method is not called again in its place: that would repeat what it did elsewhere, and outside its caller's advice. */
function lossOf(frame: Frame, { isKeptWaiting }: Consumer): Error | undefined {
  const { unit, isOwner, name } = frame;
  if (!hasStake(frame) || !(unit!.isUndone || (isOwner && unit!.isDiscarded))) return undefined;
  const why = isKeptWaiting
    ? `advice outside it kept the result of ${String(name)} from its reader for too long`
    : `it failed or was given up before the result of ${String(name)} was read`;
  return new UnexpectedRollbackError(
    why,
    unit!.failure,
    "Wrap the method's body in defer(), so that its work begins with its reader.",
  );
}

/** As in Spring, work whose reader left before the end is not committed. */
function cutShort(frame: Frame, consumer: Consumer, voice: Voice): void {
  const { unit, isOwner, hasWritten, hasPlans, name } = frame;
  const { isAbsent, isKeptWaiting } = consumer;
  // A call that may yet fail commits nothing. Without a write, callbacks and locks are there for work that has not begun.
  if (isAbsent && isOwner && hasStake(frame) && (isKeptWaiting || !hasWritten) && !unit!.isOver && !unit!.isDiscarded) {
    unit!.isDiscarded = true;
    if (hasWritten || hasPlans) voice.warnOnce(name as object, 'result-not-read', lossOf(frame, consumer)!.message);
    return;
  }
  if (isAbsent && hasWritten && (unit!.isUndone || !unit!.isOver)) {
    const fate = unit!.isUndone ? 'was rolled back' : 'is committed without the rest';
    const message = `Nobody read the result of ${String(name)} in time, so what the method itself wrote ${fate}. Read it at once.`;
    voice.warnOnce(name as object, 'result-not-read', message);
  }
  if (isAbsent || unit!.isOver) return;
  if (isOwner) unit!.isDiscarded = true;
  else if (hasWritten) unit!.failure ??= { cause: new Error(`The result of ${String(name)} was not read to its end.`) };
  if (hasWritten)
    voice.warnOnce(
      name as object,
      'result-not-read',
      `What ${String(name)} wrote was rolled back, since its result was not read to the end. Read all of it to commit.`,
    );
}
