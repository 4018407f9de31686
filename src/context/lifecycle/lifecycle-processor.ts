import type { BeanFactory } from '../../container/bean-factory.js';
import { BeanweaveError, describeValue, messageOf } from '../../metadata/beanweave-error.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { isSubtype } from '../../metadata/lineage.js';
import { asBackgroundOf } from '../../runtime/background-callers.js';
import { finishing } from '../../runtime/lazy/drain.js';
import { isPromise } from '../../runtime/promises.js';
import { definedBeans, notableBeans } from '../defined-beans.js';
import { SmartLifecycle } from './smart-lifecycle.js';

const DEFAULT_PHASE = 2 ** 31 - 1;
const LONGEST_TIMER = 2 ** 31 - 1;

interface Member {
  readonly name: string;
  readonly bean: SmartLifecycle;
  readonly phase: number;
  started: boolean;
}

/** Starts and stops the `SmartLifecycle` singletons, phase by phase. A bean runs only while those it holds do. */
export class LifecycleProcessor {
  readonly #factory: BeanFactory;
  readonly #timeout: number;
  readonly #members: Map<string, Member> = new Map();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(factory: BeanFactory, timeoutPerPhase: number = 30_000) {
    if (typeof timeoutPerPhase !== 'number' || !(timeoutPerPhase >= 0)) {
      const message = `timeoutPerShutdownPhase must be a number of milliseconds, but is ${describeValue(timeoutPerPhase)}.`;
      throw new BeanweaveError('INVALID_OPTION', message);
    }
    this.#factory = factory;
    this.#timeout = Math.min(timeoutPerPhase, LONGEST_TIMER);
  }

  /** Finds the beans, and makes those that are lazy. */
  async collect(): Promise<void> {
    const declared = new Set(this.#factory.getBeanNamesForType(SmartLifecycle));
    // A plain bean may have got the interface from an introduction, or from its definition's `type`.
    for (const { name, type, definition } of (declared.size > 0 ? definedBeans : notableBeans)(this.#factory)) {
      if (definition.scope !== 'singleton' || !(declared.has(name) || isSubtype(type, SmartLifecycle))) continue;
      // Awaiting the bean itself would read its `then`.
      const made = this.#factory.getBeanWhenReady(name);
      const bean = (isPromise(made) ? await made : made) as SmartLifecycle;
      const phase = callbackOf(bean, 'getPhase')?.call(bean) ?? DEFAULT_PHASE;
      if (typeof phase !== 'number' || Number.isNaN(phase)) {
        const message = `getPhase() of '${name}' must give a number, but gave ${describeValue(phase)}.`;
        throw new BeanweaveError('INVALID_OPTION', message);
      }
      this.#members.set(name, { name, bean, phase, started: false });
    }
  }

  start(onlyAutoStartup: boolean): Promise<void> {
    return this.#inTurn(async () => {
      const members = [...this.#members.values()].toSorted((a, b) => a.phase - b.phase);
      const wanted = ({ bean }: Member): boolean =>
        !onlyAutoStartup || callbackOf(bean, 'isAutoStartup')?.call(bean) !== false;
      const needs = (name: string): readonly string[] => this.#factory.getDependenciesForBean(name);
      for (const member of this.#after(needs, members.filter(wanted), new Set())) {
        try {
          if (!wanted(member) || isRunning(member)) continue;
          await asBackgroundOf(this.#factory, async () => finishing(member.bean.start()));
          member.started = true;
        } catch (cause) {
          throw new BeanweaveError('START_FAILED', `Cannot start '${member.name}': ${messageOf(cause)}`, { cause });
        }
      }
    });
  }

  /** Goes on past failures, and gives them. */
  stop(): Promise<BeanweaveError[]> {
    return this.#inTurn(async () => {
      const failures: BeanweaveError[] = [];
      const phases = new Map<number, Member[]>();
      for (const member of this.#members.values()) {
        if (!phases.has(member.phase)) phases.set(member.phase, []);
        phases.get(member.phase)!.push(member);
      }
      const seen = new Set<Member>();
      for (const [phase, members] of [...phases].toSorted(([a], [b]) => b - a)) {
        await this.#stopPhase(phase, members, seen, failures);
      }
      return failures;
    });
  }

  // The beans of one phase stop side by side, each once its holders have stopped or the time is up.
  async #stopPhase(phase: number, members: Member[], seen: Set<Member>, failures: BeanweaveError[]): Promise<void> {
    const holders = (name: string): readonly string[] => this.#factory.getDependentBeans(name);
    const stops = new Map<string, Promise<void>>();
    const stopping = new Set<string>();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const deadline = new Promise<void>((resolve) => (timer = setTimeout(resolve, this.#timeout)));
    const stop = async (member: Member): Promise<void> => {
      try {
        if (!isRunning(member)) return;
        member.started = false;
        stopping.add(member.name);
        await finishing(member.bean.stop());
      } catch (cause) {
        failures.push(
          new BeanweaveError('STOP_FAILED', `Cannot stop '${member.name}': ${messageOf(cause)}`, { cause }),
        );
      }
      stopping.delete(member.name);
    };
    for (const member of this.#after(holders, members, seen)) {
      const turn = Promise.all(holders(member.name).map((name) => stops.get(name)));
      stops.set(
        member.name,
        turn.then(() => Promise.race([stop(member), deadline])),
      );
    }
    await Promise.all(stops.values());
    clearTimeout(timer);
    if (stopping.size === 0) return;
    this.#factory.log.warn(
      'stop-timed-out',
      `${[...stopping].map((name) => `'${name}'`).join(', ')} in phase ${phase} did not stop within ${this.#timeout} ms, ` +
        'so shutdown goes on. Make stop() settle, or raise timeoutPerShutdownPhase.',
    );
  }

  /** The members in their order, each after the other members that `linked` names for it. */
  #after(linked: (name: string) => readonly string[], members: readonly Member[], seen: Set<Member>): Member[] {
    const ordered: Member[] = [];
    const stack = members.toReversed().map((member) => ({ member, isOpen: false }));
    for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
      if (top.isOpen) ordered.push(top.member);
      if (seen.has(top.member)) continue;
      seen.add(top.member);
      stack.push({ member: top.member, isOpen: true });
      for (const name of linked(top.member.name).toReversed()) {
        const member = this.#members.get(name);
        if (member !== undefined) stack.push({ member, isOpen: false });
      }
    }
    return ordered;
  }

  // A stop that overtook a start would leave that bean running.
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => undefined);
    return result;
  }
}

function isRunning({ bean, started }: Member): boolean {
  return (callbackOf(bean, 'isRunning')?.call(bean) as boolean | undefined) ?? started;
}
