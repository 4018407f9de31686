// Files just under the limit of 10 MB, of every shape. Run with the name of one, it loads that.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOM = 10 * 1024 * 1024 - 2000;
const SPRING = 'http://www.springframework.org/schema';

const filled = (part) => part.repeat(ROOM / part.length);
function numbered(partAt) {
  const parts = [];
  for (let size = 0; size < ROOM - 200;) size += (parts[parts.length] = partAt(parts.length)).length;
  return parts.join('');
}
const bean = (inside, attributes = '') => `<bean id="a" class="Box" ${attributes}>${inside}</bean>`;
const property = (inside) => bean(`<property name="a">${inside}</property>`);
const id = (at) => at.toString(36);

/** For each shape: the body of the file, and whether the context is then refreshed too. */
export const SHAPES = {
  'one attribute': [() => bean('', `p:a="${filled('x')}"`), true],
  'an attribute of line breaks': [() => bean('', `p:a="${filled('\n')}"`), true],
  'an attribute of references': [() => bean('', `p:a="${filled('a&lt;')}"`), true],
  'unclosed expressions': [() => bean('', `p:a="${filled('#{${')}"`), true],
  'one comment': [() => `<!--${filled('-a')}-->`, true],
  'CDATA of brackets': [() => property(`<value><![CDATA[${filled(']')}]]></value>`), true],
  'blank lines': [() => filled('\n'), true],
  'many attributes': [
    () =>
      bean(
        '',
        numbered((at) => `p:a${id(at)}="" `),
      ),
    false,
  ],
  'many namespaces': [
    () =>
      bean(
        '',
        numbered((at) => `xmlns:a${id(at)}="u" `),
      ),
    true,
  ],
  'many properties': [() => bean(numbered((at) => `<property name="a${id(at)}" value="1"/>`)), false],
  'many qualifiers': [() => bean(filled('<qualifier value="a"/>')), true],
  'a list of nulls': [() => property(`<list>${filled('<null/>')}</list>`), true],
  'a list of lists': [() => property(`<list>${filled('<list/>')}</list>`), false],
  'a list of values': [() => property(`<list>${filled('<value>1</value>\n')}</list>`), true],
  'a list of placeholders': [() => property(`<list>${filled('<value>${a}</value>')}</list>`), true],
  'a list of references': [() => property(`<list>${filled('<ref bean="a"/>')}</list>`), false],
  'a list of beans': [() => property(`<list>${filled('<bean class="Box"/>')}</list>`), false],
  'a map': [() => property(`<map>${numbered((at) => `<entry key="${id(at)}" value="1"/>`)}</map>`), true],
  'deep nesting': [() => filled(`${'<beans>'.repeat(99)}${'</beans>'.repeat(99)}`), true],
  'beans without names': [() => filled('<bean class="Box"/>\n'), false],
  'ordinary beans': [
    () =>
      numbered(
        (at) =>
          `<bean id="b${at}" class="Box">\n  <property name="size" value="\${a}"/>\n  <property name="next" ref="b0"/>\n</bean>\n`,
      ),
    true,
  ],
  'a chain of parents': [
    () => '<bean id="0" class="Box"/>' + numbered((at) => `<bean id="${at + 1}" parent="${at}"/>`),
    false,
  ],
  'a chain of inherited properties': [
    () =>
      '<bean id="0" class="Box"/>' +
      numbered((at) => `<bean id="${at + 1}" parent="${at}" lazy-init="true" p:a${at}=""/>`),
    false,
  ],
  'inherited properties, and a name of its own for each heir': [
    () =>
      bean('', `abstract="true" ${Array.from({ length: 1000 }, (_, at) => `p:p${at}=""`).join(' ')}`) +
      Array.from({ length: 11_000 }, (_, at) => `<bean parent="a" lazy-init="true" p:own${at}=""/>`).join(''),
    false,
  ],
  'inline configurers': [() => filled('<bean class="PropertyPlaceholderConfigurer" p:properties="a=1"/>'), false],
  'a chain of merged lists': [
    () =>
      '<bean id="0" class="Box"/>' +
      numbered(
        (at) =>
          `<bean id="${at + 1}" parent="${at}"><property name="a"><list merge="true"><null/></list></property></bean>`,
      ),
    false,
  ],
  'a chain of aliases': [
    () => '<bean id="0" class="Box"/>' + numbered((at) => `<alias name="${at}" alias="${at + 1}"/>`),
    false,
  ],
  'many imports': [() => filled('<import resource="empty.xml"/>'), true],
  'many configurers': [() => filled('<c:property-placeholder location="a.properties"/>'), true],
  'many entities': [() => '', true, () => `<!DOCTYPE beans [${numbered((at) => `<!ENTITY e${id(at)} "x">`)}]>`],
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [body, isRefreshed, prolog = () => ''] = SHAPES[process.argv[2]];
  const cwd = mkdtempSync(join(tmpdir(), 'beanweave-large-'));
  process.on('exit', () => rmSync(cwd, { recursive: true }));
  writeFileSync(
    join(cwd, 'beans.xml'),
    `${prolog()}<beans xmlns:p="${SPRING}/p" xmlns:c="${SPRING}/context">${body()}</beans>`,
  );
  writeFileSync(join(cwd, 'empty.xml'), '<beans/>');
  writeFileSync(join(cwd, 'a.properties'), 'a=1');
  const { ApplicationContext } = await import('../../dist/index.js');
  const { loadXml } = await import('../../dist/xml/index.js');
  const context = new ApplicationContext({ cwd, properties: { a: '1' } });
  const refusal = await loadXml(context, 'beans.xml', { classes: { Box: class Box {} } }).catch((error) => error);
  if (isRefreshed) await context.refresh();
  console.log(refusal?.code ?? refusal ?? 'loaded');
}
