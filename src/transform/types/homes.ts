import { basename, dirname, join } from 'node:path';
import { asIdentifier } from '../../metadata/index.js';
import { perPath, realPathOf } from '../disk.js';
import { DECLARATIONS, withoutExtension } from '../file-names.js';
import { manifestIn, manifestOf, pathFrom, placeOf, projectOf } from '../project.js';

/** Where a file's types belong. A source and the declarations that are built from it have the same. */
export interface Home {
  /** `npm-package:module` */
  readonly key: string;
  readonly package: string;
  readonly isBuilt: boolean;
  readonly manifest: string;
}

const OUTPUT_FOLDER = /^(dist|lib|build|out|esm?|cjs|mjs|commonjs|dts|types|typings|src)(-\w+)?$/;

/** The folders that lead to a package's built entry, and that its sources lack. */
const outputOf = perPath((folder): string[] => {
  const { types, typings, exports, main } = manifestIn(folder);
  const entries = pathsIn([Object(exports)['.'], types, typings, exports, main]);
  const entry = entries.find((path) => DECLARATIONS.test(path)) ?? entries[0] ?? '';
  const folders = entry.replace(/^\.\//, '').split('/').slice(0, -1);
  const end = folders.findIndex((each, at) => at > 0 && !OUTPUT_FOLDER.test(each));
  return end < 0 ? folders : folders.slice(0, end);
});

function pathsIn(value: unknown): string[] {
  if (typeof value === 'string') return value.endsWith('.json') ? [] : [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(pathsIn) : [];
}

export const homeOf: (file: string) => Home = perPath((given) => {
  // Importers know a file by its real path, though a tool may keep to the link.
  const file = join(realPathOf(dirname(given)), basename(given));
  const project = projectOf(file);
  const output = outputOf(project.folder);
  const path = withoutExtension(pathFrom(project.folder, file));
  const [first, ...others] = path.split('/');
  const isDeclared = DECLARATIONS.test(file) && first !== 'src';
  const isOutput =
    first === output[0] || (!/(?<!\.d)\.[cm]?tsx?$/.test(file) && /^(dist|build|out|esm?|cjs)$/.test(first!));
  const depth = first === 'src' ? 1 : isOutput ? Math.max(1, output.length) : 0;
  const module = [first!, ...others].slice(Math.min(depth, others.length));
  return {
    key: `${project.name ?? ''}:${module.join('/')}`,
    package: isDeclared ? module.slice(0, -1).map(asIdentifier).join('.') : placeOf(file, project).package,
    isBuilt: isDeclared,
    manifest: manifestOf(project),
  };
});
