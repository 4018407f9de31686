import type { Work } from '../../runtime/index.js';
import { inherited, type Inherited, type Witness } from '../inheritance/inherited.js';
import { drawsReaderIn } from '../transaction/foreign-reader.js';
import type { Frame } from '../transaction/frame.js';

/** Watches a call for transactional work that lasts although the call fails, and that a second attempt would repeat. */
export class KeptWork implements Witness {
  readonly method: object;
  isOver: boolean = false;
  /** Where the watched call itself runs. */
  readonly #base: Frame | undefined;
  /** Of the run whose result this one reads the rest of. */
  readonly #earlier: KeptWork | undefined;
  #isInDoubt: boolean = false;
  /** Every transactional call under it that has not ended, with what that inherited. */
  #open: Map<Frame, Inherited> | undefined;
  #kept: Pick<Frame, 'name'> | undefined;
  #running: Set<Frame> | undefined;

  constructor(method: object, work: Work) {
    this.method = method;
    this.#base = inherited().frame;
    this.#earlier = work.resumes?.watcher as KeptWork | undefined;
    work.watcher = this;
    work.drawsReaderIn = () =>
      [...(this.#open ?? [])].filter(([frame, caller]) => drawsReaderIn(frame, caller)).length > 0;
  }

  /** Whether the answer to a COMMIT was lost. */
  get isInDoubt(): boolean {
    return this.#isInDoubt || this.#earlier?.isInDoubt === true;
  }

  /** The name of a call whose work was kept, or still may be. */
  get call(): string | undefined {
    const frame = this.#kept ?? [...(this.#running ?? [])].find(mayLast);
    return frame ? String(frame.name) : this.#earlier?.call;
  }

  began(frame: Frame): void {
    (this.#open ??= new Map()).set(frame, inherited());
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
    this.#open?.delete(frame);
    this.#running?.delete(frame);
    const { status, options, hasThrown, hasSent, hasWritten } = frame;
    if (status === 'ROLLED_BACK') return;
    const isInDoubt = status === 'UNKNOWN' && !options.readOnly;
    const hasWork = !options.readOnly && (hasThrown ? hasSent : hasWritten);
    const hasCallbacks = status === 'COMMITTED' && frame.isRoot && frame.unit!.completions.length > 0;
    const isApart = options.propagation === 'REQUIRES_NEW' && !hasThrown;
    this.#isInDoubt ||= isInDoubt;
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

function mayLast({ unit, deadline }: Frame): boolean {
  const { status } = unit!.root;
  return status === 'UNKNOWN' || (!unit!.isUndone && (status === 'COMMITTED' || !deadline?.isDue));
}
