import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { placeOf } from '../../src/transform/project.js';
import { applicationIn, scopeOf } from '../../src/transform/scope.js';
import { doubtsAbout } from '../../src/transform/warnings.js';
import { hookedProject } from '../support/hooked-project.js';
import { root } from '../support/processes.js';

const json = JSON.stringify;

function project(beanweave, files = {}) {
  const { folder } = hookedProject(files, { beanweave });
  const scope = (path, from = '.') => scopeOf(join(folder, path), applicationIn([join(folder, from)]));
  return {
    folder,
    scope,
    fate: (path, from?) => scope(path, from).notWoven?.reason ?? 'woven',
    name(path) {
      const place = placeOf(scope(path).file, scope(path).project);
      return `${place.package}:${place.module}`;
    },
  };
}

describe('the setting', () => {
  test.for([
    [{ waeve: {} }, /"beanweave" in .*package\.json has the unknown key 'waeve'\. Did you mean 'weave'\?/],
    ['src', /"beanweave" in .* must be an object, but is 'src'/],
    [{ root: 7 }, /"beanweave\.root" in .* must be a relative path/],
    [{ root: 'package.json' }, /must be a folder, but 'package\.json' is a file/],
    [{ weave: null }, /"beanweave\.weave" in .* must be an object, but is null/],
    [{ weave: { includes: [] } }, /unknown key 'includes'\. Did you mean 'include'/],
    [{ weave: { include: 'src/**' } }, /"beanweave\.weave\.include" in .* must be an array of relative globs/],
    [{ weave: { include: ['src', '!src/a.ts'] } }, /no '!'.* its entry 2 is '!src\/a\.ts'/],
    [{ weave: { exclude: [''] } }, /"beanweave\.weave\.exclude".* its entry 1 is ''/],
    [{ weave: { packages: ['pg/lib'] } }, /packages' names, such as 'pg', but its entry 1 is 'pg\/lib'/],
    [{ weave: { packages: ['magic-string'] } }, /'magic-string', which cannot be woven/],
  ])('%j is refused', ([setting, message]) => {
    expect(() => project(setting).scope('src/a.ts')).toThrow(message);
  });

  test('a package.json that is not JSON is named, and a byte order mark is no fault', () => {
    expect(() => project({}, { 'package.json': '{ name' }).scope('a.ts')).toThrow(/package\.json is not JSON/);
    expect(project({}, { 'package.json': '\uFEFF{ "beanweave": { "weave": true } }' }).fate('a.ts')).toBe('woven');
  });

  test("a starter's keys are no setting of the transform", () => {
    const starter = json({ name: 'starter', beanweave: { autoConfiguration: ['./a.js'], listeners: [] } });
    expect(project({ weave: {} }, { 'starter/package.json': starter }).fate('starter/a.js')).toBe('woven');
  });

  test('a slip in the key is doubted', () => {
    const { folder } = hookedProject({}, { beanWeave: { weave: {} } });
    expect(doubtsAbout(applicationIn([folder]))).toEqual([expect.stringMatching(/'beanWeave' .* is passed over/)]);
  });

  test('a root or a package that is not there is doubted', () => {
    const { folder } = project({ root: 'scr', weave: { packages: ['tsx', 'pgg'] } });
    expect(doubtsAbout(applicationIn([folder]))).toEqual([
      expect.stringContaining("lists 'pgg', which is not installed"),
      expect.stringMatching(/names .*scr, which is not there/),
    ]);
  });
});

describe('what is woven', () => {
  test('without weave, files are read and none is woven', () => {
    expect(project(undefined).scope('src/a.ts')).toMatchObject({ isRead: true, notWoven: { reason: 'weaving-off' } });
  });

  test.for([
    [{}, 'any/a.js', 'woven'],
    [{}, 'src/a.d.ts', 'not-a-script'],
    [{ include: ['src/**'] }, 'src/deep/.a.ts', 'woven'],
    [{ include: ['src/**'] }, 'src2/a.ts', 'not-included'],
    [{ include: ['./src/'] }, 'src/deep/a.ts', 'woven'],
    [{ include: ['src\\shop'] }, 'src/shop/a.ts', 'woven'],
    [{ include: ['src/*'] }, 'src/deep/a.ts', 'not-included'],
    [{ include: ['src/**/*.{ts,tsx}'] }, 'src/a.tsx', 'woven'],
    [{ include: [] }, 'src/a.ts', 'not-included'],
    [{ exclude: ['**/*.test.ts'] }, 'src/a.test.ts', 'excluded'],
    [{ exclude: ['**/generated'] }, 'src/generated/a.ts', 'excluded'],
    [{}, 'node_modules/pg/index.js', 'package-not-listed'],
    [{ packages: ['pg'], exclude: ['**/node_modules/**'] }, 'node_modules/pg/index.js', 'woven'],
    [{ packages: ['pg'] }, 'node_modules/.pnpm/pg@8.0.0/node_modules/pg/index.js', 'woven'],
    [{ packages: ['pg'] }, 'node_modules/pg/node_modules/other/index.js', 'package-not-listed'],
    [{ packages: ['pg'], exclude: ['pg/lib/native/**'] }, 'node_modules/pg/lib/native/index.js', 'excluded'],
    [{ include: ['**', '../**'] }, 'node_modules/beanweave/dist/index.js', 'own-code'],
    [{}, 'node_modules/oxc-parser/index.js', 'own-code'],
  ])('with %j, %s is %s', ([weave, path, fate]) => {
    expect(project({ weave }).fate(path)).toBe(fate);
  });

  test("Beanweave's examples are a user's files, and its sources are not", () => {
    const isRead = (path) => scopeOf(join(root, path), applicationIn([root])).isRead;
    expect(['examples/shop/main.ts', 'src/index.ts'].map(isRead)).toEqual([true, false]);
  });

  test("a workspace's package has its own setting, or else that of the root, or is listed", () => {
    const { folder, fate, scope } = project(
      { weave: { include: ['packages/a/src/**'] } },
      {
        'packages/a/package.json': json({ name: 'a' }),
        'packages/b/package.json': json({ name: '@acme/b' }),
        'packages/c/package.json': json({ name: 'c', beanweave: { weave: { packages: ['@acme/b'] } } }),
      },
    );
    symlinkSync(join(folder, 'packages/a'), join(folder, 'node_modules/a'), 'junction');
    const files = ['packages/a/src/x.ts', 'node_modules/a/src/x.ts', 'packages/b/src/x.ts', 'packages/c/x.ts'];
    expect(files.map((file) => fate(file))).toEqual(['woven', 'woven', 'not-included', 'woven']);
    expect(scope(files[2], 'packages/c')).toMatchObject({ notWoven: undefined, project: { dependency: '@acme/b' } });
  });
});

describe('the package of a file', () => {
  test.for([
    [{}, 'src/shop/prices.ts', 'shop:prices'],
    [{}, 'src/main.ts', ':main'],
    [{}, 'src/order-lines/2fa/line.service.ts', 'order_lines._2fa:line_service'],
    [{}, 'src/lib/a.ts', 'lib:a'],
    [{}, 'test/shop/a.ts', 'test.shop:a'],
    [{}, 'dist/shop/a.js', 'shop:a'],
    [{}, 'src/old/a.js', 'old:a'],
    [{ root: 'src/old' }, 'src/old/shop/a.js', 'shop:a'],
    [{}, 'node_modules/pg/lib/client.js', 'pg:client'],
    [{}, 'node_modules/pg/esm/index.js', 'pg:index'],
    [{}, 'node_modules/@aws-sdk/client-s3/dist-cjs/index.js', 'aws_sdk.client_s3:index'],
    [{}, 'node_modules/socket.io/dist/index.js', 'socket.io:index'],
  ])('with %j, %s is in %s', ([setting, path, name]) => {
    const files = {
      'src/old/package.json': json({ type: 'commonjs' }),
      'node_modules/pg/esm/package.json': json({ name: 'inner' }),
    };
    expect(project(setting, files).name(path)).toBe(name);
  });
});
