import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Cache } from '../../src/transform/cache.js';
import { digest } from '../../src/transform/disk.js';
import { run } from '../../src/transform/engine.js';
import { Transformer } from '../../src/transform/transformer.js';
import { addTwins } from '../../src/transform/twins/add-twins.js';
import { hookedProject } from '../support/hooked-project.js';

vi.mock('../../src/transform/twins/add-twins.js', { spy: true });

function transformIn(files, weave) {
  const { folder } = hookedProject(files, { beanweave: { weave } });
  const transformer = new Transformer('test', [folder], run);
  return (path, code = files[path]) => {
    const file = join(folder, path);
    return transformer.transform({ file, code, map: 'apart' }, transformer.scopeOf(file)).code;
  };
}

test('a pass that throws fails the file, by its name', () => {
  vi.mocked(addTwins).mockImplementationOnce(() => {
    throw new RangeError('too deep');
  });
  const transform = transformIn({ 'a.js': 'export default (jp) => jp.proceed();' }, false);
  expect(() => transform('a.js')).toThrow(
    expect.objectContaining({ code: 'TRANSFORM_FAILED', message: expect.stringMatching(/a\.js: too deep$/) }),
  );
});

test('code that has been through the transform is left alone, unless it is of a listed package and not yet woven', () => {
  const files = { 'a.js': 'export class A { work() {} }', 'node_modules/lib/package.json': '{}' };
  const typed = transformIn(files, false)('a.js');
  const transform = transformIn({ ...files, 'node_modules/lib/a.js': typed }, { packages: ['lib'] });
  expect(transform('a.js', transform('a.js'))).toBeUndefined();
  const woven = transform('node_modules/lib/a.js');
  expect(woven.match(/beanweave\.(types|woven)/g).toSorted()).toEqual(['beanweave.types', 'beanweave.woven']);
  expect(transform('node_modules/lib/a.js', woven)).toBeUndefined();
});

test('two processes can share a cache, which drops what has been replaced', () => {
  const file = join(hookedProject({}).folder, 'cache');
  const [one, two] = [new Cache(file), new Cache(file)];
  const [a, b] = ['a', 'b'].map(digest);
  const result = (code) => ({ code, dependencies: [] });
  for (let turn = 0; turn < 10; turn++) {
    one.set(a, digest(`${turn}`), result(`é\n${turn}`));
    two.set(b, digest(`${turn}`), result(`b${turn}`));
  }
  const { size } = statSync(file);
  for (const later of [new Cache(file), new Cache(file)]) {
    expect([a, b].map((slot) => later.get(slot, digest('9')))).toEqual([result('é\n9'), result('b9')]);
    expect(later.get(a, digest('8'))).toBeUndefined();
  }
  expect(readFileSync(file).length).toBeLessThan(size / 9);
});

test.for([
  ['export class A {\n  work() {}\n}\n', false],
  ['export class A {} new A();\nexport {};\n', true],
] as const)('whether %j needs a map of ours is %s', ([code, hasMap]) => {
  const { folder } = hookedProject({ 'a.ts': code });
  const [transformer, file] = [new Transformer('test', [folder], run), join(folder, 'a.ts')];
  const output = transformer.transform({ file, code, map: 'if-moved' }, transformer.scopeOf(file)).code;
  expect([output.includes('beanweave.types'), output.includes('sourceMappingURL')]).toEqual([true, hasMap]);
});
