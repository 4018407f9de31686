import { extname } from 'node:path';
import { parseArgs } from 'node:util';
import { BeanweaveError } from '../index.js';
import { didYouMean } from '../metadata/index.js';

const FORMATS = ['mermaid', 'dot', 'html'] as const;

export interface WeaveRequest {
  readonly command: 'weave';
  /** A `tsconfig.json`, or its folder. */
  readonly project: string;
}

export interface Request {
  readonly command: Exclude<keyof typeof USAGES, 'weave'>;
  readonly module: string;
  /** `bean` or `bean.method`. */
  readonly subject: string | undefined;
  readonly json: boolean;
  readonly format: (typeof FORMATS)[number];
  readonly out: string | undefined;
}

const USAGES = {
  explain: `beanweave explain <module> [bean[.method]]
    Shows the advice that runs at a method, and why the rest does not. Without a bean, lists every advised method.`,
  check: `beanweave check <module>
    Looks for advice that does not run as meant. Exits with 1 if it finds any.`,
  graph: `beanweave graph <module> [--format mermaid|dot|html]
    Draws the beans and their dependencies. The format is Mermaid, or follows the name given to --out.`,
  weave: `beanweave weave [-p tsconfig.json]
    Runs the source transform on the compiler's output, in place. It follows project references.`,
};

const FOOTER = `Options
  --json            Prints JSON
  -o, --out <file>  Writes to a file
  -h, --help        Prints this help

The module's default export is an ApplicationContext, a Nest application, or a function that returns either; or it
exports Nest's AppModule. The application is started if need be, and closed afterwards. Bad input exits with 2.
`;

const FORMAT_BY_EXTENSION: Record<string, Request['format']> = { '.html': 'html', '.dot': 'dot', '.gv': 'dot' };

/** Gives the request, or the help text if that is what was asked for. */
export function parseCommandLine(args: string[]): Request | WeaveRequest | string {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      help: { type: 'boolean', short: 'h' },
      json: { type: 'boolean' },
      format: { type: 'string' },
      project: { type: 'string', short: 'p' },
      out: { type: 'string', short: 'o' },
    },
  });
  const [name, module, ...rest] = positionals;
  const command = (Object.keys(USAGES) as (keyof typeof USAGES)[]).find((known) => known === name);
  if (values.help) return `Usage\n  ${command ? USAGES[command] : Object.values(USAGES).join('\n  ')}\n\n${FOOTER}`;
  if (name === undefined) throw misuse('Name a command: explain, check, graph or weave.');
  if (command === undefined) throw misuse(`There is no command '${name}'.${didYouMean(name, Object.keys(USAGES))}`);
  if (command === 'weave') {
    if (module !== undefined) throw misuse(`'${module}' is one argument too many for weave. Name a project with -p.`);
    const other = Object.keys(values).find((option) => option !== 'project');
    if (other !== undefined) throw misuse(`weave does not take --${other}.`);
    return { command, project: values.project ?? '.' };
  }
  if (values.project !== undefined) throw misuse('Only weave takes --project.');
  if (module === undefined)
    throw misuse(`Name the module that exports the context, as in: beanweave ${command} dist/context.js`);
  const extra = rest[command === 'explain' ? 1 : 0];
  if (extra !== undefined) throw misuse(`'${extra}' is one argument too many for ${command}.`);
  if (values.format !== undefined && command !== 'graph') throw misuse('Only graph takes --format.');
  const wanted = values.format ?? FORMAT_BY_EXTENSION[extname(values.out ?? '')] ?? 'mermaid';
  const format = FORMATS.find((known) => known === wanted);
  if (format === undefined) throw misuse(`There is no format '${wanted}'. Use one of ${FORMATS.join(', ')}.`);
  return { command, module, subject: rest[0], json: values.json === true, format, out: values.out };
}

function misuse(problem: string): BeanweaveError {
  return new BeanweaveError('USAGE', `${problem}\nSee beanweave --help.`);
}
