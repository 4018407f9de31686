import { spawnSync } from 'node:child_process';
import { ApplicationContext, Bean, Configuration, describeClass, ImportResource, Profile } from 'beanweave';
import { Cacheable, CacheAspect, SqliteTransactionManager, Transactional } from 'beanweave/aspects';
import { Application, BootApplication } from 'beanweave/boot';
import * as xml from 'beanweave/xml';
import Keyv from 'keyv';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../support/application.js';
import { beans } from './load.js';

class Box {}

async function refreshed(files, ...types) {
  const context = new ApplicationContext({ cwd: folderWith(files), properties: { dir: 'spring' } }).register(...types);
  onTestFinished(() => context.close());
  await context.refresh();
  return context;
}

test('the files and the configuration classes use each other, and each file is read once', async () => {
  class Notes {
    manager;
    @Transactional async isActive() {
      return this.manager.isActive;
    }
  }
  @Configuration
  class Inner {
    @Bean database() {
      return new Database(':memory:');
    }
  }
  const classes = { Box, Notes, Inner, SqliteTransactionManager };
  @Configuration
  @ImportResource(['classpath*:${dir}/*.xml'], { classes })
  class App {}
  @xml.ImportResource('/spring/a.xml', { classes })
  class Again {}
  @Profile('never')
  @ImportResource('gone.xml')
  class Inactive {}
  const context = await refreshed(
    {
      'spring/a.xml':
        beans(`<bean class="Inner"/><bean id="manager" class="SqliteTransactionManager" c:_0-ref="database"/>
        <bean id="notes" class="Notes" p:manager-ref="manager" p:text="\${text}"/><tx:annotation-driven/><task:annotation-driven/>`),
      'spring/b.xml': beans(
        '<context:property-placeholder properties-ref="p"/><util:properties id="p" location="a.properties"/>',
      ),
      'a.properties': 'text=hello',
    },
    App,
    Again,
    Inactive,
  );
  expect([await context.getBean(Notes).isActive(), context.getBean(Notes).text]).toEqual([true, 'hello']);
});

test('a fault names the file and the line, also in a lazy bean', async () => {
  const App = describeClass(class App {}, { annotations: [ImportResource('a.xml', { classes: { Box } })] });
  await expect(refreshed({ 'a.xml': beans('<bean class="Box" lazy-init="true" p:a="${no}"/>') }, App)).rejects.toThrow(
    /a.xml:2: /,
  );
  await expect(refreshed({}, App)).rejects.toThrow(/a.xml: There is no such file/);
  expect(() => ImportResource('a.xml', 'b.xml')).toThrow(/in an array/);
});

test('it works in a program that imports only the main entry', () => {
  const program = `import { ApplicationContext, describeClass, ImportResource } from 'beanweave';
    const App = describeClass(class App {}, { annotations: [ImportResource('a.xml')] });
    const context = new ApplicationContext({ cwd: process.argv[1] }).register(App);
    await context.refresh();
    console.log(context.getBean('a'));`;
  const cwd = folderWith({ 'a.xml': beans('<util:list id="a"><value>b</value></util:list>') });
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', program, cwd], {
    encoding: 'utf8',
  });
  expect(stdout + stderr).toBe("[ 'b' ]\n");
});

test('under Boot, what the file sets up takes the place of auto-configuration', async () => {
  class Store extends Keyv {
    constructor() {
      super({});
    }
  }
  class Books {
    text = '';
    @Cacheable() async find() {
      return this.text;
    }
  }
  @BootApplication({ scan: false })
  @ImportResource('a.xml', { classes: { Store, Books } })
  class App {}
  const cwd = folderWith({
    'a.xml':
      beans(`<cache:annotation-driven/><bean id="cacheManager" class="Store"/><bean class="Books" p:text="\${a} \${b}"/>
      <context:property-placeholder location="a.properties"/>`),
    'a.properties': 'a=file\nb=file',
    'application.properties': 'a=application\nmain.log-startup-info=false',
  });
  const context = await Application.run(App, { cwd, args: [], variables: {}, banner: false, shutdownHook: false });
  onTestFinished(() => context.close());
  expect([await context.getBean(Books).find(), context.getBeansOfType(CacheAspect).size]).toEqual([
    'application file',
    1,
  ]);
  await expect.poll(() => context.getBean(Store).store.size).toBeGreaterThan(0);
});

test('a factory post-processor gets what properties-ref holds, and a file of loadXml is not read again', async () => {
  let seen;
  class Processor {
    text = '';
    postProcessBeanFactory() {
      seen = this.text;
    }
  }
  const cwd = folderWith({
    'a.xml':
      beans(`<context:property-placeholder properties-ref="p"/><util:properties id="p"><prop key="q">Q</prop></util:properties>
      <bean class="Processor" p:text="\${q:default}"/><import resource="b.xml"/>`),
    'b.xml': beans('<bean class="Box"/>'),
  });
  const classes = { Box, Processor };
  const context = new ApplicationContext({ cwd });
  onTestFinished(() => context.close());
  await xml.loadXml(context, 'b.xml', { classes });
  await context
    .register(describeClass(class App {}, { annotations: [ImportResource('a.xml', { classes })] }))
    .refresh();
  expect([seen, context.getBeansOfType(Box).size]).toEqual(['Q', 1]);
});
