import type { Signature } from '../../../aop/join-point.js';
import { callSites } from '../../../runtime/call-sites.js';
import { scriptOf } from '../loaded-scripts.js';
import { AdviceRun } from './advice-run.js';
import type { AdviceText } from './advice-texts.js';
import { callbacksIn, isCallback } from './callers-code.js';
import type { Origin, WrittenCall } from './written-calls.js';

/** A look at the stack takes as long as a hundred calls. The step is a prime, so that no short cycle hides from it. */
const [FIRST_CALLS, THEN_EVERY] = [20, 251];
const MOST_FRAMES = 80;
const LIBRARY = /^node:|[\\/]node_modules[\\/](?!(.*[\\/])?beanweave[\\/])/;

type Frame = NodeJS.CallSite;

/** Finds the calls that an advice's own functions make when somebody else runs them, of which no async context tells. */
export class LaterCalls {
  readonly #texts: readonly AdviceText[];
  /** Where the advice has met code of the caller's. */
  readonly #held: Set<Origin>;
  readonly #places: Map<AdviceText, { readonly hash: string; readonly start: number } | undefined> = new Map();

  constructor(texts: readonly AdviceText[], held: Set<Origin>) {
    this.#texts = texts;
    this.#held = held;
  }

  /** The test for the calls of one function. It looks at some of them, and at all once it has found one. */
  testAt({ name, declaringType }: Signature): (args: readonly unknown[]) => boolean {
    const called = name === 'constructor' ? declaringType.name : lastName(String(name));
    let [count, hasFound] = [0, false];
    return (args) => {
      const looks = hasFound || count < FIRST_CALLS || count % THEN_EVERY === 0;
      count++;
      for (const [at, arg] of args.entries()) {
        if (!this.#held.has(at) && (looks ? callbacksIn([arg]).length > 0 : isCallback(arg)))
          this.#held.add(at).add('all');
      }
      if (!looks) return false;
      const frames = callSites(MOST_FRAMES);
      const at = frames.findIndex((frame) => nameOf(frame) === called);
      const isOwn = at >= 0 && this.#comesFromAdvice(frames.slice(at));
      hasFound ||= isOwn;
      return isOwn;
    };
  }

  /** `frames` start with the advised function's. */
  #comesFromAdvice(frames: readonly Frame[]): boolean {
    for (const [at, frame] of frames.entries()) {
      if (at === 0) continue;
      if (frame.isAsync() || frame.getFunctionName() === AdviceRun.prototype.leave.name) return false;
      const call = this.#callAt(frame, nameOf(frames[at - 1]!));
      if (call === undefined) continue;
      if (this.#holdsCode(call.calleeOrigins)) return false;
      if (at === 1) return true;
      const path = frames.slice(0, at);
      return (
        !call.isOnLocal &&
        !this.#holdsCode(call.argumentOrigins) &&
        !hasCallback(path) &&
        !(this.#held.has('all') && path.some(isAnonymous)) &&
        !path.some((each) => this.#texts.some((text) => this.#offsetIn(text, each) !== undefined))
      );
    }
    return false;
  }

  /** The name comes first, so that the inspector is seldom asked. */
  #callAt(frame: Frame, name: string | undefined): WrittenCall | undefined {
    for (const text of this.#texts) {
      const named = text.calls.filter((call) => call.name === name);
      const offset = named.length > 0 ? this.#offsetIn(text, frame) : undefined;
      if (offset !== undefined) return named.find(({ from, to }) => offset >= from && offset < to);
    }
    return undefined;
  }

  #offsetIn(text: AdviceText, frame: Frame): number | undefined {
    if (!this.#places.has(text)) {
      const { source = '', hash = '' } = scriptOf(text.within) ?? {};
      const start = source.indexOf(text.source);
      this.#places.set(text, start >= 0 && start === source.lastIndexOf(text.source) ? { hash, start } : undefined);
    }
    const place = this.#places.get(text);
    if (place === undefined || frame.getScriptHash() !== place.hash) return undefined;
    const offset = frame.getPosition() - place.start;
    return offset >= 0 && offset < text.source.length ? offset : undefined;
  }

  #holdsCode(origins: readonly Origin[]): boolean {
    return origins.some((origin) => this.#held.has(origin));
  }
}

/** Whether a library has called back into the application, as an emitter or an Observable does. */
function hasCallback(path: readonly Frame[]): boolean {
  const inLibrary = path.flatMap((frame) => frame.getFileName() ?? []).map((file) => LIBRARY.test(file));
  return inLibrary.includes(false) && inLibrary.indexOf(false) < inLibrary.lastIndexOf(true);
}

function isAnonymous(frame: Frame): boolean {
  return nameOf(frame) === undefined && Boolean(frame.getFileName());
}

function nameOf(frame: Frame): string | undefined {
  const name = frame.getFunctionName();
  return name ? lastName(name) : undefined;
}

function lastName(name: string): string {
  return name.split(/[.#]/).at(-1)!;
}
