import { inPresentAdviceScope } from '../../aop/index.js';
import { messageOf } from '../../metadata/index.js';
import { finishing } from '../../runtime/index.js';
import { Deadline } from '../inheritance/deadline.js';
import { afterCompletion, inherited, inheriting, type Inherited } from '../inheritance/inherited.js';
import type { SavepointAction } from './driver.js';
import { alreadyOver, swallowedFailure, TransactionError, UnexpectedRollbackError } from './errors.js';
import { Frame, notePlan } from './frame.js';
import type { Lease } from './lease.js';
import { rollsBack } from './options.js';
import type { Completion, Part, TransactionStatus, Unit } from './unit.js';

export type Work<T> = () => T | Promise<T>;

/** Where a transaction's connection comes from and goes to. */
export interface Lender {
  borrow(context: Inherited): Promise<Lease>;
  /** Runs ahead of BEGIN. */
  setUp(lease: Lease): Promise<unknown> | undefined;
  takeBack(unit: Unit): void;
}

type Outcome<T> = { readonly result: T } | { readonly error: unknown };

/** How long a ROLLBACK may take once a deadline has passed, before the connection is closed instead. */
const ROLLBACK_GRACE = 250;

function unwrap<T>(outcome: Outcome<T>): T {
  if ('error' in outcome) throw outcome.error;
  return outcome.result;
}

export function announce(frame: Frame, { deadline, witnesses }: Inherited): void {
  // Its caller has been told that it failed.
  if (deadline?.isDue) throw deadline.check();
  frame.deadline = deadline;
  for (const witness of witnesses) witness.began?.(frame);
}

export function conclude(frame: Frame, status: TransactionStatus, { witnesses }: Inherited): void {
  frame.status = status;
  for (const witness of witnesses) witness.ended?.(frame);
}

/** Does all that comes ahead of COMMIT or RELEASE. It rejects for work that must be undone. */
async function attempt<T>(frame: Frame, begin: () => Promise<unknown>, work: Work<T>): Promise<Outcome<T>> {
  const unit = frame.unit!;
  await begin();
  if (unit.isOver) throw alreadyOver();
  let outcome: Outcome<T>;
  try {
    outcome = { result: await work() };
  } catch (error) {
    frame.hasThrown = true;
    if (rollsBack(frame.options, error)) throw error;
    outcome = { error };
  }
  if (unit.isOver) throw alreadyOver(!frame.hasLazyResult);
  if (unit.beforeCommit.length > 0) await runBeforeCommit(unit);
  if (unit.isOver) throw alreadyOver();
  unit.end();
  if (!unit.isDiscarded && hasLooseEnds(unit)) await settleLooseEnds(unit);
  return outcome;
}

async function runBeforeCommit(unit: Unit): Promise<void> {
  if (unit !== unit.root || unit.isDiscarded || unit.failure || unit.lease.unanswered) return;
  for (const callback of unit.beforeCommit) await finishing(callback());
}

function hasLooseEnds({ unfinished, child, failure, participants, lease }: Unit): boolean {
  return (
    lease.isBusy || (unfinished ?? child ?? failure ?? participants ?? lease.occupant ?? lease.unanswered) !== undefined
  );
}

/** Throws if a call that joined a unit has done a part of its work. */
export function checkFinished(unit: Unit): void {
  const unfinished = unit.unfinished && [...unit.unfinished].find(({ status }) => status === undefined);
  if (unfinished === undefined || unit.failure !== undefined) return;
  const done = unit.defersWrites ? 'may have made changes' : 'had sent statements';
  const why = `${String(unfinished.name)} ${done} in it and was still running`;
  throw new UnexpectedRollbackError(why, undefined, 'Await that call, or run it as REQUIRES_NEW.');
}

/** Waits for what a unit's work has left behind, and rejects if any of that forbids the commit. */
async function settleLooseEnds(unit: Unit): Promise<void> {
  checkFinished(unit);
  if (unit.child !== undefined) await unit.childClosed();
  if (unit.failure) throw new UnexpectedRollbackError('a call inside it failed and its caller went on', unit.failure);
  const { lease } = unit;
  // A statement that nobody awaited, or a stream left open, is still subject to the deadline, which the commit is not.
  if (lease.isBusy || lease.occupant) await lease.send(() => {});
  if (lease.unanswered) {
    const remedy = 'Await each statement, and let its failure through.';
    throw new UnexpectedRollbackError('a statement in it got no answer', lease.unanswered, remedy);
  }
  for (const participant of unit.participants?.values() ?? []) if (!unit.isUndone) await participant.prepare();
}

