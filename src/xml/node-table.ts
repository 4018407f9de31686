const [START, LENGTH, LINE, NAMESPACE, TEXT, CHILDREN, END, WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7];

/**
 * The elements and attributes of one file, as rows of numbers: an element, then its attributes, then its children. A
 * file within the limits can have two million, and an object for each would not fit a small heap.
 */
export class NodeTable {
  readonly file: string;
  readonly #source: string;
  readonly #texts: string[] = [''];
  /** The first stands for an attribute that is only markup. */
  readonly #namespaces: (string | undefined)[] = [undefined];
  readonly #namespaceNumbers: Map<string, number> = new Map();
  #cells: Int32Array = new Int32Array(64 * WIDTH);
  size: number = 0;

  constructor(file: string, source: string) {
    this.file = file;
    this.#source = source;
  }

  /** Adds a node whose name stands at `start` in the source, and gives its row. */
  add(start: number, length: number, line: number): number {
    const at = this.size * WIDTH;
    if (at === this.#cells.length) {
      const grown = new Int32Array(at * 2);
      grown.set(this.#cells);
      this.#cells = grown;
    }
    this.#cells[at + START] = start;
    this.#cells[at + LENGTH] = length;
    this.#cells[at + LINE] = line;
    return this.size++;
  }

  setNamespace(row: number, uri: string): void {
    if (!this.#namespaceNumbers.has(uri)) this.#namespaceNumbers.set(uri, this.#namespaces.push(uri) - 1);
    this.#cells[row * WIDTH + NAMESPACE] = this.#namespaceNumbers.get(uri)!;
  }

  setText(row: number, text: string): void {
    if (text !== '') this.#cells[row * WIDTH + TEXT] = this.#texts.push(text) - 1;
  }

  endAttributes(row: number): void {
    this.#cells[row * WIDTH + CHILDREN] = this.size;
  }

  endChildren(row: number): void {
    this.#cells[row * WIDTH + END] = this.size;
  }

  labelOf(row: number): string {
    const start = this.#cell(row, START);
    return this.#source.slice(start, start + this.#cell(row, LENGTH));
  }

  hasLabel(row: number, label: string): boolean {
    return this.#cell(row, LENGTH) === label.length && this.#source.startsWith(label, this.#cell(row, START));
  }

  lineOf(row: number): number {
    return this.#cell(row, LINE);
  }

  /** Absent for markup, such as the declaration of a namespace. */
  namespaceOf(row: number): string | undefined {
    return this.#namespaces[this.#cell(row, NAMESPACE)];
  }

  /** An element's text, or an attribute's value. */
  textOf(row: number): string {
    return this.#texts[this.#cell(row, TEXT)]!;
  }

  /** The row that follows an element's attributes. */
  childrenOf(row: number): number {
    return this.#cell(row, CHILDREN);
  }

  /** The row that follows all that is in an element. */
  endOf(row: number): number {
    return this.#cell(row, END);
  }

  #cell(row: number, column: number): number {
    return this.#cells[row * WIDTH + column]!;
  }
}
