import { BeanweaveError } from '../metadata/beanweave-error.js';
import { isSubtype, qualifiedName, simpleName } from '../metadata/lineage.js';
import { classChain } from '../metadata/prototype-chain.js';
import { didYouMean } from '../metadata/similar-names.js';
import type { Class } from '../metadata/types.js';
import { annotationFor } from './annotation-parameters.js';
import { MAX_DEPTH, MAX_LENGTH } from './lexer.js';
import type { PointcutScope } from './matcher.js';
import { namedPointcutsOf, type NamedPointcut } from './named-pointcuts.js';
import { DESIGNATOR_NAMES } from './parser.js';
import { print } from './printer.js';
import { GAP, type AnnotationName, type Expression, type Reference, type ValuePattern } from './syntax-tree.js';
import { TYPE_KEYWORDS, compileTypeName } from './type-tests.js';

// Named pointcuts that each use the one before twice double with every step, so their total is limited as well.
const MAX_EXPANDED_LENGTH = 4 * MAX_LENGTH;
// One level of nesting can hold an `||`, an `&&` and a named pointcut.
const MAX_EXPANDED_DEPTH = 3 * (MAX_DEPTH + 1);

/** The advice or the named pointcut whose expression is being expanded. */
interface Frame {
  /** The class whose named pointcuts need no qualifier. */
  readonly self: Class | undefined;
  /** The named pointcuts that led here. */
  readonly path: readonly NamedPointcut[];
  parameterNames(): readonly string[];
  annotationOf?(parameter: string): AnnotationName | undefined;
  /** What a parameter stands for. */
  use(parameter: string): ValuePattern;
}

interface Place {
  readonly frame: Frame;
  readonly depth: number;
  /** The operator above, if there is one under which a name may be left without a value. */
  readonly barrier?: string;
}

/** Gives each reference the body of its named pointcut, and tells bound names from type names. */
export function expand(expression: Expression, scope: PointcutScope): Expression {
  let names: readonly string[] | undefined;
  const frame: Frame = {
    self: scope.aspect,
    path: [],
    parameterNames: () => (names ??= scope.parameterNames?.() ?? []),
    use: (name) => ({ kind: 'binding', name, annotation: () => scope.annotationOf?.(name) }),
  };
  return new Expansion(scope).visit(expression, { frame, depth: 0 });
}

function couldBeParameter(name: unknown): name is string {
  return typeof name === 'string' && !/^\p{Lu}|\./u.test(name);
}

function parameterFor(name: string, frame: Frame): string | undefined {
  const parameters = frame.parameterNames();
  if (parameters.includes(name)) return name;
  // Even without minifying, bundlers turn a parameter that shadows an outer name into `id2` or `id$1`.
  const renamed = parameters.filter((other) => other.startsWith(name) && /^\$?\d+$/.test(other.slice(name.length)));
  return renamed.length === 1 ? renamed[0] : undefined;
}

class Expansion {
  readonly #scope: PointcutScope;
  readonly #bound = new Set<string>();
  #classes: Map<string, Class[]> | undefined;
  #length: number = 0;

  constructor(scope: PointcutScope) {
    this.#scope = scope;
  }

