import type { Expression, Function as FunctionNode, Node, SpreadElement, Super } from 'acorn';
import type { AnnotationUse } from './annotation.js';
import { parseFunction } from './function-source.js';
import { classChain } from './prototype-chain.js';
import { isClass, plainNameOf, type AnyFunction, type Class, type MemberName } from './types.js';

const HEAD = /^class\s+(?:([\w$]+)\s+)?extends\s+([\w$]+)\s*\{/;
const OWN_NAME = /^class\s+(?!extends\b)([\w$]+)/;

// Bundlers add these to keep names apart.
const stem = (name: unknown): string => String(name).replace(/^_+|\$?\d+$/g, '');

/** The superclass of a class that a decorator has, or may have, put in its place. */
export interface Extension {
  readonly parent: Class;
  readonly isCertain: boolean;
  /** Whether the doubt is worth a finding. It is not where a bundler leaves it on ordinary subclasses too. */
  readonly isTelling: boolean;
}

/**
 * The superclass of a class that may have been written without knowing it, as in a decorator's `class extends target {}`.
 * Nothing but the source tells such a class from an ordinary subclass. A class with a name of its own that extends a
 * capitalised or a minified one leaves a doubt, since that may be an import under another name.
 */
export function extensionOf(type: Class): Extension | undefined {
  const parent: unknown = Object.getPrototypeOf(type);
  if (parent === Function.prototype || !isClass(parent)) return undefined;
  const [, written, base] = HEAD.exec(Function.prototype.toString.call(type)) ?? [];
  if (base === undefined) return undefined;
  const isNamesake = type.name === plainNameOf(parent);
  // A decorator's parameter may happen to have the name of the class, above all when both are minified.
  if (classChain(parent).some((each) => stem(plainNameOf(each)) === stem(base)))
    return isNamesake ? { parent, isCertain: false, isTelling: false } : undefined;
  // A minifier that keeps names leaves the parent its short one in the source.
  if (type.name !== '' && !isNamesake && OWN_NAME.exec(Function.prototype.toString.call(parent))?.[1] === base)
    return undefined;
  // tsc calls the superclass of every class with standard decorators this, so the name says nothing.
  if (stem(base) === 'classSuper' && type.name !== '') return undefined;
  // A compiler may leave a class's name to its variable, as in `let Mailer = class extends BaseMailer`.
  const wasRenamed = written === undefined ? !/^[A-Z]\w\w/.test(base) : stem(written) !== stem(type.name);
  const isCertain = type.name === '' || (isNamesake && wasRenamed) || /^_?[a-z]\w\w/.test(base);
  // A name of one or two letters is a minifier's.
  return { parent, isCertain, isTelling: isCertain || base.length > 2 };
}

/** As `extensionOf`, without the doubts that are not worth a finding. */
export function blindlyExtended(type: Class): Extension | undefined {
  const extension = extensionOf(type);
  return extension?.isTelling ? extension : undefined;
}

/** Whether a class's own definition of a member seems to call the one that it overrides. */
export function passesOn(holder: object, name: MemberName): boolean {
  const { value, get, set } = Object.getOwnPropertyDescriptor(holder, name) ?? {};
  return [value, get, set].some((fn: unknown) => {
    const source = typeof fn === 'function' ? Function.prototype.toString.call(fn) : '';
    const calls = source.matchAll(/\bsuper\s*(?:\.\s*([\w$]+)|\[)|\.(?:apply|call)\(/g);
    return [...calls].some(([, called]) => called === undefined || called === name);
  });
}

/** Whether an override does nothing but give its arguments to the method that it overrides, and return the result. */
export function onlyPassesOn(fn: AnyFunction, name: MemberName): boolean {
  const parsed = parseFunction(fn);
  const call = parsed && soleResultOf(parsed.node);
  if (call?.type !== 'CallExpression') return false;
  const textOf = (nodes: readonly Node[]): string =>
    nodes.map(({ start, end }) => parsed!.text.slice(start, end).replace(/\s/g, '')).join();
  const { params } = parsed!.node;
  const declared = textOf(params);
  // A default or a pattern may do anything.
  if (!/^[\w$.,]*$/.test(declared)) return false;
  const isForwarded = (given: string): boolean => given === declared || given === '...arguments';
  const isOverridden = (node: Expression | Super | SpreadElement): boolean =>
    node.type === 'MemberExpression' &&
    (node.object.type === 'Super' || textOf([node.object]).endsWith('.prototype')) &&
    (node.computed || textOf([node.property]) === name);
  const { callee, arguments: args } = call;
  if (callee.type !== 'MemberExpression') return false;
  if (callee.object.type === 'Super') return isOverridden(callee) && isForwarded(textOf(args));
  const how = textOf([callee.property]);
  if ((how !== 'apply' && how !== 'call') || args[0]?.type !== 'ThisExpression') return false;
  const given = (how === 'apply' ? '...' : '') + textOf(args.slice(1));
  // A wrapper for any method holds that in a variable. With named arguments, the variable may as well be a helper.
  const isGeneric = callee.object.type === 'Identifier' && given.startsWith('...');
  return (isGeneric || isOverridden(callee.object)) && isForwarded(given);
}

/** What a function returns, awaited or not, if that is all of its body. */
function soleResultOf({ body }: FunctionNode): Expression | undefined {
  const [first] = body.type === 'BlockStatement' && body.body.length === 1 ? body.body : [];
  const result = first?.type === 'ReturnStatement' ? first.argument : undefined;
  return result?.type === 'AwaitExpression' ? result.argument : (result ?? undefined);
}

/**
 * Whether an annotation's advice is known to run an override once, whatever that does, and to leave its result as it is.
 * Nothing is known of the advice behind a user's annotation.
 */
export function isHarmless({ annotation: { annotationName }, options }: AnnotationUse, isAsync: boolean): boolean {
  if (annotationName === 'beanweave.Traced') return true;
  if (annotationName === 'beanweave.CacheEvict') return isAsync;
  if (annotationName !== 'beanweave.Transactional') return false;
  const { propagation, readOnly, timeout } = (options ?? {}) as Record<string, unknown>;
  return isAsync && propagation !== 'MANDATORY' && propagation !== 'NEVER' && !readOnly && timeout === undefined;
}
