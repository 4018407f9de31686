// What woven code and the run time agree on. Woven files outlive the version that wrote them, so any change here, or to
// the `$` members of a site, takes a new number in the key.

/** The registered symbol under which `globalThis` has the list of woven modules. */
export const WOVEN_KEY = 'beanweave.woven.3';

/** Each woven function has this text in its source, followed by `<module id>:<site number>`. */
export const SITE_MARK = 'beanweave:';

export const SITE = {
  static: 1,
  private: 2,
  get: 4,
  set: 8,
  constructs: 16,
  async: 32,
  generator: 64,
  arrow: 128,
  /** It is written in a function or a loop, and so may be made many times. */
  repeated: 256,
  /** A generator that cannot take a further parameter, and so meets its advice at the first `next`. */
  late: 512,
  /** It can tell how many arguments it was given. */
  counts: 1024,
  /** It may read its `this`. */
  receives: 2048,
} as const;

/** What a function does with a call: nothing, go to its chain, let the chain's own call pass, or ask its site. */
export const GATE = { shut: 0, certain: 2, passing: 3, asking: 4 } as const;

/** An object with three fields for each of some functions. It is a constant of its module, so V8 can fold what they read. */
export type Panel = Record<string, unknown>;

/** V8 keeps a literal of more than 127 fields as a dictionary. */
const SITES_IN_PANEL = 40;

/** Where a function finds its `GATE`, its site, and the function that runs its chain. */
export function fieldsOfSite(index: number): { panel: number; state: string; site: string; run: string } {
  const at = index % SITES_IN_PANEL;
  return { panel: Math.floor(index / SITES_IN_PANEL), state: `$${at}`, site: `$site${at}`, run: `$run${at}` };
}

/**
 * What holds a function: the module, an object literal, a class or a prototype's constructor, or whatever a name
 * turns out to be in `name.method = function () {}`.
 */
export type HomeKind = 'module' | 'object' | 'class' | 'unknown';

/** An object without a name goes by its module's. */
export type HomeData = readonly [kind: HomeKind, name: string];

/** A computed name is `null`. */
export type SiteData = readonly [home: number, name: string | null, flags: number, parameters: readonly string[]];

/** A function that would have been woven: its home's name, its own, why it was not, and the rest of its `SiteData`. */
export type OmissionData = readonly [
  home: string,
  name: string,
  reason: string,
  flags: number,
  parameters: readonly string[],
];

/** The reasons that are no surprise to a pointcut for everything. */
export const LEFT_OUT = {
  byComment: 'a beanweave-ignore comment stands before it',
  asAdvice: 'it proceeds with a join point, as around advice does',
  asHelper: "it has the name of a compiler's helper",
} as const;

export interface ModuleData {
  readonly id: string;
  readonly owner?: string | undefined;
  readonly path: string;
  readonly package: string;
  readonly module: string;
  readonly homes: readonly HomeData[];
  readonly sites: readonly SiteData[];
  readonly omitted: readonly OmissionData[];
}

/** What a woven module adds to the list when it starts. */
export interface WovenModule extends ModuleData {
  /** By home, the class that was last defined there. */
  readonly held: unknown[];
  readonly panels: readonly Panel[];
}

export function wovenModules(): WovenModule[] {
  return ((globalThis as Record<symbol, WovenModule[] | undefined>)[Symbol.for(WOVEN_KEY)] ??= []);
}
