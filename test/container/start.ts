import { ApplicationContext } from 'beanweave';

export const tick = () => new Promise(setImmediate);

/** A refreshed context with some classes and some named definitions. */
export async function start(classes, definitions = {}, options = {}) {
  const context = new ApplicationContext(options).register(...classes);
  for (const [name, definition] of Object.entries(definitions)) context.registerBean(name, definition);
  await context.refresh();
  return context;
}

/** What registering and refreshing them throws. */
export const failureOf = (...given) =>
  start(...given).then(
    () => new Error('The context started.'),
    (error) => error,
  );
