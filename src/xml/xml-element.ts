import { FileError } from '../boot/files/file-error.js';
import type { Converted } from '../environment/index.js';
import { BeanweaveError, type BeanDefinition, type ConversionTarget, type Environment } from '../index.js';
import { describeValue, didYouMean, messageOf } from '../metadata/index.js';

/** An element or an attribute. */
export abstract class XmlNode {
  /** The URI of its namespace. An attribute without a prefix has none. */
  readonly namespace: string;
  /** Without the prefix. */
  readonly name: string;
  /** With the prefix, as it is written. */
  readonly label: string;
  readonly file: string;
  readonly line: number;

  /** @internal */
  constructor({ namespace, name, label, file, line }: Place) {
    this.namespace = namespace;
    this.name = name;
    this.label = label;
    this.file = file;
    this.line = line;
  }

  /** For the `source` of a definition. */
  get source(): NonNullable<BeanDefinition['source']> {
    return { file: this.file, line: this.line };
  }

  /** An error to throw, which names this place. */
  error(problem: string, code: string = 'INVALID_XML'): FileError {
    return new FileError(code, this.file, this.line, problem);
  }

  /** @internal What was thrown over this node, with its place. */
  locate(cause: unknown): FileError {
    if (cause instanceof FileError && cause.line !== undefined) return cause;
    const code = cause instanceof BeanweaveError ? cause.code : 'INVALID_XML';
    return new FileError(code, this.file, this.line, messageOf(cause), { cause });
  }

  /** @internal */
  attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      throw this.locate(cause);
    }
  }
}

type Place = Pick<XmlNode, 'namespace' | 'name' | 'label' | 'file' | 'line'>;

export class XmlAttribute extends XmlNode {
  /** As it is written, placeholders and all. */
  readonly value: string;

  /** @internal */
  constructor(place: Place, value: string) {
    super(place);
    this.value = value;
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

export class XmlElement extends XmlNode {
  readonly parent: XmlElement | undefined;
  readonly attributes: readonly XmlAttribute[];
  readonly children: XmlElement[] = [];
  /** Without the space around it, unless that is in CDATA or under `xml:space="preserve"`. */
  text: string = '';
  readonly #environment: Environment;

  /** @internal */
  constructor(place: Place, attributes: XmlAttribute[], parent: XmlElement | undefined, environment: Environment) {
    super(place);
    this.attributes = attributes;
    this.parent = parent;
    this.#environment = environment;
  }

  /** Refuses whatever the rules do not list. */
  check({ attributes = [], children = [], text = false, foreign }: ElementRules): void {
    const takes = (names: readonly string[]): string => (names.length > 0 ? ` It takes: ${names.join(', ')}.` : '');
    for (const each of this.attributes) {
      if (each.namespace === '' ? attributes.includes(each.name) : foreign === 'children and attributes') continue;
      const problem = `<${this.label}> has the unknown attribute '${each.label}'.`;
      throw each.error(problem + (didYouMean(each.name, attributes) || takes(attributes)), 'UNKNOWN_ATTRIBUTE');
    }
    for (const each of this.children) {
      if (each.namespace === this.namespace ? children.includes(each.name) : foreign !== undefined) continue;
      const problem = `<${this.label}> has the unknown element <${each.label}>.`;
      throw each.error(problem + (didYouMean(each.name, children) || takes(children)), 'UNKNOWN_ELEMENT');
    }
    if (!text && this.text.trim() !== '') throw this.error(`<${this.label}> takes no text, but has some.`);
  }

  /** An attribute as it is written. */
  node(name: string): XmlAttribute | undefined {
    return this.attributes.find((each) => each.name === name && each.namespace === '');
  }

  /** An attribute's value: trimmed, with its placeholders resolved, and converted. An empty one counts as absent. */
  attribute(name: string): string | undefined;
  attribute<const T extends ConversionTarget>(name: string, type: T): Converted<T> | undefined;
  attribute(name: string, type: ConversionTarget = String): unknown {
    const node = this.node(name);
    const text = node?.value.trim();
    return text ? node!.attempt(() => this.#environment.evaluate(text, type)) : undefined;
  }

  required(name: string): string {
    const value = this.attribute(name);
    if (value) return value;
    throw this.error(`<${this.label}> needs the attribute '${name}'.`);
  }

  /** An attribute that is one of some words, in any case of letters. */
  choice<const Word extends string>(name: string, words: readonly Word[]): Word | undefined {
    const value = this.attribute(name);
    const word = words.find((each) => each.toLowerCase() === value?.toLowerCase());
    if (word !== undefined || value === undefined) return word;
    throw this.node(name)!.error(`'${name}' must be one of ${words.join(', ')}, but is ${describeValue(value)}.`);
  }

  /** An attribute that lists names, with commas, semicolons or spaces between them. */
  list(name: string): string[] {
    return this.attribute(name)?.match(/[^,;\s]+/g) ?? [];
  }
}
