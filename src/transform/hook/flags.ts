// What Node was told to load ahead of the program.

export const NAMES_HOOK: RegExp = /beanweave[\\/](dist[\\/])?register/;

function words(): string[] {
  const fromOptions = process.env.NODE_OPTIONS?.match(/(?:"[^"]*"|\S)+/g) ?? [];
  const all = [...fromOptions.map((each) => each.replaceAll('"', '')), ...process.execArgv];
  return all.flatMap((word) => /^(--[\w-]+)=(.*)/.exec(word)?.slice(1) ?? word);
}

/** In the order in which Node runs them. */
export function preloads(): string[] {
  const all = words();
  const after = (...flags: string[]): string[] => all.filter((_, at) => flags.includes(all[at - 1]!));
  return [...after('--require', '-r'), ...after('--import')];
}

/** Whether nothing can stand between our hook and the disk. */
export function isFirstHook(): boolean {
  return NAMES_HOOK.test(preloads()[0] ?? '') && !words().some((word) => /^--.*(loader|policy)/.test(word));
}
