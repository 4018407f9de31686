import { basename, dirname, join } from 'node:path';
import { describeAbsence, locate, statsOf } from '../../context/index.js';
import { maskUrlPasswords } from '../../environment/index.js';
import { namesIn } from '../files/config-tree.js';
import type { Formats } from '../files/formats.js';

/** A file of properties, or a config tree. */
export interface ConfigFile {
  readonly path: string;
  readonly isTree?: boolean;
  /** Whether the location names this very file, and not its folder or the file of which it is a profile's variant. */
  readonly isNamed?: boolean;
  readonly extension?: string | undefined;
  readonly encoding?: string | undefined;
}

/** What a location is resolved against. */
export interface Search {
  readonly cwd: string;
  /** The file that has the location, if one does. */
  readonly writtenIn: string | undefined;
  /** What the files in a folder are called. */
  readonly names: readonly string[];
  readonly formats: Formats;
}

/** One entry of `config.import` or `config.location`. */
export interface ConfigLocation {
  /** For a message. */
  readonly shown: string;
  readonly isOptional: boolean;
  /** Why nothing is read from it. */
  readonly problem?: { readonly isAbsence: boolean; readonly text: string };
  /** Its files for every profile, or those for one. The last wins. */
  filesFor(profile: string | undefined): ConfigFile[];
}

export function resolveLocation(written: string, search: Search): ConfigLocation {
  const isOptional = written.startsWith('optional:');
  const { place, hints } = withoutHints(written.replace(/^(optional:\s*)?(resource:)?/, ''));
  const location = { shown: maskUrlPasswords(written), isOptional, filesFor: (): ConfigFile[] => [] };
  const refused = (text: string, isAbsence: boolean = false): ConfigLocation => ({
    ...location,
    problem: { isAbsence, text },
  });
  // As `optional:file:${CONFIG:}` leaves it. It must not mean the working directory.
  if (/^(file:|classpath:|configtree:)?$/.test(place)) return refused('It has no path.', true);
  // One letter is a drive.
  const scheme = /^([a-z][a-z\d+.-]+):/i.exec(place)?.[1];
  if (scheme !== undefined && !['file', 'classpath', 'configtree'].includes(scheme)) {
    const remedy = 'Fetch such values in an environment post-processor.';
    return refused(`Only files, folders and configtree: are read, never a URL or a service. ${remedy}`);
  }

  if (scheme === 'configtree' || /[/\\]$/.test(place)) {
    // A tree is a mount. Where it is missing, a folder of the project's must not stand in for it.
    const { folders, absence } = foldersAt(
      place.replace(/^configtree:\/+/, 'file:/').replace(/^configtree:/, ''),
      search,
    );
    if (folders.length === 0) return refused(absence, true);
    if (scheme === 'configtree') {
      return { ...location, filesFor: (profile) => (profile ? [] : folders.map((path) => ({ path, isTree: true }))) };
    }
    const extensions = search.formats.extensions.toReversed();
    const filesFor = (profile: string | undefined): ConfigFile[] =>
      search.names.flatMap((name) =>
        extensions.flatMap((extension) =>
          folders.flatMap((folder) => filesNamed(folder, variantOf(name, profile), extension)),
        ),
      );
    return { ...location, filesFor };
  }

  const found = locate(place, search.cwd, search.writtenIn);
  if (found.paths.some((path) => statsOf(path)?.isDirectory())) return refused('It is a folder, so end it with a /.');
  const strange = found.paths.find((path) => search.formats.extensionOf(hints.extension ?? path) === undefined);
  if (strange !== undefined) {
    const known = search.formats.extensions.join(', ');
    return refused(
      `The format of ${basename(strange)} is none of ${known}. Name one after the location, as in [.properties].`,
    );
  }
  const filesFor = (profile: string | undefined): ConfigFile[] => {
    if (profile === undefined) return found.paths.map((path) => ({ path, isNamed: !found.isGlob, ...hints }));
    return (found.paths.length > 0 ? found.paths : found.tried).flatMap((path) => {
      const extension = hints.extension === undefined ? (search.formats.extensionOf(path) ?? '') : '';
      const name = basename(path.slice(0, path.length - extension.length));
      return filesNamed(dirname(path), variantOf(name, profile), extension).map((file) => ({ ...file, ...hints }));
    });
  };
  return {
    ...(found.paths.length > 0 || found.mayBeNone ? location : refused(describeAbsence(found), true)),
    filesFor,
  };
}

/** Takes off a `[.yaml]`, an `[extension=.yaml]` or an `[encoding=utf-8]`. */
function withoutHints(written: string): { place: string; hints: Pick<ConfigFile, 'extension' | 'encoding'> } {
  const [, place, name = 'extension', value] =
    /^(.*)\[(?:(extension|encoding)=|(?=\.))([\w.-]+)\]$/.exec(written) ?? [];
  if (place === undefined) return { place: written, hints: {} };
  const inner = withoutHints(place);
  const hint = name === 'extension' ? value!.toLowerCase().replace(/^\.?/, '.') : value;
  return { place: inner.place, hints: { ...inner.hints, [name]: hint } };
}

/** A star for the last name means each folder there. */
function foldersAt(place: string, { cwd, writtenIn }: Search): { folders: string[]; absence: string } {
  const above = /^(|.*[/\\:])\*[/\\]?$/.exec(place)?.[1];
  const { paths, tried } = locate(above ?? place, cwd, writtenIn);
  const all = above === undefined ? paths : paths.flatMap((path) => namesIn(path).map((name) => join(path, name)));
  const absence = `There is no folder ${above === undefined ? '' : 'in '}${tried.join(' or ')}.`;
  return { folders: all.filter((path) => statsOf(path)?.isDirectory()), absence };
}

function variantOf(name: string, profile: string | undefined): string {
  return profile === undefined ? name : `${name}-${profile}`;
}

// The extension in any case of letters, so that what works on Windows or a Mac works on a server.
function filesNamed(folder: string, name: string, extension: string): ConfigFile[] {
  const [place, start] = [join(folder, dirname(name)), basename(name)];
  return namesIn(place)
    .filter((file) => file.startsWith(start) && file.slice(start.length).toLowerCase() === extension)
    .map((file) => ({ path: join(place, file) }));
}