  visit(node: Expression, place: Place): Expression {
    const inside = (barrier: string | undefined): Place => ({ ...place, depth: place.depth + 1, barrier });
    const among = (entries: readonly unknown[], index: number): Place =>
      entries.indexOf(GAP) < index && index < entries.lastIndexOf(GAP) ? inside("between two '..'") : place;
    if (place.depth > MAX_EXPANDED_DEPTH) this.#tooLarge('are nested too deeply');
    switch (node.kind) {
      case 'not':
        return { kind: 'not', operand: this.visit(node.operand, inside("under '!'")) };
      case 'and':
      case 'or': {
        const below = inside(node.kind === 'or' ? "under '||'" : place.barrier);
        return { kind: node.kind, operands: node.operands.map((operand) => this.visit(operand, below)) };
      }
      case 'cflow':
      case 'cflowbelow':
        return { kind: node.kind, entry: this.visit(node.entry, inside(`inside ${node.kind}()`)) };
      case 'this':
      case 'target':
        return { kind: node.kind, value: this.#bind(node.value, place) };
      case 'args': {
        const values = node.values.map((value, index) =>
          value === GAP ? GAP : this.#identify(this.#bind(value, among(node.values, index))),
        );
        return { kind: 'args', values };
      }
      case '@annotation':
      case '@within':
      case '@target':
        return { kind: node.kind, ...this.#annotation(node.annotation, place) };
      case '@args': {
        const entries = node.annotations.map((name, index) => this.#annotation(name, among(node.annotations, index)));
        if (entries.every(({ annotation, boundTo }, index) => !boundTo && annotation === node.annotations[index]))
          return node;
        return {
          kind: '@args',
          annotations: entries.map((each) => each.annotation),
          boundTo: entries.map((each) => each.boundTo),
        };
      }
      case 'reference':
        return { ...node, body: this.#body(node, inside(place.barrier)) };
      default:
        return node;
    }
  }

  #resolve(value: ValuePattern, frame: Frame): ValuePattern {
    if (value.kind !== 'instance' || !couldBeParameter(value.name)) return value;
    const { name } = value;
    const parameters = frame.parameterNames();
    const parameter = parameterFor(name, frame);
    if (parameter !== undefined) return frame.use(parameter);
    // `_User`, and a name in a script without capitals, can be a class.
    if (TYPE_KEYWORDS.has(name) || /^[_$]*[\p{Lu}\p{Lo}]/u.test(name)) return value;
    const known =
      parameters.length === 0 ? 'there is no parameter to take it' : `the parameters are (${parameters.join(', ')})`;
    this.#fail(
      'UNBOUND_POINTCUT_NAME',
      frame,
      `'${name}' binds to nothing: ${known}.${didYouMean(name, parameters)} Add a parameter of that name or, ` +
        `if the code is minified, list the names in { argNames: [...] }. For a class of that name write its ` +
        'qualified name, or use the pointcut tag.',
    );
  }

  #bind(written: ValuePattern, { frame, barrier }: Place): ValuePattern {
    const value = this.#resolve(written, frame);
    if (value.kind !== 'binding') return value;
    if (barrier !== undefined || this.#bound.has(value.name)) {
      const problem = barrier === undefined ? 'is bound twice' : `cannot be bound ${barrier}`;
      this.#fail(
        'AMBIGUOUS_POINTCUT_BINDING',
        frame,
        `'${value.name}' ${problem}. Bind it once, in a part joined to the rest by '&&', and write '*' here.`,
      );
    }
    this.#bound.add(value.name);
    return value;
  }

