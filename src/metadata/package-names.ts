const SOURCE_ROOTS = ['src', 'dist', 'lib', 'build', 'out'];

/** The name of a folder or a file, as a pointcut can spell it. */
export function asIdentifier(name: string): string {
  return name
    .normalize()
    .replace(/[^\p{ID_Continue}$]/gu, '_')
    .replace(/^(?![\p{ID_Start}$_])/u, '_');
}

/** Without the source or output folder, so that a class has the same package compiled and not. */
export function packageOfFolders(folders: readonly string[]): string {
  return folders
    .slice(SOURCE_ROOTS.includes(folders[0]!) ? 1 : 0)
    .map(asIdentifier)
    .join('.');
}
