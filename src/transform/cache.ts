// Results between runs. One file holds all of a package's, since opening a file for each would be most of a warm start.
// A result is a line that is appended in one write and carries its checksum, so processes can share the file, and a line
// that is torn or spoilt is only a miss.
import { close, mkdirSync, openSync, readFileSync, renameSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { setTimeout } from 'node:timers';
import { digest, stampOf } from './disk.js';
import type { Result } from './engine.js';
import { moduleFoldersOf, type Project } from './project.js';

const DIGEST = 27;
const NEWLINE = 10;
const OPEN_MS = 1000;

/** Nothing where the cache is off, or has no place. */
export function cacheFolderOf(application: Project): string | undefined {
  const given = process.env.BEANWEAVE_CACHE;
  if (given) return ['off', 'false', '0'].includes(given) ? undefined : resolve(given);
  const [modules] = moduleFoldersOf(application.folder);
  return modules && join(modules, '.cache/beanweave');
}

export class Cache {
  readonly #file: string;
  /** By slot: the slot, the key and the checksum, each a digest, and then JSON. */
  readonly #lines = new Map<string, Buffer>();
  #isWritable = true;
  #descriptor: number | undefined;

  constructor(file: string) {
    this.#file = file;
    let all: Buffer;
    try {
      all = readFileSync(file);
    } catch {
      return;
    }
    for (let start = 0, end; (end = all.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      if (end - start > 3 * DIGEST)
        this.#lines.set(all.toString('latin1', start, start + DIGEST), all.subarray(start, end + 1));
    }
    const live = [...this.#lines.values()];
    if (live.reduce((size, line) => size + line.length, 0) < all.length / 2) this.#replaceWith(Buffer.concat(live));
  }

  get isEmpty(): boolean {
    return this.#lines.size === 0;
  }

  /** A slot holds one result, which counts while its key is the same and so is each file that it rests on. */
  get(slot: string, key: string): Result | undefined {
    const line = this.#lines.get(slot)?.toString();
    if (line === undefined || !line.startsWith(key, DIGEST)) return undefined;
    const json = line.slice(3 * DIGEST, -1);
    if (!line.startsWith(digest(json), 2 * DIGEST)) return undefined;
    const [result, stamps] = JSON.parse(json) as [Result, string[]];
    return result.dependencies.every((file, at) => stampOf(file) === stamps[at]) ? result : undefined;
  }

  set(slot: string, key: string, result: Result): void {
    const json = JSON.stringify([result, result.dependencies.map((file) => stampOf(file))]);
    // The first line break ends whatever a process that was killed has left.
    const line = Buffer.from(`\n${slot}${key}${digest(json)}${json}\n`);
    this.#lines.set(slot, line.subarray(1));
    if (!this.#isWritable) return;
    try {
      writeSync((this.#descriptor ??= this.#open()), line);
    } catch {
      this.#isWritable = false;
    }
  }

  /** For the burst of writes that is beginning. */
  #open(): number {
    mkdirSync(dirname(this.#file), { recursive: true });
    const descriptor = openSync(this.#file, 'a');
    setTimeout(() => {
      this.#descriptor = undefined;
      close(descriptor, () => {});
    }, OPEN_MS).unref();
    return descriptor;
  }

  #replaceWith(content: Buffer): void {
    const draft = `${this.#file}.${Math.random().toString(36).slice(2)}`;
    try {
      writeFileSync(draft, content);
      try {
        renameSync(draft, this.#file);
      } finally {
        rmSync(draft, { force: true });
      }
    } catch {
      this.#isWritable = false;
    }
  }
}
