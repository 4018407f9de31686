import type { Witness } from '../inheritance/inherited.js';
import type { Frame } from '../transaction/frame.js';

/** Watches a call for transactional work that lasts although the call fails, and that a second attempt would repeat. */
export class KeptWork implements Witness {
  /** Whether the answer to a COMMIT was lost. */
  isInDoubt: boolean = false;
  /** Where the watched call itself runs. */
  readonly #base: Frame | undefined;
  #kept: Frame | undefined;
  #running: Set<Frame> | undefined;

  constructor(base: Frame | undefined) {
    this.#base = base;
  }

  /** The name of a call whose work was kept, or still may be. */
  get call(): string | undefined {
    const frame = this.#kept ?? [...(this.#running ?? [])].find(({ unit, cutOff }) => !cutOff && !unit!.isUndone);
    return frame && String(frame.name);
  }

  began(frame: Frame): void {
    if (!isIndependent(frame) && this.#decides(frame)) (this.#running ??= new Set()).add(frame);
  }

  ended(frame: Frame): void {
    this.#running?.delete(frame);
    if (frame.status === 'ROLLED_BACK' || frame.options.readOnly) return;
    this.isInDoubt ||= frame.status === 'UNKNOWN';
    const lasts = frame.hasThrown ? frame.hasSent : frame.hasWritten && !isIndependent(frame);
    if (frame.status === 'UNKNOWN' || (lasts && this.#decides(frame))) this.#kept ??= frame;
  }

  /** Work inside another transactional call shares that call's fate, or was declared to be apart from it. */
  #decides(frame: Frame): boolean {
    for (let between = frame.outer; between !== undefined && between !== this.#base; between = between.outer) {
      if (between.manager === frame.manager && between.unit !== undefined) return false;
    }
    return true;
  }
}

function isIndependent({ options }: Frame): boolean {
  return options.propagation === 'REQUIRES_NEW' || options.readOnly === true;
}
