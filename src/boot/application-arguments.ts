import { BeanweaveError, type PropertySource } from '../index.js';
import { checkList, notAType, recogniseInCopies } from '../metadata/index.js';
import { Document } from './files/document.js';
import { WrittenPropertySource } from './files/written-source.js';

/** The command line. Runners are given it, and any bean can inject it. */
export class ApplicationArguments {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationArguments');

  /** As they were given. */
  readonly sourceArgs: readonly string[];
  /** The values of each `--name=value`, in order. A bare `--name` has none. */
  readonly options: ReadonlyMap<string, readonly string[]>;
  /** What does not start with `--`, and all that follows a lone `--`. */
  readonly nonOptionArgs: readonly string[];

  constructor(args: readonly string[]) {
    const options = new Map<string, string[]>();
    const others: string[] = [];
    let optionsHaveEnded = false;
    for (const arg of checkList('The args', args)) {
      if (typeof arg !== 'string') throw notAType('An entry of args', arg, 'text');
      if (optionsHaveEnded || !arg.startsWith('--')) others.push(arg);
      else if (arg === '--') optionsHaveEnded = true;
      else {
        const [, name, value] = /^--([^=]*)(?:=([^]*))?$/.exec(arg)!;
        if (!name) throw new BeanweaveError('INVALID_ARGUMENT', 'An argument starts with --=. Write --key=value.');
        options.set(name, [...(options.get(name) ?? []), ...(value === undefined ? [] : [value])]);
      }
    }
    this.sourceArgs = [...args];
    this.options = options;
    this.nonOptionArgs = others;
  }

  /** @internal A bare `--name` is `true`, and one that is repeated is a list. */
  toPropertySource(): PropertySource {
    const document = new Document();
    for (const [key, values] of this.options) document.add(key, values.length > 0 ? values.join() : 'true');
    return new WrittenPropertySource('commandLineArgs', document);
  }
}