/** As `attempt`, but it rejects as soon as the deadline passes or the unit's parent ends. */
function attemptInTime<T>(
  frame: Frame,
  deadline: Deadline | undefined,
  begin: () => Promise<unknown>,
  work: Work<T>,
): Promise<Outcome<T>> {
  const unit = frame.unit!;
  const start = (): Promise<Outcome<T>> => inheriting({ frame, deadline }, () => attempt(frame, begin, work));
  if (deadline === undefined && unit === unit.root) return start();
  if (deadline?.isDue) return Promise.reject(deadline.check());
  let unwatch: (() => void) | undefined;
  return new Promise<Outcome<T>>((resolve, reject) => {
    unit.interrupt = reject;
    unwatch = deadline?.watch((error) => unit.abandon(error));
    start().then(resolve, reject);
  }).finally(() => unwatch?.());
}

/** From here on, only the database can say what happened, and nobody may be told that the time ran out. */
function passPointOfNoReturn(deadline: Deadline | undefined): (() => void) | undefined {
  if (deadline?.isDue) throw deadline.check();
  return deadline?.hold();
}

async function complete({ manager, outer, unit }: Frame, status: TransactionStatus): Promise<void> {
  const free = new Frame(manager, outer, undefined);
  for (const participant of unit!.participants?.values() ?? []) await participant.complete(status);
  for (const completion of unit!.completions.splice(0)) {
    try {
      await afterCompletion(free, () => finishing(completion(status)));
    } catch (error) {
      // The outcome is settled. Throwing would tell the caller otherwise, and a retry would repeat the work.
      const ending = { COMMITTED: 'committed', ROLLED_BACK: 'rolled back', UNKNOWN: 'ended' }[status];
      unit!.lease.voice.warn(
        'callback-failed',
        `A callback failed after its transaction had ${ending}: ${messageOf(error)}`,
        error,
      );
    }
  }
}

/** Has a callback told how a unit ends. To work whose caller has been told that it timed out, that is a rollback. */
export function onCompletion(
  unit: Unit,
  callback: Completion,
  part: Part | undefined = unit.root.claimCallback?.(),
): void {
  const { frame, deadline } = inherited();
  notePlan(unit, frame);
  const run = inPresentAdviceScope(callback);
  unit.completions.push((status) => run(deadline?.hasPassed || part?.isUndone ? 'ROLLED_BACK' : status));
}

/** Has a callback run ahead of the commit, unless the work that it comes from has timed out or been undone. */
export function onBeforeCommit(unit: Unit, callback: () => unknown): void {
  const { frame, deadline } = inherited();
  const part = unit.root.claimCallback?.();
  notePlan(unit, frame);
  const run = inPresentAdviceScope(callback);
  unit.beforeCommit.push(() => deadline?.hasPassed || part?.isUndone || run());
}

function ownDeadline({ name, options: { timeout } }: Frame, outer: Deadline | undefined): Deadline | undefined {
  if (timeout === undefined) return undefined;
  const message = (): string =>
    `The transaction of ${String(name)} was rolled back after ${timeout} ms. Raise its 'timeout', or do less in it.`;
  const deadline = new Deadline(outer, () => new TransactionError('TRANSACTION_TIMED_OUT', message()));
  deadline.start(timeout);
  return deadline;
}

/** Rolls back or, where a deadline leaves no time for that, leaves it to the closing of the connection. */
async function rollBack(lease: Lease, deadline: Deadline | undefined): Promise<void> {
  // It would queue behind the statement that is taking too long.
  if (deadline?.isDue && lease.isBusy) return;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let unwatch: (() => void) | undefined;
  await new Promise<unknown>((resolve) => {
    const giveUpSoon = (): void => void (timer ??= setTimeout(resolve, ROLLBACK_GRACE));
    if (deadline?.isDue) giveUpSoon();
    else unwatch = deadline?.watch(giveUpSoon);
    lease.rollback().then(resolve, () => resolve((lease.isSpoilt = true)));
  });
  clearTimeout(timer);
  unwatch?.();
}

