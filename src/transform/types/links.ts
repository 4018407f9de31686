import type { CallExpression, Class, Node } from 'oxc-parser';
import { HANDOVER_KEY, type ModuleNotes } from '../../metadata/index.js';
import { TYPESCRIPT } from '../file-names.js';
import type { SourceFile } from '../pass.js';
import { unwrapped, type Found } from '../syntax.js';
import { fullStart, isDirective } from '../weave/syntax.js';

const LINK = '__beanweaveTypes';
const HOLDS_STATEMENTS = /^(Program|ExportNamedDeclaration|BlockStatement|TSModuleBlock|SwitchCase)$/;
/** Where a class without a name takes one from its place, which it would lose as an argument. */
const NAMES_ITS_VALUE = /^(VariableDeclarator|Assignment|Property|AccessorProperty|ExportDefault)/;
const MODULE = '__beanweaveModule';

/** Writes the code that hands a module's notes over. In TypeScript, it passes the strictest checks. */
export class Links {
  readonly #source: SourceFile;
  readonly #isTyped: boolean;

  constructor(source: SourceFile) {
    this.#source = source;
    this.#isTyped = !source.isCompiled && TYPESCRIPT.test(source.file);
  }

  /** Has a class tied to its notes as it was written, before any decorator replaces it. */
  linkClass({ node, path }: Found<Node>, at: number): void {
    const { edits, isCompiled } = this.#source;
    const link = `${LINK}(${at})`;
    const [outer, statement, parent] = [path.at(-3), path.at(-2), path.at(-1)!];
    // The text of a function may be run where the module is not, as in a worker or a page.
    const mayTravel = path.some(({ type }) => /Function|StaticBlock|ClassBody/.test(type));
    const guard = mayTravel ? `if(typeof ${LINK}!="undefined")` : '';
    const same = this.#isTyped ? '((v:never)=>v) as never' : 'v=>v';
    const tie = mayTravel ? `(typeof ${LINK}=="undefined"?${same}:${link})` : link;
    const { decorators = [], body, id, start, end } = node as Class;
    // Of a decorated class, only the innermost decorator is sure to see the original.
    if (decorators.length > 0) edits.appendLeft(decorators.at(-1)!.end, ` @${link} `);
    else if (node.type.startsWith('Class') && hasParameterDecorators(node as Class))
      edits.appendLeft(parent.type.startsWith('Export') ? parent.start : start, `@${link} `);
    else if (node.type.endsWith('Declaration') && id) edits.appendLeft(end, `${guard}${link}(${id.name});`);
    else if (
      parent.type === 'VariableDeclarator' &&
      parent.id.type === 'Identifier' &&
      HOLDS_STATEMENTS.test(outer!.type)
    )
      edits.appendLeft(statement!.end, `;${guard}${link}(${parent.id.name});`);
    else if (
      node.type === 'FunctionExpression' ||
      (!isCompiled && (id || !NAMES_ITS_VALUE.test(path.findLast((each) => unwrapped(each) === each)!.type)))
    )
      edits.appendRight(start, `(${tie}(`).prependLeft(end, '))');
    // The last resort, since a compiler that lowers the block may rename the class. Its text may be run elsewhere too.
    else if (node.type.startsWith('Class'))
      edits.appendLeft(body.start + 1, `static{if(typeof ${LINK}!="undefined")${link}(this)}`);
  }

  /** Gives a call a link as its argument at `position`, which its signature does not show. */
  linkCall({ arguments: args, end }: CallExpression, position: number, at: number): void {
    if (args.length > position || args.some(({ type }) => type === 'SpreadElement')) return;
    const added = `${'void 0,'.repeat(position - args.length)}${LINK}(${at})`;
    const text = this.#isTyped ? `...([${added}] as unknown as [])` : added;
    this.#source.edits.appendLeft(args.at(-1)?.end ?? end - 1, args.length > 0 ? `,${text}` : text);
  }

  /** Both declarations are hoisted, so they serve a function that an import cycle calls early. */
  finish(body: readonly Node[], home: string, notes: ModuleNotes): void {
    const { edits } = this.#source;
    const any = this.#isTyped ? ':any' : '';
    edits.appendRight(
      body.at(-1)!.end,
      `;var ${MODULE}${any};function ${LINK}(at${any})${this.#isTyped ? ':<T>(value:T)=>T' : ''}{` +
        `const g${any}=globalThis,h=g[g.Symbol.for("${HANDOVER_KEY}")]??={modules:[],entries:new g.WeakMap};` +
        `if(!${MODULE})h.modules.push(${MODULE}={home:${quoted(home)},text:${quoted(JSON.stringify(notes))},latest:[],run:[]});` +
        `const m=${MODULE};return(v${any})${any}=>{if(!v)return{module:m,at,run:m.run};` +
        'if(m.run[at])m.run=m.run.slice(0,at);m.run[at]=m.latest[at]=v;' +
        'h.entries.set(v,{module:m,at,run:m.run,name:g.Object.getOwnPropertyDescriptor(v,"name")?.value});return v}}',
    );
    // A function has no link of its own, and may be advised before the module has run to its end.
    const first = notes.functions && body.find((statement) => !isDirective(statement));
    if (first) edits.prependLeft(fullStart(first), `;${LINK}(0);`);
  }
}

function hasParameterDecorators({ body }: Class): boolean {
  return body.body.some(
    (member) =>
      member.type === 'MethodDefinition' &&
      member.kind === 'constructor' &&
      member.value.params.some(({ decorators }) => decorators?.length),
  );
}

function quoted(text: string): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `'${text.replace(/[\\']/g, '\\$&').replace(/[\n\r\u2028\u2029]|(?<=<)\//g, escape)}'`;
}
