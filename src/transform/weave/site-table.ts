import { createHash } from 'node:crypto';
import type { Span } from 'oxc-parser';
import {
  fieldsOfSite,
  GATE,
  SITE_MARK,
  WOVEN_KEY,
  type HomeData,
  type HomeKind,
  type ModuleData,
  type OmissionData,
  type SiteData,
} from '../../runtime/index.js';
import type { Place } from '../project.js';
import { Insertions } from './insertions.js';
import { quote } from './syntax.js';

/** The source by which one function reaches its fields of a panel. */
export interface SiteAccess {
  readonly mark: string;
  /** An expression that is true while advice may apply. It is false where the function was sent as text. */
  readonly isHot: string;
  /** The panel, which may be read once `isHot` holds. */
  readonly panel: string;
  /** The same for the site. */
  readonly state: string;
  readonly fields: ReturnType<typeof fieldsOfSite>;
  /** For a function that may run before its module has started: the constant that V8 can fold, and how to do without it. */
  readonly early: { readonly constant: string; readonly canStart: string; readonly started: string } | undefined;
}

/** What is being woven into one file: its sites, and the code that makes them known. */
export class SiteTable {
  readonly code: string;
  readonly out: Insertions = new Insertions();
  readonly omitted: OmissionData[] = [];
  /** Starts every name that is added. */
  readonly prefix: string;
  /** The functions that call `proceed` on their first parameter, and only read from it. */
  readonly twins: ReadonlySet<Span>;
  readonly #place: Place;
  readonly #id: string;
  readonly #homes: HomeData[] = [['module', '']];
  readonly #sites: SiteData[] = [];
  readonly #atStart: string[] = [];
  #names: number = 0;

  constructor(code: string, place: Place, twins: ReadonlySet<Span>) {
    let prefix = '$bw';
    while (code.includes(prefix)) prefix += '_';
    this.code = code;
    this.prefix = prefix;
    this.twins = twins;
    this.#place = place;
    this.#id = createHash('sha1').update(`${place.owner} ${place.path} `).update(code).digest('hex').slice(0, 10);
  }

  get isEmpty(): boolean {
    return this.#sites.length + this.omitted.length === 0;
  }

  newName(): string {
    return `${this.prefix}_${this.#names++}`;
  }

  addHome(kind: HomeKind, name: string, isShared: boolean = false): number {
    const known = isShared ? this.#homes.findIndex((home) => home[0] === kind && home[1] === name) : -1;
    return known >= 0 ? known : this.#homes.push([kind, name]) - 1;
  }

  /** In a circle of imports, a hoisted function may be called before its module has started. It then does that itself. */
  addSite(data: SiteData, mayBeEarly: boolean): SiteAccess {
    const index = this.#sites.push(data) - 1;
    const { prefix } = this;
    const fields = fieldsOfSite(index);
    const [constant, variable] = [`${prefix}c${fields.panel}`, `${prefix}p${fields.panel}`];
    const early = mayBeEarly
      ? { constant, canStart: `typeof ${prefix}=="function"`, started: `(${prefix}(),${variable})` }
      : undefined;
    const panel = early ? variable : constant;
    const isHot = early
      ? `${early.canStart}&&(${variable}||${early.started}).${fields.state}`
      : `typeof ${constant}!="undefined"&&${constant}.${fields.state}`;
    return {
      mark: `"${SITE_MARK}${this.#id}:${index}"`,
      isHot,
      panel,
      state: `${panel}.${fields.site}`,
      fields,
      early,
    };
  }

  /** An expression that tells the run time of a home's class. */
  hold(home: number, value: string): string {
    return `typeof ${this.prefix}=="function"&&(${this.prefix}().held[${home}]=${value})`;
  }

  /** An expression with the value of `inner`, during which a site does not take a call for its own re-entry. */
  holding({ state, isHot }: SiteAccess): [open: string, close: string] {
    return [`${this.prefix}v(${isHot}&&${state}.$hold(),`, ')'];
  }

  /** Gives a statement or a field its semicolon, since the next line could continue what was added at its end. */
  terminate(node: Span): void {
    if (this.code[node.end - 1] !== ';') this.out.wrap(node, '', ';');
  }

  runAtStart(statement: string): void {
    this.#atStart.push(statement);
  }

  /** The first statements of the module. */
  start(): string {
    const { prefix } = this;
    return `;${prefix}();${this.#panels()
      .map((_fields, at) => `const ${prefix}c${at}=${prefix}p${at};`)
      .join('')}`;
  }

  #panels(): string[][] {
    const panels: string[][] = [];
    for (const index of this.#sites.keys()) {
      const { panel, state, site, run } = fieldsOfSite(index);
      // Objects with the same names would share what V8 knows of their fields.
      (panels[panel] ??= [`$${this.#id}_${panel}:0`]).push(`${state}:${GATE.shut},${site}:null,${run}:null`);
    }
    return panels;
  }

  /** All hoisted, so that it can stand after the last statement. It names no function, so a bundler may drop them. */
  declarations(): string {
    const { prefix } = this;
    const { owner, path, package: packageName, module } = this.#place;
    const data: ModuleData = {
      id: this.#id,
      owner,
      path,
      package: packageName,
      module,
      homes: this.#homes,
      sites: this.#sites,
      omitted: this.omitted,
    };
    const panels = this.#panels();
    const names = panels.map((_fields, at) => `${prefix}p${at}`);
    const making = panels.map((fields, at) => `${names[at]}={${fields.join()}};`).join('');
    const record = `${quote(data).slice(0, -1)},"held":[],"panels":[${names.join()}]}`;
    const list = `(globalThis[globalThis.Symbol.for("${WOVEN_KEY}")]??=[])`;
    return (
      `;var ${[`${prefix}m`, ...names].join()};` +
      `function ${prefix}(){if(!${prefix}m){${making}${this.#atStart.join('')}` +
      `${list}.push(${prefix}m=${record})}return ${prefix}m}` +
      `function ${prefix}v(s,v){if(s)s.$resume();return v}`
    );
  }
}