/** Runs work in a new transaction, and gives the connection back whatever happens. */
export async function inTransaction<T>(frame: Frame, lender: Lender, work: Work<T>): Promise<T> {
  const unit = frame.unit!;
  const context = inherited();
  announce(frame, context);
  let status = 'ROLLED_BACK' as TransactionStatus;
  let own: Deadline | undefined;
  let letGo: (() => void) | undefined;
  let lease: Lease | undefined;
  try {
    const borrowed = (lease = unit.lease = await lender.borrow(context));
    own = ownDeadline(frame, context.deadline);
    const begin = (): Promise<unknown> => {
      const send = (): Promise<unknown> =>
        unit.isOver ? Promise.resolve() : borrowed.send((connection) => connection.begin(frame.options));
      return lender.setUp(borrowed)?.then(send) ?? send();
    };
    const outcome = await attemptInTime(frame, own ?? context.deadline, begin, work);
    if (unit.isDiscarded) return unwrap(outcome);
    letGo = passPointOfNoReturn(own ?? context.deadline);
    try {
      if ((await lease.send((connection) => connection.commit())) !== false) status = 'COMMITTED';
    } catch (error) {
      if (!lease.isRefusal(error)) status = 'UNKNOWN';
      throw error;
    }
    if (status === 'ROLLED_BACK') throw swallowedFailure();
    return unwrap(outcome);
  } finally {
    unit.status = status;
    unit.end();
    conclude(frame, status, context);
    if (status === 'ROLLED_BACK') letGo?.();
    if (lease !== undefined) {
      if (status === 'UNKNOWN') lease.isSpoilt = true;
      else if (status === 'ROLLED_BACK') await rollBack(lease, own ?? context.deadline);
      own?.finish();
      lender.takeBack(unit);
    }
    if (unit.completions.length > 0 || unit.participants) await complete(frame, status);
    letGo?.();
  }
}

/** Runs work inside a savepoint. The parent's other work waits meanwhile. */
export async function inSavepoint<T>(frame: Frame, work: Work<T>): Promise<T> {
  const unit = frame.unit!;
  const parent = unit.parent!;
  const context = inherited();
  announce(frame, context);
  // Once the parent is being rolled back, there is no savepoint to speak of.
  const send = (action: SavepointAction): Promise<unknown> =>
    parent.isUndone ? Promise.reject(alreadyOver()) : unit.lease.savepoint(action, unit.savepoint);
  let isSet = false;
  let letGo: (() => void) | undefined;
  try {
    const outcome = await parent.whenFree(() => {
      parent.child = unit;
      return attemptInTime(frame, context.deadline, () => ((isSet = true), send('set')), work);
    });
    if (unit.isDiscarded) return unwrap(outcome);
    letGo = passPointOfNoReturn(context.deadline);
    await send('release').catch((cause: unknown) => {
      throw parent.isUndone ? cause : swallowedFailure({ cause });
    });
    if (parent.isUndone) throw alreadyOver();
    unit.status = 'COMMITTED';
    parent.beforeCommit.push(...unit.beforeCommit);
    parent.completions.push(...unit.completions.splice(0));
    return unwrap(outcome);
  } finally {
    unit.status ??= 'ROLLED_BACK';
    unit.end();
    conclude(frame, unit.status, context);
    letGo?.();
    if (isSet && unit.status === 'ROLLED_BACK') {
      await send('rollback')
        .then(() => send('release'))
        .catch((cause: unknown) => (parent.failure ??= { cause }));
    }
    unit.closing?.();
    if (parent.child === unit) parent.closeChild();
    await complete(frame, 'ROLLED_BACK');
  }
}

/** Runs work in the transaction of its caller, which cannot commit if the work fails or is cut short. */
export async function joining<T>(frame: Frame, work: Work<T>): Promise<T> {
  const unit = frame.unit!;
  const context = inherited();
  announce(frame, context);
  if (unit.defersWrites) {
    frame.hasSent = true;
    (unit.unfinished ??= new Set()).add(frame);
  }
  let status: TransactionStatus = 'COMMITTED';
  const unwatch = context.deadline?.watch((cause) => {
    if (frame.hasSent) unit.failure ??= { cause };
  });
  try {
    return await inheriting({ frame }, work);
  } catch (cause) {
    frame.hasThrown = true;
    // One that was cut off with nothing sent has done no harm, whenever it ends.
    if (rollsBack(frame.options, cause) && !context.deadline?.hasPassed) {
      status = 'ROLLED_BACK';
      if (frame.hasSent || !unit.isOver) unit.failure ??= { cause };
    }
    throw cause;
  } finally {
    unwatch?.();
    unit.unfinished?.delete(frame);
    conclude(frame, context.deadline?.hasPassed ? 'ROLLED_BACK' : status, context);
  }
}
