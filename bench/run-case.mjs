// Runs one case and prints its figure as JSON. A process of its own keeps other cases out of its inline caches.
import Benchmark from 'benchmark';

const [file, name, mode] = process.argv.slice(2);
const brief = mode === 'brief';
const { cases } = await import(`./cases/${file}.mjs`);
const prepared = await cases[name]({ brief });
const figure = prepared.run ? await time(prepared) : prepared;
process.stdout.write(`\n${JSON.stringify(figure)}\n`, () => process.exit());

async function time({ run, batch = 1, isAsync = false, verify, close }) {
  let result = await run();
  await verify(result);
  let value = 0;
  if (!brief) {
    for (const end = performance.now() + 250; performance.now() < end;) result = isAsync ? await run() : run();
    const fn = isAsync
      ? (deferred) => run().then((given) => ((result = given), deferred.resolve()))
      : () => void (result = run());
    const { sample } = await new Promise((resolve, reject) => {
      const onComplete = ({ target }) => (target.error ? reject(target.error) : resolve(target.stats));
      new Benchmark(fn, { defer: isAsync, minTime: 0.02, minSamples: 12, maxTime: 0.3, onComplete }).run();
    });
    await verify(result);
    value = (Math.min(...sample) * 1e9) / batch;
  }
  await close?.();
  return { value, unit: 'ns' };
}
