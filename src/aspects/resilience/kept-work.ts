import type { Witness } from '../inheritance/inherited.js';
import type { Frame } from '../transaction/frame.js';

/** Watches a call for transactional work that lasts although the call fails, and that a second attempt would repeat. */
export class KeptWork implements Witness {
  readonly method: object;
  isOver: boolean = false;
  /** Whether the answer to a COMMIT was lost. */
  isInDoubt: boolean = false;
  /** Where the watched call itself runs. */
  readonly #base: Frame | undefined;
  #kept: Pick<Frame, 'name'> | undefined;
  #running: Set<Frame> | undefined;

  constructor(method: object, base: Frame | undefined) {
    this.method = method;
    this.#base = base;
  }

  /** The name of a call whose work was kept, or still may be. */
  get call(): string | undefined {
    const frame =
      this.#kept ?? [...(this.#running ?? [])].find(({ unit, deadline }) => !deadline?.isDue && !unit!.isUndone);
    return frame && String(frame.name);
  }

  began(frame: Frame): void {
    const { propagation, readOnly } = frame.options;
    if (propagation !== 'REQUIRES_NEW' && !readOnly && this.#decides(frame)) (this.#running ??= new Set()).add(frame);
  }

  borrowed(owner: Frame, mayWrite: boolean): void {
    if (mayWrite) (this.#running ??= new Set()).add(owner);
  }

  failingAfter(name: object): void {
    this.#kept ??= { name };
  }

  ended(frame: Frame): void {
    this.#running?.delete(frame);
    const { status, options, hasThrown, hasSent, hasWritten } = frame;
    if (status === 'ROLLED_BACK') return;
    const isInDoubt = status === 'UNKNOWN' && !options.readOnly;
    const hasWork = !options.readOnly && (hasThrown ? hasSent : hasWritten);
    const hasCallbacks = status === 'COMMITTED' && frame.isRoot && frame.unit!.completions.length > 0;
    const isApart = options.propagation === 'REQUIRES_NEW' && !hasThrown;
    this.isInDoubt ||= isInDoubt;
    if (isInDoubt || ((hasWork || hasCallbacks) && !isApart && this.#decides(frame))) this.#kept ??= frame;
  }

  /** Work inside another transactional call shares that call's fate, or was declared to be apart from it. */
  #decides(frame: Frame): boolean {
    if (frame.isRoot && frame.options.propagation !== 'REQUIRES_NEW') return true;
    for (let between = frame.outer; between !== undefined && between !== this.#base; between = between.outer) {
      if (between.manager === frame.manager && between.unit !== undefined) return false;
    }
    return true;
  }
}
