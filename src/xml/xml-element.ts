import type { Converted } from '../environment/index.js';
import type { ConversionTarget } from '../index.js';
import { describeValue, didYouMean } from '../metadata/index.js';
import type { NodeTable } from './node-table.js';
import { Place } from './place.js';

/** An element or an attribute. */
export abstract class XmlNode extends Place {
  /** The URI of its namespace. An attribute without a prefix has none. */
  readonly namespace: string;
  /** Without the prefix. */
  readonly name: string;
  /** With the prefix, as it is written. */
  readonly label: string;

  /** @internal */
  constructor(table: NodeTable, row: number) {
    super({ file: table.file, line: table.lineOf(row) });
    this.namespace = table.namespaceOf(row)!;
    this.label = table.labelOf(row);
    this.name = this.label.slice(this.label.indexOf(':') + 1);
  }
}

export class XmlAttribute extends XmlNode {
  /** As it is written, placeholders and all. */
  readonly value: string;

  /** @internal */
  constructor(table: NodeTable, row: number) {
    super(table, row);
    this.value = table.textOf(row);
  }
}

/** What an element may have. */
export interface ElementRules {
  readonly attributes?: readonly string[];
  /** Elements of its own namespace. */
  readonly children?: readonly string[];
  readonly text?: boolean;
  /** What it may have from other namespaces. */
  readonly foreign?: 'children' | 'children and attributes';
}

/** @internal Resolves and converts the text of an attribute. */
export type Evaluator = (node: XmlNode, text: string, type: ConversionTarget) => unknown;

export class XmlElement extends XmlNode {
  readonly parent: XmlElement | undefined;
  /** Without the space around it, unless that is in CDATA or under `xml:space="preserve"`. */
  text: string;
  readonly #table: NodeTable;
  readonly #row: number;
  readonly #evaluate: Evaluator;
  #attributes: readonly XmlAttribute[] | undefined;
  #children: XmlElement[] | undefined;

  /** @internal */
  constructor(table: NodeTable, row: number, parent: XmlElement | undefined, evaluate: Evaluator) {
    super(table, row);
    this.parent = parent;
    this.text = table.textOf(row);
    this.#table = table;
    this.#row = row;
    this.#evaluate = evaluate;
  }

  get attributes(): readonly XmlAttribute[] {
    return (this.#attributes ??= [...this.eachAttribute()]);
  }

  get children(): XmlElement[] {
    return (this.#children ??= [...this.eachChild()]);
  }

  /** @internal The attributes, none of which is kept. */
  *eachAttribute(): Generator<XmlAttribute> {
    const table = this.#table;
    for (let row = this.#row + 1; row < table.childrenOf(this.#row); row++)
      if (table.namespaceOf(row) !== undefined) yield new XmlAttribute(table, row);
  }

  /** @internal The children, none of which is kept. */
  *eachChild(): Generator<XmlElement> {
    if (this.#children !== undefined) return yield* this.#children;
    const table = this.#table;
    for (let row = table.childrenOf(this.#row); row < table.endOf(this.#row); row = table.endOf(row))
      yield new XmlElement(table, row, this, this.#evaluate);
  }

  /** Refuses whatever the rules do not list. */
  check({ attributes = [], children = [], text = false, foreign }: ElementRules): void {
    const table = this.#table;
    const firstChild = table.childrenOf(this.#row);
    for (let row = this.#row + 1; row < firstChild; row++) {
      const namespace = table.namespaceOf(row);
      if (namespace === undefined) continue;
      if (namespace === '' ? attributes.includes(table.labelOf(row)) : foreign === 'children and attributes') continue;
      const each = new XmlAttribute(table, row);
      const problem = `<${this.label}> has the unknown attribute '${each.label}'.`;
      throw each.error(problem + hintFor(each.name, attributes), 'UNKNOWN_ATTRIBUTE');
    }
    for (const each of firstChild < table.endOf(this.#row) ? this.eachChild() : []) {
      if (each.namespace === this.namespace ? children.includes(each.name) : foreign !== undefined) continue;
      const problem = `<${this.label}> has the unknown element <${each.label}>.`;
      throw each.error(problem + hintFor(each.name, children), 'UNKNOWN_ELEMENT');
    }
    if (!text && this.text.trim() !== '') throw this.error(`<${this.label}> takes no text, but has some.`);
  }

  /** An attribute as it is written. */
  node(name: string): XmlAttribute | undefined {
    const table = this.#table;
    for (let row = this.#row + 1, end = table.childrenOf(this.#row); row < end; row++)
      if (table.hasLabel(row, name) && table.namespaceOf(row) === '') return new XmlAttribute(table, row);
    return undefined;
  }

  /** An attribute's value: trimmed, with its placeholders resolved, and converted. An empty one counts as absent. */
  attribute(name: string): string | undefined;
  attribute<const T extends ConversionTarget>(name: string, type: T): Converted<T> | undefined;
  attribute(name: string, type: ConversionTarget = String): unknown {
    const node = this.node(name);
    const text = node?.value.trim();
    return text ? this.#evaluate(node!, text, type) : undefined;
  }

  required(name: string): string {
    const value = this.attribute(name);
    if (value) return value;
    throw this.error(`<${this.label}> needs the attribute '${name}'.`);
  }

  /** An attribute that is one of some words, in any case of letters. */
  choice<const Word extends string>(name: string, words: readonly Word[]): Word | undefined {
    const value = this.attribute(name);
    if (value === undefined) return undefined;
    const word = words.find((each) => each.toLowerCase() === value.toLowerCase());
    if (word !== undefined) return word;
    throw this.node(name)!.error(`'${name}' must be one of ${words.join(', ')}, but is ${describeValue(value)}.`);
  }

  /** An attribute that lists names, with commas, semicolons or spaces between them. */
  list(name: string): string[] {
    return this.attribute(name)?.match(/[^,;\s]+/g) ?? [];
  }
}

function hintFor(name: string, known: readonly string[]): string {
  return didYouMean(name, known) || (known.length > 0 ? ` It takes: ${known.join(', ')}.` : '');
}
