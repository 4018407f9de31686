import { readFileSync } from 'node:fs';
import { createAnnotation, defineInterface, describeClass } from 'beanweave';

const read = (file) => readFileSync(new URL(`../fixtures/spring/${file}`, import.meta.url), 'utf8');

export const springRows: { expr: string; matches: string[] }[] = read('pointcuts.jsonl')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
export const malformedExpressions: string[] = JSON.parse(read('malformed.json'));
export const springTraces = JSON.parse(read('traces.json'));

/** Builds the classes of `model.json`. Without `typed`, no method says what its parameter and return types are. */
export function buildSpringModel({ typed = true } = {}) {
  const model = JSON.parse(read('model.json'));
  const annotations = new Map(model.annotations.map((name) => [name, createAnnotation(name)]));
  const types = new Map(Object.entries({ String, Number, Boolean, void: 'void' }));
  const uses = (names) => names.map((name) => annotations.get(name)());
  const describeMethods = (methods, more = (_method) => ({})) =>
    Object.fromEntries(
      methods.map((method) => {
        const signature = { params: method.params.map((name) => types.get(name)), returns: types.get(method.returns) };
        return [method.name, { ...(typed ? signature : {}), ...more(method) }];
      }),
    );

  for (const { name, extends: parent, methods } of model.classes) {
    const simple = name.split('.').at(-1);
    const type = parent ? class extends types.get(parent) {} : class {};
    Object.defineProperty(type, 'name', { value: simple });
    for (const method of methods) {
      const value = new Function(...method.params.map((_, index) => `p${index}`), '');
      Object.defineProperty(type.prototype, method.name, { value, writable: true, configurable: true });
    }
    types.set(name, type);
  }
  for (const { name, extends: parents, methods } of model.interfaces) {
    const description = { extends: parents.map((parent) => types.get(parent)), methods: describeMethods(methods) };
    types.set(name, defineInterface(name, description));
  }
  for (const described of model.classes) {
    describeClass(types.get(described.name), {
      package: described.name.replace(/\.\w+$/, ''),
      implements: described.implements.map((name) => types.get(name)),
      annotations: uses(described.annotations),
      methods: describeMethods(described.methods, (method) => ({ annotations: uses(method.annotations) })),
    });
  }

  const sample = (name) => ({ String: 'text', Number: 1, Boolean: true })[name] ?? new (types.get(name))();
  const declared = (className, method) => {
    const described = model.classes.find(({ name }) => name === className);
    return described.methods.find(({ name }) => name === method) ?? declared(described.extends, method);
  };
  const beans = model.classes.map(({ name, bean }) => ({ beanName: bean, type: types.get(name) }));
  const joinPoints = model.joinPoints.map((id) => {
    const [beanName, method] = id.split('.');
    const { name } = model.classes.find(({ bean }) => bean === beanName);
    return { id, beanName, method, type: types.get(name), args: declared(name, method).params.map(sample) };
  });
  return { annotations, types, beans, joinPoints };
}
