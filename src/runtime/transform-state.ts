/** The `weave` part of the setting in `package.json`. */
export interface WeaveSetting {
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly packages: readonly string[];
}

/** Why a file was not woven. */
export interface NotWoven {
  readonly reason:
    | 'weaving-off'
    | 'not-included'
    | 'excluded'
    | 'package-not-listed'
    | 'own-code'
    | 'not-a-script'
    | 'did-not-parse'
    | 'before-hook';
  /** Whole sentences that name the file, the cause and the remedy. */
  readonly message: string;
}

export interface UnwovenFile extends NotWoven {
  readonly file: string;
  /** Its package and its module, as pointcuts would name them. */
  readonly package: string;
  readonly module: string;
}

/** What `beanweave/register` tells the run time. The other routes end before the program starts, and leave none. */
export interface TransformState {
  /** The application's setting, or nothing where only types are recorded. */
  readonly weave: WeaveSetting | undefined;
  /** For the path or `file:` URL of a file that has been loaded. It gives nothing for one that was woven. */
  whyNotWoven(file: string): NotWoven | undefined;
  /** The files that are known to have been loaded, and were not woven. */
  unwovenFiles(): UnwovenFile[];
  /** Warns, once each, of the files and classes that have been loaded and whose types could not be recorded. */
  warnOfMissedTypes(): void;
}

/** The key of the state on `globalThis`. */
export const TRANSFORM_STATE: unique symbol = Symbol.for('beanweave.transform');
