import { createHash } from 'node:crypto';
import type { Span } from 'oxc-parser';
import {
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

/** The source by which one function reaches its site. */
export interface SiteAccess {
  /** The variable that holds the site, or 0 while no advice can apply. */
  readonly state: string;
  /** An expression that is true if `state` holds the site. It is false where the function was sent as text. */
  readonly isHot: string;
  readonly mark: string;
  /** A copy of `state` in a constant's field. V8 takes one that was never written for a constant, and drops the test. */
  readonly field: string;
}

/** V8 keeps a larger object literal as a dictionary. */
const GROUP = 100;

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
  addSite(data: SiteData, isHoisted: boolean): SiteAccess {
    const index = this.#sites.push(data) - 1;
    const { prefix } = this;
    const state = `${prefix}${index}`;
    const isHot = isHoisted
      ? `typeof ${state}!="number"&&typeof ${prefix}=="function"&&(${state}||(${prefix}(),${state}))`
      : `typeof ${state}!="number"&&typeof ${state}!="undefined"`;
    return { state, isHot, mark: `"${SITE_MARK}${this.#id}:${index}"`, field: this.#copyOf(index) };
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
    const groups: string[][] = [];
    for (const index of this.#sites.keys())
      (groups[Math.floor(index / GROUP)] ??= []).push(`${this.#fieldOf(index)}:${prefix}${index}`);
    return `;${prefix}();${groups.map((fields, group) => `const ${prefix}c${group}={${fields.join()}};`).join('')}`;
  }

  // Objects with the same names would share what V8 knows of their fields.
  #fieldOf(index: number): string {
    return `$${this.#id.slice(0, 4)}${index}`;
  }

  #copyOf(index: number): string {
    return `${this.prefix}c${Math.floor(index / GROUP)}.${this.#fieldOf(index)}`;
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
    const states = this.#sites.map((_site, index) => `${prefix}${index}`);
    const cases = states
      .map((state, index) => `case ${index}:if(${state}!==s)${state}=s,${this.#copyOf(index)}=s;break;`)
      .join('');
    // The copies do not exist yet while the module starts.
    const record = `${quote(data).slice(0, -1)},"held":[],"set"(i,s){try{switch(i){${cases}}}catch{}}}`;
    const list = `(globalThis[globalThis.Symbol.for("${WOVEN_KEY}")]??=[])`;
    return (
      `;var ${[`${prefix}m`, ...states].join()};` +
      `function ${prefix}(){if(!${prefix}m){${states.map((state) => `${state}=0;`).join('')}${this.#atStart.join('')}` +
      `${list}.push(${prefix}m=${record})}return ${prefix}m}` +
      `function ${prefix}v(s,v){if(s)s.$resume();return v}`
    );
  }
}