  // With the class at hand, a parameter of an unrelated class is ruled out once, and not at every call.
  #identify(value: ValuePattern): ValuePattern {
    if (value.kind !== 'instance' || typeof value.name !== 'string' || !value.name.includes('.')) return value;
    const [known, ...others] = this.#classesByName().get(value.name) ?? [];
    return others.length === 0 ? { ...value, known } : value;
  }

  /** As in Spring, a parameter's type says which annotation its name stands for. */
  #annotation(written: AnnotationName, place: Place): { annotation: AnnotationName; boundTo?: string } {
    const { frame } = place;
    if (written === '*' || !couldBeParameter(written) || parameterFor(written, frame) === undefined)
      return { annotation: written };
    const value = this.#bind({ kind: 'instance', name: written }, place);
    const isBound = value.kind === 'binding';
    const passed = isBound ? value.annotation?.() : value.kind === 'instance' ? annotationFor(value.name) : undefined;
    const annotation = passed ?? frame.annotationOf?.(parameterFor(written, frame)!);
    if (annotation !== undefined) return { annotation, ...(isBound && { boundTo: value.name }) };
    this.#fail(
      'UNBOUND_POINTCUT_NAME',
      frame,
      `'${written}' is a parameter, and it is not known which annotation it takes. Say so in the advice's options, as in ` +
        `{ argTypes: { ${isBound ? value.name : written}: Audited } }, or write the annotation's name and use joinPoint.annotation().`,
    );
  }

  #body(reference: Reference, place: Place): Expression {
    const { frame } = place;
    const { named, self } = this.#find(reference, frame);
    const path = [...frame.path, named];
    if (frame.path.includes(named)) {
      const cycle = path.slice(path.indexOf(named)).map(({ label }) => `${label}()`);
      this.#fail('CIRCULAR_POINTCUT', frame, `it refers to itself: ${cycle.join(' -> ')}. Remove one reference.`);
    }
    if (named.syntax === undefined) {
      const remedy = `Override ${reference.name}() in ${self === named.declaringType ? 'a subclass' : self.name}`;
      this.#fail('ABSTRACT_POINTCUT', frame, `${named.label}() is abstract. ${remedy}, with @Pointcut(expression).`);
    }
    this.#length += named.syntax.text.length;
    if (this.#length > MAX_EXPANDED_LENGTH) this.#tooLarge(`come to more than ${MAX_EXPANDED_LENGTH / 1024} KiB`);

    const parameters = named.parameterNames(reference.args.length);
    if (parameters.length !== reference.args.length) {
      const problem = `${print(reference)} does not fit ${named.label}(${parameters.join(', ')})`;
      this.#fail('POINTCUT_ARGUMENT_COUNT', frame, `${problem}. Pass a name or '*' for each parameter.`);
    }
    const args = reference.args.map((value) => this.#resolve(value, frame));
    const unused = new Set(parameters);
    const inner: Frame = {
      self,
      path,
      parameterNames: () => parameters,
      annotationOf: (name) => annotationFor(named.parameterTypes()?.[parameters.indexOf(name)]),
      use(name) {
        unused.delete(name);
        return args[parameters.indexOf(name)]!;
      },
    };
    const body = this.visit(named.syntax.tree, { ...place, frame: inner });
    for (const name of unused) {
      const remedy = `Bind it with args(), this() or target(), or remove it. Minified code needs { argNames: [...] }.`;
      this.#fail('UNBOUND_POINTCUT_NAME', inner, `nothing binds the parameter '${name}'. ${remedy}`);
    }
    return body;
  }

  #find(reference: Reference, frame: Frame): { named: NamedPointcut; self: Class } {
    const { holder, name } = reference;
    const type = typeof holder === 'string' ? this.#holderNamed(holder, name, frame) : (holder ?? frame.self);
    const known = type === undefined ? new Map<string, NamedPointcut>() : namedPointcutsOf(type);
    const named = known.get(name);
    if (type === undefined || named === undefined) {
      const near = didYouMean(name, [...known.keys(), ...(holder === undefined ? DESIGNATOR_NAMES : [])]);
      const problem =
        type === undefined
          ? `there is no pointcut named '${name}' outside an aspect.${near} Refer to one as pointcut\`\${Holder}.${name}()\`.`
          : `${type.name} has no pointcut named '${name}'.${near} Declare it with @Pointcut on a method of that name.`;
      this.#fail('UNKNOWN_POINTCUT', frame, problem);
    }
    // `Base.services()` in a subclass is like `super.services()`: what it refers to in turn is still overridden.
    const self = frame.self !== undefined && isSubtype(frame.self, type) ? frame.self : type;
    return { named: named.syntax === undefined ? namedPointcutsOf(self).get(name)! : named, self };
  }

  #holderNamed(holder: string, name: string, frame: Frame): Class {
    const own = frame.self && classChain(frame.self).find(compileTypeName(holder));
    if (own !== undefined) return own;
    const found = this.#classesByName().get(holder) ?? [];
    const having = found.filter((type) => namedPointcutsOf(type).has(name));
    const byIdentity = `pointcut\`\${${holder.slice(holder.lastIndexOf('.') + 1)}}.${name}()\``;
    if (having.length > 1) {
      const problem = `${holder}.${name}() could be that of ${having.map(qualifiedName).join(' or ')}.`;
      this.#fail('AMBIGUOUS_POINTCUT', frame, `${problem} Write a qualified name, or ${byIdentity}.`);
    }
    if (found.length === 0) {
      this.#fail(
        'UNKNOWN_POINTCUT',
        frame,
        `${holder}.${name}() names no known class.${didYouMean(holder, this.#classesByName().keys())} Register the class in the context ` +
          `or add it to the factory as an aspect, or refer to it as ${byIdentity}.`,
      );
    }
    return having[0] ?? found[0]!;
  }

  /** The scope's classes and their superclasses, by simple and by qualified name. */
  #classesByName(): ReadonlyMap<string, readonly Class[]> {
    if (this.#classes !== undefined) return this.#classes;
    const byName = new Map<string, Class[]>();
    for (const type of new Set([...(this.#scope.classes?.() ?? [])].flatMap(classChain))) {
      for (const name of new Set([simpleName(type), qualifiedName(type)])) {
        if (!byName.has(name)) byName.set(name, []);
        byName.get(name)!.push(type);
      }
    }
    return (this.#classes = byName);
  }

  #tooLarge(problem: string): never {
    this.#fail('POINTCUT_TOO_LARGE', undefined, `written out, its named pointcuts ${problem}. Simplify them.`);
  }

  #fail(code: string, frame: Frame | undefined, problem: string): never {
    const { label } = this.#scope;
    const named = frame?.path.at(-1);
    const where = (label === undefined ? '' : ` of ${label}`) + (named === undefined ? '' : `, in ${named.label}()`);
    throw new BeanweaveError(code, `Cannot resolve the pointcut${where}: ${problem}`);
  }
}
