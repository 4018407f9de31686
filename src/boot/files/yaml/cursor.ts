import { lineFinder, syntaxError, type FileError } from '../file-error.js';

export const NEEDS_QUOTES = 'YAML gives a meaning to the first character of this value. Put it in quotes.';
export const NO_TABS = 'Tabs are not allowed as indentation.';

/** A place in a YAML text. */
export class Cursor {
  readonly text: string;
  readonly file: string;
  at: number = 0;
  line: number = 1;
  /** The spaces with which this line starts. */
  indent: number = 0;
  #lineStart: number = 0;
  /** Where the first character of this line is that is not blank. */
  #contentStart: number = 0;

  constructor(text: string, file: string) {
    this.text = text;
    this.file = file;
    this.#enterLine(0);
  }

  /** Empty at the end of the text. */
  get next(): string {
    return this.text.charAt(this.at);
  }

  get column(): number {
    return this.at - this.#lineStart;
  }

  get isFirstInLine(): boolean {
    return this.at === this.#contentStart;
  }

  /** Whether the blanks just before this place have a tab among them. */
  get isAfterTab(): boolean {
    let at = this.at - 1;
    while (this.text.charAt(at) === ' ') at--;
    return this.text.charAt(at) === '\t';
  }

  get isAtDocumentEnd(): boolean {
    return this.at >= this.text.length || (this.column === 0 && isMarkerAt(this.text, this.at));
  }

  /** Whether a character comes next that has a space or a line's end after it. */
  isAtIndicator(indicator: string): boolean {
    return this.next === indicator && isGap(this.text.charAt(this.at + 1));
  }

  skipBlanks(): void {
    this.at = endOfBlanks(this.text, this.at);
  }

  /** Skips blanks and a comment, and tells whether that was all that the line had left. */
  finishLine(): boolean {
    this.skipBlanks();
    if (this.next === '#' && isGap(this.text.charAt(this.at - 1))) this.at = endOfLine(this.text, this.at);
    return this.next === '\n' || this.next === '';
  }

  /** Skips blanks, comments and the ends of lines. */
  skipSpace(): void {
    while (this.finishLine() && this.next !== '') this.nextLine();
  }

  /** From the end of a line to the first character of the next that is not blank. */
  nextLine(): void {
    this.line++;
    this.#enterLine(this.at + 1);
  }

  /** The blank lines at the end of a file are not where a reader would look. */
  fault(problem: string, line: number = this.line): FileError {
    return syntaxError(this.file, Math.min(line, lineFinder(this.text.trimEnd())(Infinity)), problem);
  }

  #enterLine(start: number): void {
    this.#lineStart = start;
    this.indent = endOfSpaces(this.text, start) - start;
    this.at = this.#contentStart = endOfBlanks(this.text, start + this.indent);
  }
}

export function isBlank(character: string): boolean {
  return character === ' ' || character === '\t';
}

export function isGap(character: string): boolean {
  return isBlank(character) || character === '\n' || character === '';
}

export function isFlowIndicator(character: string): boolean {
  return character === ',' || character === '[' || character === ']' || character === '{' || character === '}';
}

/** Whether a line that starts here is a `---` or a `...`. */
export function isMarkerAt(text: string, at: number): boolean {
  return (text.startsWith('---', at) || text.startsWith('...', at)) && isGap(text.charAt(at + 3));
}

export function endOfSpaces(text: string, at: number): number {
  while (text.charAt(at) === ' ') at++;
  return at;
}

export function endOfBlanks(text: string, at: number): number {
  while (isBlank(text.charAt(at))) at++;
  return at;
}

export function endOfLine(text: string, at: number): number {
  const end = text.indexOf('\n', at);
  return end < 0 ? text.length : end;
}
