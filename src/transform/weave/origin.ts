import { readFileSync } from 'node:fs';
import { Visitor, type Class, type Function as FunctionNode } from 'oxc-parser';
import { Parsed } from '../parse.js';
import type { SourceFile } from '../pass.js';
import { isKnownHelper } from './compiler-helpers.js';

const isMinified = (name: string): boolean => /^([^_].{0,2}|_)$/.test(name);

/** The file that the user wrote, by which their functions are told from those that a compiler has added. */
export class Origin {
  /** Absent where the code is that text itself. */
  readonly text: string | undefined;
  readonly #file: string;
  #parsed: Parsed | undefined;
  /** By class, whether it has one. */
  #constructors: Map<string, boolean> | undefined;
  #words: Set<string> | undefined;

  constructor({ file, isCompiled }: Pick<SourceFile, 'file' | 'isCompiled'>) {
    this.#file = file;
    try {
      this.text = isCompiled ? readFileSync(file, 'utf8') : undefined;
    } catch {
      this.text = undefined;
    }
  }

  #has(word: string): boolean {
    return (this.#words ??= new Set(this.text!.match(/#?[\p{ID_Continue}$\u200c\u200d]+/gu))).has(word);
  }

  /** The name that the user gave a function or a variable of the module. Nothing for a compiler's own. */
  nameOf(name: string): string | undefined {
    if (this.text === undefined) return isKnownHelper(name) ? undefined : name;
    if (this.#has(name)) return name;
    if (/^default_\d+$|_default$/.test(name)) return 'default';
    const written = [name.replace(/\d+$/, ''), name.replace(/^_(?=[A-Z])/, '')].find((other) => this.#has(other));
    return written ?? (isMinified(name) ? name : undefined);
  }

  isHelper(name: string): boolean {
    return name[0] === '_' && this.nameOf(name) === undefined;
  }

  /** The #private member that a compiler has made this function of. `owner` is the class before it. */
  loweredMember(name: string, owner: string): { name: string; kind: string } | undefined {
    if (this.text === undefined || this.#has(name)) return undefined;
    const stem = name.startsWith(`_${owner}_`) ? name.slice(owner.length + 2) : name;
    const [, member = stem, kind = 'fn'] = /^(.+)_(fn|get|set)\d*$/.exec(stem) ?? [];
    return this.#has(`#${member}`) ? { name: `#${member}`, kind } : undefined;
  }

  isStatic(member: string): boolean {
    return new RegExp(`\\bstatic\\s+(?:async\\s+|[gs]et\\s+)?\\*?\\s*${escaped(member)}\\b`).test(this.text ?? '');
  }

  get parsed(): Parsed {
    return (this.#parsed ??= new Parsed(this.#file, this.text!, {}));
  }

  /** False for the constructor in which a compiler has put a class's fields. */
  wroteConstructor(className: string, { params }: FunctionNode): boolean {
    if (this.text === undefined || params.some(({ type }) => type !== 'RestElement')) return true;
    if (!this.#has('constructor')) return false;
    if (this.#constructors === undefined) {
      const found = (this.#constructors = new Map());
      const note = ({ id, body }: Class): void => {
        const has = body.body.some((member) => member.type === 'MethodDefinition' && member.kind === 'constructor');
        found.set(id?.name ?? '', has || found.get(id?.name ?? '') === true);
      };
      new Visitor({ ClassDeclaration: note, ClassExpression: note }).visit(this.parsed.program);
    }
    return this.#constructors.get(className) ?? this.#constructors.get('') ?? isMinified(className);
  }
}

function escaped(name: string): string {
  return name.replaceAll('$', '\\$');
}
