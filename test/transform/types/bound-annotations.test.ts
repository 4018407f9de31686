import { it } from 'vitest';
import { expectProgram, TOOLCHAINS, ts } from './project.js';

const program = (type, description) => ({
  'src/audited.ts': ts`
    export interface Audited { level: string }
    export const Audited = createAnnotation<Audited>('recorded.Audited');`,
  'src/main.ts': ts([
    `import { Audited } from './audited.js';
    const seen: string[] = [];
    class Audit {
      log(joinPoint: object, audited: ${type}) { seen.push(audited.level); }
    }
    const advice = Before('@annotation(audited)', { argNames: ['audited'] });
    describeClass(Audit, { annotations: [Aspect], methods: { log: { annotations: [advice], ${description} } } });
    class Users {
      @Audited({ level: 'high' }) remove() {}
      list() {}
    }
    export default () => {
      const users = new ProxyFactory(new Users()).addAspect(new Audit()).getProxy();
      users.remove();
      users.list();
      expect(seen).toEqual(['high']);
    };`,
  ]),
});

it.each(Object.keys(TOOLCHAINS))("a parameter's recorded type names the annotation to bind, %s", (name) =>
  expectProgram(program('Audited', ''), TOOLCHAINS[name]),
);

it('an annotation in a description wins over the recorded type', () =>
  expectProgram(program('{ level: string }', 'params: [Object, Audited]')));
