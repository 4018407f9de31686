import { Duplex, Readable, Stream } from 'node:stream';
import { ResponseEntity } from 'beanweave/web';

/**
 * Each kind of result that gives its body bit by bit. `probe.step()` gives a chunk or a promise of one, gives nothing
 * at the end, or throws. `probe.isOpen` says whether the result has something that it must close.
 */
const BARE = {
  'a Node stream': (probe) => nodeStream(Readable, probe, {}),
  'a stream in object mode': (probe) => nodeStream(Readable, probe, { objectMode: true }),
  'a duplex stream': (probe) => nodeStream(Duplex, probe, { write() {} }),
  'a stream that can only be piped'(probe) {
    const inner = nodeStream(Readable, probe, {}).on('error', (error) => outer.emit('error', error));
    const outer = Object.assign(new Stream(), { pipe: (to) => inner.pipe(to), destroy: () => inner.destroy() });
    return outer;
  },
  'a web stream': webStream,
  'an async generator': generator,
  'a stream of a generator': (probe) => Readable.from(generator(probe)),
  *'a generator'(probe) {
    probe.isOpen = true;
    try {
      for (let chunk; (chunk = probe.step());) yield chunk;
    } finally {
      probe.isOpen = false;
    }
  },
  'an async iterator'(probe) {
    probe.isOpen = true;
    return {
      [Symbol.asyncIterator]() {
        return this;
      },
      async next() {
        const value = await closingOnError(probe);
        if (!value) probe.isOpen = false;
        return { value, done: !value };
      },
      async return() {
        if (!probe.isOpen) throw new Error('It was closed twice.');
        probe.isOpen = false;
      },
    };
  },
};

export const SOURCES = Object.entries({
  ...BARE,
  'a Response': (probe) => new Response(webStream(probe)),
  'an entity of a Node stream': (probe) => new ResponseEntity(BARE['a Node stream'](probe)),
  'an entity of a generator': (probe) => new ResponseEntity(generator(probe)),
  'an entity of a Response': (probe) => new ResponseEntity(new Response(webStream(probe))),
  'an entity of a promise of a stream': (probe) => new ResponseEntity(Promise.resolve(webStream(probe))),
});

async function closingOnError(probe) {
  try {
    return await probe.step();
  } catch (error) {
    probe.isOpen = false;
    throw error;
  }
}

function nodeStream(Kind, probe, options) {
  probe.isOpen = true;
  const stream = new Kind({
    ...options,
    read() {
      (async () => probe.step())().then(
        (chunk) => this.push(chunk ?? null),
        (error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      probe.isOpen = false;
      done(error);
    },
  });
  stream.on('end', () => (probe.isOpen = false));
  // Like a file, it starts before anyone reads it.
  stream.read(0);
  return stream;
}

function webStream(probe) {
  probe.isOpen = true;
  return new ReadableStream({
    async pull(controller) {
      const chunk = await closingOnError(probe);
      if (chunk) return controller.enqueue(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
      probe.isOpen = false;
      controller.close();
    },
    cancel: () => void (probe.isOpen = false),
  });
}

async function* generator(probe) {
  probe.isOpen = true;
  try {
    for (let chunk; (chunk = await probe.step());) yield chunk;
  } finally {
    probe.isOpen = false;
  }
}
