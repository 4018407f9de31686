/** One step of a refresh, and the milliseconds that it took. */
export interface StartupStep {
  readonly name: string;
  readonly duration: number;
}

/** Runs a step and records its time, also when it fails. */
export async function timed<T>(steps: StartupStep[], name: string, work: () => T | Promise<T>): Promise<T> {
  const start = performance.now();
  try {
    return await work();
  } finally {
    steps.push({ name, duration: performance.now() - start });
  }
}
