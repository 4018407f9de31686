import { setTimeout as sleep } from 'node:timers/promises';
import { vi } from 'vitest';

/** What a reader is told under fake timers, once all that was under way has ended. */
export async function outcomeOf(reading) {
  let told = 'nothing';
  reading.then(
    () => (told = 'ok'),
    (error) => (told = error.code ?? error.message),
  );
  await vi.advanceTimersByTimeAsync(20_000);
  await sleep(0);
  return told;
}
