import { ApplicationContext } from 'beanweave';
import { loadXml } from 'beanweave/xml';
import { onTestFinished } from 'vitest';
import { folderWith } from '../support/application.js';

const NAMESPACES = ['p', 'c', 'aop', 'tx', 'context', 'util', 'cache', 'task'].map(
  (name) => `xmlns:${name}="http://www.springframework.org/schema/${name}"`,
);

/** A whole file. The body starts on line 2. */
export const beans = (body, attributes = '') =>
  `<beans xmlns="http://www.springframework.org/schema/beans" ${NAMESPACES.join(' ')} ${attributes}>\n${body}\n</beans>\n`;

/** Loads `beans.xml`, given by its body or among other files, and refreshes. */
export async function started(given, classes = {}, { namespaces = {}, prepare = (_context) => {}, ...options } = {}) {
  const context = new ApplicationContext({
    cwd: folderWith(typeof given === 'string' ? { 'beans.xml': beans(given) } : given),
    ...options,
  });
  onTestFinished(() => context.close());
  prepare(context);
  await loadXml(context, 'beans.xml', { classes, namespaces });
  await context.refresh();
  return context;
}

export const failureOf = (...args: Parameters<typeof started>) =>
  started(...args).then(
    () => Promise.reject(new Error('The context started.')),
    (error) => error,
  );
