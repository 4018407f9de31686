import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parsePointcut } from 'beanweave';
import { springRows } from '../../support/spring-model.js';
import { loaderOf, TOOLCHAINS, writeProject } from './project.js';

const model = JSON.parse(readFileSync(new URL('../../fixtures/spring/model.json', import.meta.url), 'utf8'));

const KEYWORDS = { String: 'string', Number: 'number', Boolean: 'boolean', void: 'void' };
const simple = (name) => KEYWORDS[name] ?? name.split('.').at(-1);
const pathOf = (name) => `src/${name.replaceAll('.', '/')}`;
const decorators = (names = []) => names.map((name) => `@${simple(name)} `).join('');

/** One type of the model as its author would write it: no `@Package`, `@Implements`, `defineInterface` or `describeClass`. */
function sourceOf(keyword, { name, extends: parent, implements: interfaces = [], annotations = [], methods }) {
  const parents = [parent ?? []].flat();
  const values = [
    ...(keyword === 'class' ? parents : []),
    ...annotations,
    ...methods.flatMap((each) => each.annotations ?? []),
  ];
  const types = [...parents, ...interfaces, ...methods.flatMap(({ params, returns }) => [...params, returns])];
  const imports = [...new Set([...values, ...types])]
    .filter((other) => other !== name && !(other in KEYWORDS))
    .map((other) => {
      const path = posix.relative(posix.dirname(pathOf(name)), pathOf(other));
      return `import ${values.includes(other) ? '' : 'type '}{ ${simple(other)} } from './${path}.js';`;
    });
  const members = methods.map((method) => {
    const params = method.params.map((type, at) => `p${at}: ${simple(type)}`).join(', ');
    const body = keyword === 'class' ? ' { throw new Error(); }' : ';';
    return `${decorators(method.annotations)}${method.name}(${params}): ${simple(method.returns)}${body}`;
  });
  const clause = (word, names) => (names.length > 0 ? ` ${word} ${names.map(simple).join(', ')}` : '');
  const head = `${keyword} ${simple(name)}${clause('extends', parents)}${clause('implements', interfaces)}`;
  return [...imports, `${decorators(annotations)}export ${head} {`, ...members, '}'].join('\n');
}

const files = Object.fromEntries(
  [
    ...model.annotations.map((name) => [
      name,
      `import { createAnnotation } from 'beanweave'; export const ${simple(name)} = createAnnotation('${name}');`,
    ]),
    ...model.interfaces.map((type) => [type.name, sourceOf('interface', type)]),
    ...model.classes.map((type) => [type.name, sourceOf('class', type)]),
  ].map(([name, code]) => [`${pathOf(name)}.ts`, code]),
);

function declared(className, method) {
  const described = model.classes.find(({ name }) => name === className);
  return described.methods.find(({ name }) => name === method) ?? declared(described.extends, method);
}

describe("Spring's model as plain TypeScript", () => {
  it.each(['ahead of esbuild, minified', 'after esbuild, as in tsx', 'after SWC, with design metadata'])(
    "gives Spring's answer for all 977 pointcuts, %s",
    (toolchain) => {
      const load = loaderOf(writeProject(files), TOOLCHAINS[toolchain]);
      const classOf = (name) => load(`${pathOf(name)}.ts`)[simple(name)];
      const sample = (name) => ({ String: 'text', Number: 1, Boolean: true })[name] ?? new (classOf(name))();
      const joinPoints = model.joinPoints.map((id) => {
        const [beanName, method] = id.split('.');
        const { name } = model.classes.find(({ bean }) => bean === beanName);
        return { id, beanName, method, type: classOf(name), args: declared(name, method).params.map(sample) };
      });
      const answers = springRows.map(({ expr }) => {
        const parsed = parsePointcut(expr);
        const picked = joinPoints.filter(({ type, method, beanName, args }) =>
          parsed.matches(type, method, { beanName, args }),
        );
        return { expr, matches: picked.map(({ id }) => id) };
      });
      expect(answers).toHaveLength(977);
      expect(answers).toEqual(springRows);
    },
  );
});
