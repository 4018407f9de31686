import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, it, onTestFinished, vi } from 'vitest';
import { exitLatch, unlessExiting } from '../../src/transform/hook/exit-latch.js';

function latchAndExit() {
  const listening = vi.spyOn(process, 'once').mockReturnValue(process);
  const latch = exitLatch();
  const [event, exit] = listening.mock.lastCall!;
  listening.mockRestore();
  expect(event).toBe('exit');
  return { latch, exit };
}

it('lets no work begin after the exit', () => {
  const { latch, exit } = latchAndExit();
  const work = vi.fn();
  exit();
  unlessExiting(latch, work);
  expect(work).not.toHaveBeenCalled();
});

it('holds the exit until work in another thread has ended', async () => {
  const { latch, exit } = latchAndExit();
  const done = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(
    `const { parentPort, workerData: { latch, done } } = require('node:worker_threads');
    const [IDLE, BUSY, SHUT] = [0, 1, 2];
    (${unlessExiting})(latch, () => { parentPort.postMessage('begun'); Atomics.wait(done, 0, 0, 50); done[0] = 1; });`,
    { eval: true, workerData: { latch, done } },
  );
  onTestFinished(() => void worker.terminate());
  await once(worker, 'message');
  exit();
  expect(done[0]).toBe(1);
});
