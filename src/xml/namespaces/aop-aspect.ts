import { resolveAspect, type AspectDeclaration, type AspectModel, type Implementation } from '../../aop/index.js';
import { DeclaredAspect } from '../../auto-proxy/index.js';
import { unknownMethod } from '../../container/index.js';
import type { AdviceKind, ApplicationContext, Class } from '../../index.js';
import { InterfaceToken, isClass, methodOf, parametersOf, rankOf } from '../../metadata/index.js';
import { classIn } from '../bean-element.js';
import { requireBean } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';

/** The kind of each element, and the attribute that names its result or error. */
export const ADVICE_ELEMENTS: Readonly<Record<string, readonly [kind: AdviceKind, valueAttribute?: string]>> = {
  around: ['around'],
  before: ['before'],
  after: ['after'],
  'after-returning': ['afterReturning', 'returning'],
  'after-throwing': ['afterThrowing', 'throwing'],
};

/** One child of an `<aop:aspect>`. */
interface Part {
  readonly element: XmlElement;
  declare(type: Class): Pick<AspectDeclaration, 'advice' | 'parents'>;
}

export class XmlAspect extends DeclaredAspect {
  override beanName: string = '';
  readonly parts: Part[] = [];
  readonly #order: number | undefined;

  constructor(element: XmlElement) {
    super();
    this.#order = element.attribute('order', Number);
  }

  override resolve(type: Class, classes: () => Iterable<Class>): AspectModel {
    const rank = this.#order === undefined ? rankOf(type) : { priority: false, order: this.#order };
    // Each is resolved alone, so that a fault has its line.
    const models = this.parts.map(({ element, declare }) =>
      element.attempt(() => resolveAspect({ type, rank, ...declare(type) }, classes)),
    );
    return {
      ...resolveAspect({ type, rank, advice: [], parents: [] }, classes),
      methods: outermostFirst(models.flatMap(({ methods }) => methods)),
      introductions: models.flatMap(({ introductions }) => introductions),
    };
  }
}

type Advice = AspectModel['methods'][number];

/**
 * Spring's precedence, by which advice runs in the order declared: of two, the first is further out, unless either is
 * after advice. Where those rules contradict each other, Spring nests the advice as it is declared.
 */
function outermostFirst(declared: readonly Advice[]): Advice[] {
  const whole = byPrecedence(declared);
  if (whole !== undefined) return whole;
  // Spring orders only what meets on a bean, so advice with another pointcut is kept out of the contradiction.
  const groups = new Map<unknown, Advice[]>();
  for (const advice of declared) groups.set(advice.pointcut, [...(groups.get(advice.pointcut) ?? []), advice]);
  for (const [pointcut, group] of groups) groups.set(pointcut, byPrecedence(group) ?? group);
  return declared.map(({ pointcut }) => groups.get(pointcut)!.shift()!);
}

function byPrecedence(declared: readonly Advice[]): Advice[] | undefined {
  const isEarly = ({ kind }: Advice): boolean => !kind.startsWith('after');
  const [first, end] = [Math.max(declared.findIndex(isEarly), 0), declared.findLastIndex(isEarly) + 1];
  const early = declared.slice(first, end);
  if (!early.every(isEarly)) return undefined;
  return [...declared.slice(end).toReversed(), ...early, ...declared.slice(0, first).toReversed()];
}

export function parseAdvice(element: XmlElement, readPointcut: () => () => string): Part {
  const [kind, valueAttribute] = ADVICE_ELEMENTS[element.name]!;
  element.check({
    attributes: ['method', 'pointcut', 'pointcut-ref', 'arg-names', ...(valueAttribute ? [valueAttribute] : [])],
  });
  const method = element.required('method');
  const pointcut = readPointcut();
  const valueName = valueAttribute && element.attribute(valueAttribute);
  const options = element.node('arg-names') ? { argNames: element.list('arg-names') } : {};
  return {
    element,
    declare(type) {
      if (type === Object)
        throw element.error("The class of the aspect's bean is not known. Define the bean by its class.");
      const isStatic = methodOf(type, method) === undefined;
      const fn = methodOf(type, method, isStatic);
      if (typeof fn !== 'function') throw unknownMethod(type.name, type.prototype, method, 'advice method');
      if (valueName !== undefined && parametersOf(fn)?.[0]?.name === valueName) {
        throw element.error(`${method}() gets the join point first. Declare it as ${method}(joinPoint, ${valueName}).`);
      }
      return { advice: [{ kind, method, isStatic, pointcut: pointcut(), options }], parents: [] };
    },
  };
}

export async function parseParents(element: XmlElement, reader: XmlLoad): Promise<Part> {
  element.check({ attributes: ['types-matching', 'implement-interface', 'default-impl', 'delegate-ref'] });
  const types = element.required('types-matching');
  const token = await reader.resolveType(element, element.required('implement-interface'));
  if (!(token instanceof InterfaceToken))
    throw element.error("'implement-interface' takes a token from defineInterface().");
  if ((element.node('default-impl') === undefined) === (element.node('delegate-ref') === undefined)) {
    throw element.error(`<${element.label}> needs either 'default-impl' or 'delegate-ref'.`);
  }
  const given = element.node('default-impl')
    ? await classIn(element, 'default-impl', reader)
    : requireBean(element, 'delegate-ref', reader);
  const { context } = reader;
  return {
    element,
    declare() {
      const implementation = (
        typeof given === 'string' ? delegateTo(given, context) : given
      ) as Implementation<unknown>;
      return { advice: [], parents: [{ types, token, implementation }] };
    },
  };
}

/** A class that has the methods of a bean's, and whose every instance is that bean. */
function delegateTo(name: string, context: ApplicationContext): unknown {
  const type = context.getType(name);
  if (!isClass(type)) throw new Error(`The class of '${name}' is not known. Define the bean by its class.`);
  const delegate = function (): unknown {
    return context.getBean(name);
  };
  return Object.defineProperties(delegate, { name: { value: type.name }, prototype: { value: type.prototype } });
}
