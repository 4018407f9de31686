import { BeanweaveError, describeValue, messageOf } from '../../metadata/beanweave-error.js';
import { decodeBytes } from '../../runtime/decode-bytes.js';
import { fileSystem, findFiles, statsOf, toGlobs, toPath } from './find-files.js';
import { checkLocation, locate } from './locate.js';

/** Something that can be read: a file, or whatever `fetch` reaches. */
export class Resource {
  readonly url: URL;

  /** @internal */
  constructor(url: URL) {
    this.url = url;
  }

  /** The last part of its path. */
  get filename(): string {
    return decodeURIComponent(this.url.pathname.slice(this.url.pathname.lastIndexOf('/') + 1));
  }

  async exists(): Promise<boolean> {
    if (this.#isFile) return statsOf(toPath(this.url)) !== undefined;
    const response = await fetch(this.url, { method: 'HEAD' }).catch((cause) => this.#fail(cause));
    return response.ok;
  }

  async bytes(): Promise<Uint8Array> {
    try {
      if (this.#isFile) return await fileSystem('Reading files').fs.promises.readFile(toPath(this.url));
      const response = await fetch(this.url);
      const body = new Uint8Array(await response.arrayBuffer());
      if (response.ok) return body;
      const code = response.status === 404 ? 'ENOENT' : 'HTTP_STATUS';
      throw new BeanweaveError(code, `the server answered ${response.status}`);
    } catch (cause) {
      return this.#fail(cause);
    }
  }

  /** The content as text, without a byte-order mark. Bytes that the encoding does not allow are an error. */
  async text(encoding: string = 'utf-8'): Promise<string> {
    const bytes = await this.bytes();
    try {
      return decodeBytes(bytes, encoding, true);
    } catch (cause) {
      return this.#fail(cause);
    }
  }

  /** The resource at a path relative to this one's folder. */
  createRelative(path: string): Resource {
    return this.#isFile ? resourceAt(path, new URL('.', this.url)) : new Resource(new URL(path, this.url));
  }

  toString(): string {
    return this.#isFile ? toPath(this.url) : this.url.href;
  }

  get #isFile(): boolean {
    return this.url.protocol === 'file:';
  }

  #fail(cause: unknown): never {
    if ((cause as NodeJS.ErrnoException).code === 'ENOENT') {
      throw new BeanweaveError('RESOURCE_NOT_FOUND', `There is no resource at ${this}.`, { cause });
    }
    throw new BeanweaveError('RESOURCE_UNREADABLE', `Cannot read ${this}: ${messageOf(cause)}.`, { cause });
  }
}

/** The resource at a URL, or at a path from `cwd`. */
export function resourceAt(location: string | URL, cwd: string | URL | undefined): Resource {
  if (location instanceof URL) return new Resource(location);
  if (typeof location !== 'string') throw notALocation(location);
  if (!/^(https?|data|blob):/i.test(location)) {
    const { paths, tried } = locate(location, cwd);
    if (paths.length <= 1) return fileResource(paths[0] ?? tried[0]!);
    const message = `${describeValue(location)} matches ${paths.length} files. Use getResources() for several.`;
    throw new BeanweaveError('INVALID_OPTION', message);
  }
  if (!URL.canParse(location)) throw notALocation(location);
  return new Resource(new URL(location));
}

/** The files that match globs. */
export function resourcesMatching(globs: string | readonly string[], cwd: string | URL | undefined): Resource[] {
  const locations = toGlobs('The arguments of getResources()', globs);
  locations.forEach(checkLocation);
  const files = findFiles(locations, toPath('.', cwd));
  return files.map((file) => fileResource(file.path));
}

function fileResource(path: string): Resource {
  return new Resource(fileSystem('Reading files').url.pathToFileURL(path));
}

function notALocation(location: unknown): BeanweaveError {
  const message = `A resource's location is a path or a classpath:, file:, http:, https: or data: URL, not ${describeValue(location)}.`;
  return new BeanweaveError('INVALID_OPTION', message);
}
