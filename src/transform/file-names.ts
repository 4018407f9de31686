// What a path or an import's specifier says by its text alone.

export const SCRIPT: RegExp = /(?<!\.d)\.[cm]?[jt]sx?$/;
export const TYPESCRIPT: RegExp = /\.[cm]?tsx?$/;
export const JAVASCRIPT: RegExp = /\.[cm]?jsx?$/;
export const DECLARATIONS: RegExp = /\.d\.[cm]?ts$/;

export function withoutExtension(path: string): string {
  return path.replace(/(\.d)?\.[cm]?[jt]sx?$/, '');
}

export function isInstalled(file: string): boolean {
  return /[\\/]node_modules[\\/]/.test(file);
}

export function isPath(specifier: string): boolean {
  return /^(\.\.?(\/|$)|\/)/.test(specifier);
}

/** The `pg` of `pg/lib/client.js`. */
export function packageNameIn(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}
