import {
  calleeOf,
  ComputedValue,
  declaredArguments,
  ParameterPoint,
  setterOf,
  type Instantiation,
} from '../container/index.js';
import { isSecretKey, MASK } from '../environment/index.js';
import type { ApplicationContext, BeanFactory, ConversionTarget, InjectionPoint, Type } from '../index.js';
import {
  classOf,
  hasExpression,
  inheritedDesignType,
  isClass,
  isObject,
  membersOf,
  messageOf,
  parametersOf,
} from '../metadata/index.js';
import type { XmlReader } from './namespace-handler.js';
import type { XmlNode } from './xml-element.js';

interface Load extends XmlReader {
  readonly keepsUnresolved: boolean;
}

/** Text that is resolved and converted when it is injected. Without a type, it takes that of what it is given to. */
export function textValue(node: XmlNode, text: string, type: Type | undefined, load: Load): unknown {
  const { context } = load;
  const { environment } = context;
  if (hasExpression(text))
    context.beanFactory.log.finding(
      'no-effect',
      node.error('There is no SpEL, so #{...} stays text. Use ${...} or a factory method.').message,
    );
  const hasPlaceholders = text.includes('${');
  if (type === String && !hasPlaceholders) return text;
  const evaluate = (target: ConversionTarget): unknown =>
    load.keepsUnresolved
      ? environment.conversionService.convert(environment.resolvePlaceholders(text), target)
      : environment.evaluate(text, target);
  // Also for a lazy bean, which would otherwise fail long after the start.
  if (hasPlaceholders || type !== undefined) load.checkAtRefresh(node, () => evaluate(type ?? String));
  return new ComputedValue((point, definition, bean) => {
    try {
      return evaluate(type ?? targetOf(point, definition, bean, context));
    } catch (cause) {
      if (hasPlaceholders || !isSecretKey(point.name ?? '')) throw node.locate(cause);
      throw node.error(messageOf(cause).replace(/'[^]*'/, MASK), 'CONVERSION_FAILED');
    }
  });
}

/** The declared type, or else the type of the default value. Text stays text where neither can be converted to. */
function targetOf(
  point: InjectionPoint,
  definition: Instantiation,
  bean: unknown,
  context: ApplicationContext,
): ConversionTarget {
  const [declared, initial] =
    point instanceof ParameterPoint
      ? ofParameter(point.index, definition, context.beanFactory)
      : ofProperty(bean, point.name);
  const converts = (type: Type | undefined): type is Type =>
    type !== undefined && (type === Array || type === Set || context.environment.conversionService.canConvert(type));
  const typeOf = (value: unknown): Type | undefined => (value == null ? undefined : classOf(value));
  if (Array.isArray(initial)) return [[typeOf(initial[0])].find(converts) ?? String];
  return [declared, typeOf(initial)].find(converts) ?? String;
}

type Evidence = [declared?: Type, initial?: unknown];

function ofParameter(index: number, definition: Instantiation, factory: BeanFactory): Evidence {
  const { factoryBean, factoryMethod } = definition;
  const owner = factoryBean === undefined ? definition.class : factory.getType(factoryBean);
  if (!isClass(owner)) return [];
  const declared = declaredArguments(owner, factoryMethod)[index]?.point.type;
  const callee = calleeOf(owner, definition);
  return [declared, callee && parametersOf(callee)?.[index]?.literal];
}

function ofProperty(bean: unknown, name: string | undefined): Evidence {
  if (!isObject(bean) || name === undefined) return [];
  const type = classOf(bean);
  const setter = membersOf(type).find((member) => member.name === (member.kind === 'set' ? name : setterOf(name)));
  const declared = setter?.params?.[0] ?? inheritedDesignType(type, name);
  let initial: unknown;
  try {
    initial = Reflect.get(bean, name) ?? Reflect.get(bean, `_${name}`);
  } catch {
    // A getter may not be ready before its property is set.
  }
  return [declared, initial ?? (setter && parametersOf(setter.fn)?.[0]?.literal)];
}
