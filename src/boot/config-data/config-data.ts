import { realpathSync } from 'node:fs';
import { valueIn } from '../../environment/index.js';
import { BeanweaveError, type Environment, type PropertySource } from '../../index.js';
import { messageOf } from '../../metadata/index.js';
import type { Log } from '../../runtime/index.js';
import { ConfigTreeSource } from '../files/config-tree.js';
import type { Formats } from '../files/formats.js';
import { DEFAULTS } from '../files/property-files.js';
import { isActiveDocument, platformKeyOf, profileKeyOf } from './activation.js';
import { resolveLocation, type ConfigFile, type ConfigLocation } from './config-location.js';
import { chooseProfiles } from './profiles.js';
import { describe, fault, locationsOf, requestIn, type Request } from './request.js';
import { reviewDocument, reviewFollowed } from './review.js';

const DEFAULT_LOCATION = 'optional:file:./;optional:file:./config/';

/** A document, or one of the places where the search starts. What it imports ranks above it. */
interface Importer {
  readonly document?: PropertySource;
  /** The real path of the document's file. */
  readonly file?: string;
  isActive?: boolean;
  request?: Request | undefined;
  /** Each is one entry of the list: locations that were joined by `;`. Absent until they are looked for. */
  groups?: ConfigLocation[][];
  /** What it imported before the profiles were known, highest first. */
  early?: Importer[];
  /** What it imported afterwards, which ranks higher. */
  late?: Importer[];
  /** It is a profile's variant of an imported file, and may yet rise above those of the importing file. */
  isVariant?: boolean;
}

/** Reads the files of an application into its environment, by Spring Boot's rules, and settles the profiles. */
export class ConfigData {
  readonly #environment: Environment;
  readonly #cwd: string;
  readonly #formats: Formats;
  readonly #log: Log;
  readonly #names: readonly string[];
  readonly #ignoresAbsence: boolean;
  /** For each file that has been read, those that it imports by name. */
  readonly #imports: Map<string, Set<string>> = new Map();
  /** The locations that each request with placeholders gave when it was followed. */
  readonly #followed: Map<Request, string> = new Map();
  #starts: Importer[] = [];
  #knowsPlatform: boolean = false;
  #profiles: readonly string[] | undefined;

  constructor(environment: Environment, cwd: string, formats: Formats, log: Log) {
    this.#environment = environment;
    this.#cwd = cwd;
    this.#formats = formats;
    this.#log = log;
    const names = environment.getSetting('config.name', [String])?.filter(Boolean) ?? [];
    this.#names = names.length > 0 ? names : ['application'];
    const action = environment.getSetting('config.on-not-found', String)?.trim().toLowerCase() || 'fail';
    this.#ignoresAbsence = action === 'ignore';
    if (action !== 'fail' && action !== 'ignore')
      throw new BeanweaveError('INVALID_OPTION', 'config.on-not-found must be fail or ignore.');
    if (names.some((name) => name.includes('*')))
      throw new BeanweaveError('INVALID_OPTION', 'config.name cannot have a *.');
  }

