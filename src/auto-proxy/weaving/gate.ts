import { fieldsOfSite, GATE, type Panel } from '../../runtime/woven-format.js';
import type { AnyFunction } from '../../metadata/types.js';
import type { WovenFunction } from './woven-functions.js';

/** What a woven function calls to hand its call to the advice. */
export type Run = (self: AnyFunction, receiver: unknown, ...args: unknown[]) => unknown;

/** The fields that one woven function reads at each call. Each is written only when it changes, since V8 folds one that never has. */
export class Gate {
  readonly panel: Panel;
  readonly fields: ReturnType<typeof fieldsOfSite>;
  /** Whether every call but one with `new` goes to the chain, without a look at its receiver. */
  isCertain: boolean = false;
  /** For such a call on an object of another class than the chain's. */
  readonly miss: Run;
  #isAsked: boolean = false;
  #passes: boolean = false;
  #run: Run | undefined;

  constructor({ module, index }: WovenFunction, miss: Run) {
    this.fields = fieldsOfSite(index);
    this.panel = module.panels[this.fields.panel]!;
    this.miss = miss;
  }

  /** Has the function ask `site` at each call, or nobody. */
  ask(site: object | undefined): void {
    this.isCertain = this.#passes = false;
    this.#isAsked = site !== undefined;
    if (site !== undefined) this.#write(this.fields.site, site);
    this.#write(this.fields.state, site === undefined ? GATE.shut : GATE.asking);
  }

  /** Sends the present call to `run` and, if that is certain, all later ones. */
  lead(run: Run, isCertain: boolean): void {
    if (this.#run !== run) this.panel[this.fields.run] = this.#run = run;
    if (this.isCertain === isCertain || !this.#isAsked) return;
    this.isCertain = isCertain;
    this.panel[this.fields.state] = isCertain ? GATE.certain : GATE.asking;
  }

  /** Set for the way from the last step into the function, which then does not go to the advice again. */
  get passes(): boolean {
    return this.isCertain ? this.panel[this.fields.state] === GATE.passing : this.#passes;
  }

  set passes(passes: boolean) {
    if (this.isCertain) this.panel[this.fields.state] = passes ? GATE.passing : GATE.certain;
    else this.#passes = passes;
  }

  #write(field: string, value: unknown): void {
    if (this.panel[field] !== value) this.panel[field] = value;
  }
}
