import { Advisor, ref, type Advice, type ApplicationContext, type BeanDefinition } from '../../index.js';
import { didYouMean } from '../../metadata/index.js';
import { syntaxOf } from '../../pointcut/index.js';
import type { NamespaceHandler } from '../namespace-handler.js';
import { requireBean } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { ADVICE_ELEMENTS, parseAdvice, parseParents, XmlAspect } from './aop-aspect.js';
import { byName } from './by-name.js';

const PROXY_ATTRIBUTES = ['proxy-target-class', 'expose-proxy'];

/** The named pointcuts of each context. One file may use another's. */
const named = new WeakMap<ApplicationContext, Map<string, { expression: string; element: XmlElement }>>();

export const aopNamespace: NamespaceHandler = {
  parse: byName<[XmlLoad], void | Promise<void>>({
    config: parseConfig,
    'aspectj-autoproxy'(element, reader) {
      element.check({ attributes: PROXY_ATTRIBUTES });
      configureProxies(element, reader);
    },
  }),
  decorate: byName({
    'scoped-proxy'(element: XmlElement, definition: BeanDefinition) {
      element.check({ attributes: ['proxy-target-class'] });
      if (element.parent!.parent!.name !== 'beans')
        throw element.error('An inner bean has no scope of its own to proxy.');
      definition.proxyMode = element.attribute('proxy-target-class', Boolean) === false ? 'interfaces' : 'target-class';
    },
  }),
};

/** As in Spring, one element that turns an option on does so for the whole context. */
export function configureProxies(element: XmlElement, reader: XmlLoad): void {
  const options = {
    ...(element.attribute('proxy-target-class', Boolean) && { strategy: 'subclass' as const }),
    ...(element.attribute('expose-proxy', Boolean) && { exposeProxy: true }),
  };
  reader.afterLoad(element, () => reader.context.parts.autoProxyCreator.configure(options));
}

async function parseConfig(element: XmlElement, reader: XmlLoad): Promise<void> {
  element.check({ attributes: PROXY_ATTRIBUTES, children: ['pointcut', 'advisor', 'aspect'] });
  configureProxies(element, reader);
  for (const child of element.children) {
    if (child.name === 'pointcut') parsePointcut(child, reader);
    else if (child.name === 'advisor') parseAdvisor(child, reader);
    else await parseAspect(child, reader);
  }
}

function parsePointcut(element: XmlElement, reader: XmlLoad): void {
  element.check({ attributes: ['id', 'expression'] });
  const [id, expression] = [element.required('id'), expressionIn(element, 'expression')];
  const { context } = reader;
  reader.afterLoad(element, () => {
    const known = named.get(context) ?? named.set(context, new Map()).get(context)!;
    const other = known.get(id)?.element;
    if (other !== undefined)
      throw element.error(`The pointcut '${id}' is at ${other.file}:${other.line} too. Rename one.`);
    known.set(id, { expression, element });
  });
}

function expressionIn(element: XmlElement, attribute: string): string {
  const expression = element.required(attribute);
  element.node(attribute)!.attempt(() => syntaxOf(expression));
  return expression;
}

/** Gives the expression of an advice or an advisor, once the refresh has begun. */
function pointcutOf(element: XmlElement, reader: XmlLoad): () => string {
  const id = element.attribute('pointcut-ref');
  if ((id === undefined) === (element.attribute('pointcut') === undefined)) {
    throw element.error(`<${element.label}> needs either 'pointcut' or 'pointcut-ref'.`);
  }
  const own = id === undefined ? expressionIn(element, 'pointcut') : undefined;
  const { context } = reader;
  const find = (): string => {
    const expression = own ?? named.get(context)?.get(id!)?.expression;
    if (expression !== undefined) return expression;
    const similar = didYouMean(id!, named.get(context)?.keys() ?? []);
    throw element.error(`There is no pointcut with the id '${id}'.${similar}`, 'UNKNOWN_POINTCUT');
  };
  reader.checkAtRefresh(element, find);
  return find;
}

function parseAdvisor(element: XmlElement, reader: XmlLoad): void {
  element.check({ attributes: ['id', 'advice-ref', 'pointcut', 'pointcut-ref', 'order'] });
  const [pointcut, order] = [pointcutOf(element, reader), element.attribute('order', Number)];
  reader.registerBean(element, element.attribute('id'), {
    factory: (advice: Advice) => new Advisor(pointcut(), advice, { order }),
    args: [ref(requireBean(element, 'advice-ref', reader))],
    type: Advisor,
  });
}

async function parseAspect(element: XmlElement, reader: XmlLoad): Promise<void> {
  element.check({
    attributes: ['id', 'ref', 'order'],
    children: ['pointcut', 'declare-parents', ...Object.keys(ADVICE_ELEMENTS)],
  });
  const aspect = new XmlAspect(element);
  for (const child of element.children) {
    if (child.name === 'pointcut') parsePointcut(child, reader);
    else if (child.name === 'declare-parents') aspect.parts.push(await parseParents(child, reader));
    else aspect.parts.push(parseAdvice(child, () => pointcutOf(child, reader)));
  }
  // Its `id` is only a label, and is often the very name of its bean.
  const name = reader.registerBean(element, undefined, { value: aspect, role: 'infrastructure' });
  const needsBean = element.children.some((child) => Object.hasOwn(ADVICE_ELEMENTS, child.name));
  aspect.beanName = needsBean ? requireBean(element, 'ref', reader) : name;
}