  async load(givenProfiles: readonly string[]): Promise<void> {
    const [imported, additional, usual] = ['import', 'additional-location', 'location'].map((name) => {
      const request = this.#requestFor(`config.${name}`);
      return { request, groups: this.#resolve(request, undefined) };
    });
    if (usual!.groups.length === 0) usual!.groups = [this.#resolveGroup(DEFAULT_LOCATION, undefined, undefined)];
    // Each location is searched by itself, so its plain files rank above the profiles' files of an earlier one.
    const apart = [additional!, usual!].flatMap(({ request, groups }) =>
      groups.toReversed().map((group) => ({ request, groups: [group] })),
    );
    this.#starts = [imported!, ...apart];

    await this.#importAll();
    this.#knowsPlatform = true;
    await this.#importAll();
    this.#profiles = chooseProfiles(this.#environment, givenProfiles);
    await this.#importAll();
    if (this.#starts.slice(1).every(({ early, late }) => !early?.length && !late?.length)) this.#reviewName();
  }

  #requestFor(setting: string): Request | undefined {
    return this.#environment
      .allSources()
      .map((source) => requestIn(source, setting))
      .find(Boolean);
  }

  // A variable such as CONFIG_NAME may have been set for something else.
  #reviewName(): void {
    const request = this.#requestFor('config.name');
    if (request === undefined || this.#names.includes('application')) return;
    const search = { cwd: this.#cwd, writtenIn: undefined, names: ['application'], formats: this.#formats };
    const [usual] = DEFAULT_LOCATION.split(';').flatMap((each) => resolveLocation(each, search).filesFor(undefined));
    if (usual === undefined) return;
    const problem = `The property ${describe(request)} names no file, and keeps ${usual.path} from being read.`;
    this.#log.finding('no-effect', `${problem} If it is meant for something else, pass --config.name=application.`);
  }

  /** Follows the imports of each document that is known to count, until none is left. */
  async #importAll(): Promise<void> {
    for (let isFirst = true; ; isFirst = false) {
      const active = this.#publish();
      reviewFollowed(this.#followed, this.#environment, isFirst, this.#log);
      const next = active.find((each) => {
        each.request ??= each.document && requestIn(each.document, 'config.import');
        return (each.request ?? each.groups) !== undefined && (this.#profiles ? each.late : each.early) === undefined;
      });
      if (next === undefined) return;
      next.groups ??= this.#resolve(next.request, next.document!.originOf?.(next.request!.key)?.file);
      const children = await this.#read(next);
      if (this.#profiles === undefined) next.early = children;
      else next.late = [...(next.early ?? []).flatMap(takeVariants), ...children];
    }
  }

  /** Puts the documents that count in their order in the environment, and gives their importers. */
  #publish(): Importer[] {
    const all = [...inOrder(this.#starts)];
    const place = (): Importer[] => {
      const active = all.filter(({ document, isActive }) => document === undefined || isActive);
      for (const { document } of active) if (document) this.#environment.propertySources.addBefore(DEFAULTS, document);
      return active;
    };
    const undecided = all.filter(({ document, isActive }) => document !== undefined && isActive === undefined);
    // These first, since a condition may have placeholders.
    for (const each of undecided)
      if (!profileKeyOf(each.document!) && !platformKeyOf(each.document!)) each.isActive = true;
    if (this.#knowsPlatform && undecided.some(({ isActive }) => !isActive)) place();
    for (const each of undecided) {
      const document = each.document!;
      if (this.#knowsPlatform && (this.#profiles || !profileKeyOf(document))) {
        each.isActive ??= isActiveDocument(document, this.#environment);
      }
      if (each.isActive) reviewDocument(document, this.#profiles !== undefined, this.#log);
    }
    return place();
  }

  #resolve(request: Request | undefined, writtenIn: string | undefined): ConfigLocation[][] {
    if (request === undefined) return [];
    const entries = locationsOf(request, this.#environment);
    const written = String(valueIn(request.source, request.key));
    // A random value differs at each look, whatever the documents say.
    if (written.includes('${') && !written.includes('${random.')) this.#followed.set(request, entries.join());
    return entries.map((entry) => this.#resolveGroup(entry, request, writtenIn));
  }

  #resolveGroup(entry: string, request: Request | undefined, writtenIn: string | undefined): ConfigLocation[] {
    const search = { cwd: this.#cwd, writtenIn, names: this.#names, formats: this.#formats };
    const parts = entry.split(';').map((part) => part.trim());
    return parts.filter(Boolean).map((part) => {
      let location: ConfigLocation;
      try {
        location = resolveLocation(part, search);
      } catch (cause) {
        throw request ? fault('INVALID_OPTION', request, `cannot be followed. ${messageOf(cause)}`) : cause;
      }
      const { problem, isOptional, shown } = location;
      if (problem?.isAbsence && isOptional && /^[^${]*,[^${]*$/.test(part)) {
        const remedy = 'A comma does not part an item of a list, so give each location an item of its own.';
        this.#log.finding(
          'no-effect',
          `The property ${describe(request!)} names '${shown}', which is not there. ${remedy}`,
        );
      }
      if (problem === undefined || (problem.isAbsence && (isOptional || this.#ignoresAbsence))) return location;
      const message = `names '${shown}', which cannot be read. ${problem.text}`;
      if (problem.isAbsence && part.includes('${'))
        throw fault('UNRESOLVED_PLACEHOLDER', request!, `names '${shown}', whose placeholder is not set by then.`);
      if (problem.isAbsence)
        throw fault('FILE_NOT_FOUND', request!, `${message} If it may be missing, put optional: in front.`);
      if (!isOptional) throw fault('INVALID_OPTION', request!, message);
      this.#log.finding('no-effect', `The property ${describe(request!)} ${message}`);
      return location;
    });
  }

  /** The documents of the files that an importer names and that nothing has read yet, highest first. */
  async #read(importer: Importer): Promise<Importer[]> {
    const wanted = importer.groups!.flatMap((group) =>
      [undefined, ...(this.#profiles ?? [])].flatMap((profile) =>
        group.flatMap((location) => location.filesFor(profile).map((found) => ({ found, location, profile }))),
      ),
    );
    const children: Importer[] = [];
    for (const { found, location, profile } of wanted.toReversed()) {
      const file = realpathSync(found.path);
      // In Java, `optional:file:application.yml` in a file of that name means another, outside the class path.
      if (found.isNamed && !(location.isOptional && file === importer.file)) this.#noteImport(importer, file);
      if (this.#imports.has(file)) continue;
      this.#imports.set(file, new Set());
      for (const document of await this.#documentsOf(found))
        children.push({ document, file, isVariant: profile !== undefined });
    }
    return children;
  }

  async #documentsOf({ path, isTree, extension, encoding }: ConfigFile): Promise<PropertySource[]> {
    return isTree
      ? [new ConfigTreeSource(path)]
      : this.#formats.read({ file: path, extension, encoding, log: this.#log });
  }

  #noteImport({ file: from, request }: Importer, to: string): void {
    if (from === undefined) return;
    const ways = new Map([[to, [from, to]]]);
    for (const [file, way] of ways) {
      if (file === from)
        throw fault('CIRCULAR_IMPORT', request!, `is circular: ${way.join(' -> ')}. Remove one of these imports.`);
      for (const next of this.#imports.get(file) ?? []) if (!ways.has(next)) ways.set(next, [...way, next]);
    }
    this.#imports.get(from)!.add(to);
  }
}

function* inOrder(importers: readonly Importer[] = []): Generator<Importer> {
  for (const importer of importers) {
    yield* inOrder(importer.late);
    yield* inOrder(importer.early);
    yield importer;
  }
}

// So `extra-dev.yml` ranks above `application-dev.yml`, as `extra.yml` does above the `application.yml` that imports it.
function takeVariants(importer: Importer): Importer[] {
  const variants = importer.late?.filter(({ isVariant }) => isVariant) ?? [];
  importer.late &&= importer.late.filter(({ isVariant }) => !isVariant);
  return variants.map((variant) => Object.assign(variant, { isVariant: false }));
}
