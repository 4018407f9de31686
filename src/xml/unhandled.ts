import type { FileError } from '../boot/files/file-error.js';
import { didYouMean } from '../metadata/index.js';
import { SPRING } from './parse-xml.js';
import type { XmlNode } from './xml-element.js';

const CLIENT = 'Define its client as a <bean>, and start your listeners from a SmartLifecycle bean';

/** What does the work of Spring's other namespaces, by the first part of their path. */
const INSTEAD: ReadonlyMap<string, string> = new Map([
  ['mvc', "Use @EnableWeb and controllers from 'beanweave/web'"],
  ['websocket', "Register a WebSocket plugin with the server of 'beanweave/web'"],
  ['security', "Guard methods with an aspect, and requests with an interceptor of 'beanweave/web'"],
  ['jdbc', "Define your driver's pool as a <bean>, and run the scripts from an init method"],
  ['jee', 'There is no JNDI. Define the resource as a <bean>, with ${...} for its settings'],
  ['lang', 'Name the module in a <bean>, as in class="./module.js#Export"'],
  ['oxm', 'Define an XML library of your choice as a <bean>'],
  ['data', 'Define the repositories of your ORM as beans, with factory-bean and factory-method'],
  ['jms', CLIENT],
  ['rabbit', CLIENT],
  ['redis', CLIENT],
  ['integration', 'Connect beans with events and @EventListener, or with streams'],
  ['batch', 'Write the job as a bean, and run it with <task:scheduled> or from a runner'],
  ['webflow', "Use controllers and the session scope of 'beanweave/web'"],
]);

/** The error for a node that no handler takes. */
export function unhandled(node: XmlNode, isAttribute: boolean, handlers: ReadonlyMap<string, unknown>): FileError {
  const subject = isAttribute ? `The attribute '${node.label}'` : `<${node.label}>`;
  const problem = handlers.has(node.namespace)
    ? 'cannot stand here.'
    : `is in the namespace ${node.namespace}, which has no handler.${remedyFor(node.namespace, [...handlers.keys()])}`;
  return node.error(`${subject} ${problem}`, isAttribute ? 'UNKNOWN_ATTRIBUTE' : 'UNKNOWN_ELEMENT');
}

function remedyFor(uri: string, known: readonly string[]): string {
  const own = "pass a handler in the option 'namespaces'.";
  if (!uri.startsWith(SPRING)) return didYouMean(uri, known) || ` To read it, ${own}`;
  // All of Spring's start alike, so only the rest tells of a slip.
  const name = uri.slice(SPRING.length);
  const instead = INSTEAD.get(name.split(/[/-]/)[0]!);
  const names = known.filter((each) => each.startsWith(SPRING)).map((each) => each.slice(SPRING.length));
  return (
    (instead === undefined && didYouMean(name, names)) || ` ${instead ?? 'Define its objects as beans'}, or ${own}`
  );
}
