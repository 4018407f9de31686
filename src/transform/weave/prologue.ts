import type { Node } from 'oxc-parser';
import { GATE, LEFT_OUT, SITE } from '../../runtime/index.js';
import { walk } from '../syntax.js';
import { copyOf } from './body-copy.js';
import { deferValue, labelOf, moveParameters, parametersOf, type Asking, type Parameter } from './parameters.js';
import type { SiteTable } from './site-table.js';
import { declares, endOfDirectives, isInert, saysUseStrict, type Callable } from './syntax.js';

/** A function that is a join point, with the source of what it tells its site. */
export interface JoinPoint {
  readonly fn: Callable;
  readonly home: number;
  /** Absent when it is computed. */
  readonly name: string | undefined;
  readonly flags: number;
  /** The function itself, as it was written. For a constructor, its class. */
  readonly self: string;
  /** Its value before the module has started. A function asks before it runs advice, so only that needs it. */
  readonly selfAtFirst?: string | undefined;
  readonly receiver: string;
  readonly holder?: string | undefined;
  readonly key?: string | undefined;
  /** Whether it was written with `function`, and so may be called with `new`. */
  readonly isPlain?: boolean;
  readonly isStrict: boolean;
}

/** What was woven into a function. */
export interface Woven {
  readonly site: Asking;
  /** The statements that an arrow function without a block is yet to be given. */
  readonly pending: string;
}

/** Whether some node in a function passes a test. Its text must match `hint`, which spares most functions the walk. */
function holds(code: string, fn: Callable, hint: RegExp, test: (node: Node) => boolean): boolean {
  let found = false;
  if (hint.test(code.slice(fn.start, fn.end)))
    walk({ node: fn, parent: undefined }, ({ node }) => !(found ||= test(node)));
  return found;
}

function readsArguments(code: string, fn: Callable): boolean {
  const isList = (node: Node): boolean => node.type === 'Identifier' && /^(arguments|eval)$/.test(node.name);
  return holds(code, fn, /\b(arguments|eval)\b|\\u/, isList);
}

function readsThis(code: string, fn: Callable): boolean {
  return holds(code, fn, /\b(this|super)\b/, ({ type }) => type === 'ThisExpression' || type === 'Super');
}

const isPattern = ({ name }: Parameter): boolean => name === undefined;

function statementsOf({ body }: Callable): readonly Node[] {
  return body?.type === 'BlockStatement' ? body.body : [];
}

export function kindOf({ async, generator, type }: Callable): number {
  return (
    (async ? SITE.async : 0) | (generator ? SITE.generator : 0) | (type === 'ArrowFunctionExpression' ? SITE.arrow : 0)
  );
}

/** Why a function cannot be woven without a change to what it does. */
export function whyUnweavable({ twins }: SiteTable, fn: Callable, flags: number): string | undefined {
  const parameters = parametersOf(fn);
  // Advice is never advised, and would lose its twin.
  if (twins.has(fn) && /^(p?jp|joinPoint)\d*$/.test(parameters[0]!.name!)) return LEFT_OUT.asAdvice;
  const statements = statementsOf(fn);
  const last = parameters.at(-1);
  if (fn.type === 'ArrowFunctionExpression') {
    if (last?.isRest && isPattern(last)) return 'it is an arrow function that destructures its rest parameter';
    const functions = statements.filter(({ type }) => type === 'FunctionDeclaration');
    if (parameters.some(({ name }) => name !== undefined && declares(functions, name)))
      return 'it is an arrow function in which a function hides a parameter';
    return undefined;
  }
  if (parameters.some(({ name }) => name === 'arguments') || declares(statements, 'arguments'))
    return "it declares the name 'arguments'";
  if (!parameters.some(isPattern)) return undefined;
  if (flags & SITE.set) return 'it is a setter that destructures its value';
  const later = parameters.slice(parameters.findIndex(isPattern));
  if (later.some(({ node }) => node.type === 'TSParameterProperty'))
    return 'it has a parameter property after a destructured parameter';
  return undefined;
}

/** A further parameter would forbid a function its directive or its repeated names, or part `arguments` from its names. */
function needsSimpleParameters(code: string, { fn, isStrict }: JoinPoint, parameters: readonly Parameter[]): boolean {
  if (parameters.some(({ name, initial, isRest }) => name === undefined || initial || isRest)) return false;
  if (saysUseStrict(statementsOf(fn))) return true;
  if (isStrict || parameters.length === 0) return false;
  const names = new Set(parameters.map(({ name }) => name));
  return names.size < parameters.length || readsArguments(code, fn);
}

/**
 * A woven function stays what it is, with one statement ahead of its body:
 *
 *     if (state && (state is certain || (state is passing ? reset it : site.$takes(facts)))) return run(self, this, ...arguments);
 *
 * The last step of the advice calls the same function again, with the state set to let that call pass.
 */
