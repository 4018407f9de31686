import { statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Cache, cacheFolderOf } from './cache.js';
import { ANY_FILE, digest, forgetDisk, stampOf } from './disk.js';
import type { Job, Result, run } from './engine.js';
import { mayBeStale, passesNeeded } from './needs.js';
import { compiledFrom } from './output/compiled-from.js';
import { OWN_MANIFEST } from './own-files.js';
import type { Project } from './project.js';
import { applicationIn, scopeOf, type Scope } from './scope.js';

// The time tells two builds of one version apart.
const BUILD = `${stampOf(OWN_MANIFEST)} ${statSync(fileURLToPath(import.meta.url)).mtimeMs}`;

/** The transform for one application, behind its cache. */
export class Transformer {
  /** The one that the route was told to use. */
  readonly tsconfig: string | undefined;
  readonly #route: string;
  readonly #folders: readonly string[];
  readonly #run: typeof run;
  readonly #caches = new Map<string, Cache | undefined>();
  #application: Project | undefined;

  /** `folders` are where to look for the application. */
  constructor(route: string, folders: readonly string[], engine: typeof run, tsconfig?: string) {
    this.tsconfig = tsconfig;
    this.#route = route;
    this.#folders = folders;
    this.#run = engine;
  }

  get application(): Project {
    return (this.#application ??= applicationIn(this.#folders));
  }

  /** Whether nothing of the application is cached, so that the engine will be needed. */
  get isCold(): boolean {
    return this.#cacheOf(this.application)?.isEmpty ?? true;
  }

  /** For when files may have changed, the setting among them. */
  refresh(): void {
    forgetDisk();
    this.#application = undefined;
  }

  /** For a compiler's output, it is that of the source. */
  scopeOf(file: string): Scope {
    const scope = scopeOf(file, this.application);
    const source = scope.isRead ? compiledFrom(scope.file) : scope.file;
    return { ...(source === scope.file ? scope : scopeOf(source, this.application)), tsconfig: this.tsconfig };
  }

  /** `stage` tells apart the forms in which one route may meet a file, so that the cache keeps each. */
  transform(job: Job, scope: Scope, stage: string = ''): Result {
    if (passesNeeded(job.code, scope).length === 0 && !mayBeStale(job.file, job.code, scope))
      return { dependencies: [] };
    const cache = this.#cacheOf(scope.project);
    if (!cache) return this.#run(job, scope);
    const slot = digest(`${job.file} ${job.format} ${job.map} ${stage}`);
    const key = digest(stampOfScope(scope) + job.code);
    const known = cache.get(slot, key);
    if (known) return known;
    const result = this.#run(job, scope);
    if (!result.dependencies.includes(ANY_FILE)) cache.set(slot, key, result);
    return result;
  }

  #cacheOf({ folder }: Project): Cache | undefined {
    if (!this.#caches.has(folder)) {
      const home = cacheFolderOf(this.application);
      this.#caches.set(
        folder,
        home === undefined ? undefined : new Cache(join(home, `${this.#route}-${digest(folder)}`)),
      );
    }
    return this.#caches.get(folder);
  }
}

/** All but files that a result rests on: our own version, and what the setting makes of the file. */
export function stampOfScope({ file, project, notWoven, tsconfig }: Scope): string {
  return `${BUILD}\0${file}\0${project.name}\0${project.root}\0${project.dependency}\0${notWoven?.reason}\0${tsconfig}\0`;
}