export function weaveFunction(table: SiteTable, point: JoinPoint): Woven {
  const { fn, self, receiver } = point;
  const parameters = parametersOf(fn);
  const isArrow = fn.type === 'ArrowFunctionExpression';
  const isLate = fn.generator && needsSimpleParameters(table.code, point, parameters);
  const counts = parameters.at(-1)?.isRest || (!isArrow && readsArguments(table.code, fn));
  const flags =
    point.flags |
    kindOf(fn) |
    (isLate ? SITE.late : 0) |
    (counts ? SITE.counts : 0) |
    (!isArrow && readsThis(table.code, fn) ? SITE.receives : 0);
  const labels = parameters.map((parameter) => labelOf(table.code, parameter));
  const mayBeEarly = fn.type === 'FunctionDeclaration' || Boolean(flags & SITE.repeated);
  const access = table.addSite([point.home, point.name ?? null, flags, labels], mayBeEarly);
  const { fields, early } = access;
  const copy = copyOf(table.code, fn, parameters, flags);
  const canConstruct = flags & SITE.constructs || (point.isPlain && !fn.async && !fn.generator);
  const facts = [
    access.mark,
    point.selfAtFirst ? `${self}??=${point.selfAtFirst}` : self,
    receiver,
    canConstruct ? 'new.target' : undefined,
    point.holder,
    point.key,
    copy && `${access.state}.$body||(${copy.source})`,
  ];
  while (facts.at(-1) === undefined) facts.pop();
  const told = facts.map((fact) => fact ?? 'void 0').join();
  const asks = (panel: string): string => {
    const state = `${panel}.${fields.state}`;
    const isCertain = `${state}===${GATE.certain}${canConstruct ? '&&!new.target' : ''}`;
    return `(${isCertain}||(${state}===${GATE.passing}?(${state}=${GATE.certain},0):${panel}.${fields.site}.$takes(${told})))`;
  };
  const site = { ...access, facts: told, isTaken: `${access.isHot}&&${asks(access.panel)}` };
  const run = (values: readonly string[], panel: string = access.panel): string =>
    `${panel}.${fields.run}(${[self, receiver, ...(isArrow ? values : ['...arguments'])].join()})`;

  // A generator's body does not run at the call, so it asks from its parameters.
  const asksEarly = fn.generator && !isLate;
  const first = parameters.findIndex((parameter) => isPattern(parameter) || (asksEarly && parameter.isRest));
  const unmoved = first < 0 ? parameters : parameters.slice(0, first);
  for (const { initial, name } of unmoved) {
    // An arrow function's parameters are all that advice sees of its arguments.
    if (initial && (isArrow || !isInert(initial))) deferValue(table, site, initial, name);
  }
  const lead = fn.generator ? 'return yield*' : fn.async ? 'return await ' : 'return ';
  let statements: string;
  if (first < 0 && !asksEarly) {
    statements = `if(${site.isTaken})${lead}${run(labels)};`;
    if (early) {
      // The constant throws in a function that was sent as text, or is called before its module has started.
      const [panel, leave] = [`${table.prefix}g`, `break ${table.prefix}`];
      const find =
        `let ${panel};try{if((${panel}=${early.constant}).${fields.state}===${GATE.shut})${leave}}` +
        `catch{if(!(${early.canStart}&&(${panel}=${early.started}).${fields.state}))${leave}}`;
      statements = `${table.prefix}:{${find}if${asks(panel)}${lead}${run(labels, panel)}}`;
    }
  } else {
    const result = asksEarly ? table.newName() : undefined;
    // A compiler may yet move a class's fields between its constructor's parameters and its body, and they ask too.
    const [keep, drop] = ['$resume', '$hold'].map((method) => `${site.isHot}&&${site.state}.${method}()`);
    // They know no `new.target`, and leave the site with the chain for the class itself.
    const again = `${site.state}.$skips(${told}),`;
    const keepsPass = flags & SITE.constructs;
    const last = (isTaken: string): string => {
      if (keepsPass) return `,$bw:${table.newName()}=${isTaken}||${keep}`;
      return result ? `,$bw:${result}=${isTaken}&&${run([])}` : '';
    };
    const { isTaken, values } = moveParameters(table, site, fn, parameters, unmoved.length, last);
    const rest = isArrow && parameters.at(-1)!.isRest ? parameters.at(-1)!.name : undefined;
    statements = `${rest ? `${rest}=({}).constructor.values(${rest});` : ''}if(${isTaken})${lead}${keepsPass ? again : ''}${result ?? run(values)};${keepsPass ? `else ${drop};` : ''}`;
  }
  if (fn.body!.type !== 'BlockStatement') return { site, pending: statements };
  const afterDirectives = endOfDirectives(statementsOf(fn));
  table.out.insert(copy?.at ?? afterDirectives ?? fn.body!.start + 1, (afterDirectives ? ';' : '') + statements);
  return { site, pending: '' };
}
