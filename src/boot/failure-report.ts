import { inspect } from 'node:util';
import { decapitalize } from '../container/index.js';
import type { ConditionEvaluation } from '../context/index.js';
import { BeanResolutionError, BeanweaveError, CircularDependencyError, NoSuchBeanError } from '../index.js';
import { causesOf, notAType } from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import { providedBy } from './auto-configuration/conditions.js';
import type { FailureAnalysis as Analysis, FailureAnalyzer } from './extension-points.js';
import { FileError } from './files/file-error.js';

const PROPERTY_CODES =
  /^(CONVERSION_FAILED|INVALID_PROPERTIES|MISSING_PROPERTY|(UNRESOLVED|CIRCULAR)_PLACEHOLDER|PLACEHOLDER_LIMIT)$/;

/** Says what went wrong and what to do. A failure of an unknown kind is shown whole, with its stack. */
export function failureReport(error: unknown, conditions: readonly ConditionEvaluation[], given?: Analysis): string {
  const chain = causesOf(error);
  const analysis = given ?? portProblem(chain) ?? ownProblem(chain, conditions);
  const action = analysis?.action ? `\n\nAction:\n${analysis.action}` : '';
  return `\nAPPLICATION FAILED TO START\n\n${analysis ? `Description:\n${analysis.description}${action}` : inspect(error)}\n`;
}

/** What the first analyzer says that knows the failure or one of its causes. One that fails is passed over. */
export async function analyzeFailure(
  error: unknown,
  analyzers: readonly FailureAnalyzer[],
  warn: (later: unknown) => void,
): Promise<Analysis | undefined> {
  for (const analyzer of analyzers) {
    try {
      for (const link of causesOf(error)) {
        const analysis = await analyzer.analyze(link);
        if (!analysis) continue;
        if (typeof analysis.description === 'string') return analysis;
        throw notAType('What a failure analyzer gives', analysis, '{ description, action } or nothing');
      }
    } catch (later) {
      warn(later);
    }
  }
  return undefined;
}

function portProblem(chain: readonly unknown[]): Analysis | undefined {
  const errors = chain.filter((link) => isInstance(link, Error)) as (NodeJS.ErrnoException & { port?: number })[];
  const found = errors.find(({ code }) => code === 'EADDRINUSE');
  if (found === undefined) return undefined;
  return {
    description: `${found.port ? `Port ${found.port}` : 'An address'} is already in use.\n${errors[0]!.message}`,
    action: 'Stop the process that is listening there, or choose another port, as with --server.port=0.',
  };
}

function ownProblem(chain: readonly unknown[], conditions: readonly ConditionEvaluation[]): Analysis | undefined {
  const [error] = chain;
  const root = chain.findLast((link) => link instanceof BeanweaveError);
  if (!(error instanceof BeanweaveError) || root === undefined) return undefined;
  // Each of our errors repeats what its cause says, and ends with its own remedy.
  const remedy = error instanceof BeanResolutionError ? error.remedy : undefined;
  const description = remedy === undefined ? error.message : error.message.slice(0, -remedy.length).trimEnd();
  if (PROPERTY_CODES.test(root.code)) {
    return { description, action: 'Correct the property, or set it with --key=value or an environment variable.' };
  }
  if (root instanceof FileError) return { description, action: 'Correct the file.' };
  // The user's own code threw, and its stack says more than we can.
  if (root !== chain.at(-1)) return undefined;
  if (root instanceof NoSuchBeanError) {
    return { description: [description, ...leftOut(root, conditions)].join('\n'), action: root.remedy! };
  }
  if (root instanceof CircularDependencyError) return { description, action: root.remedy! };
  return { description, action: remedy ?? 'Change what the description names.' };
}

/** The conditions that kept out a bean of the name or the type that is missing. */
function leftOut({ message }: NoSuchBeanError, conditions: readonly ConditionEvaluation[]): string[] {
  const wanted = /o bean (?:named '(.*?)'|of type ([^\s.]+))/.exec(message)?.slice(1).find(Boolean) ?? '';
  return conditions
    .filter(({ match, element }) => {
      const names = providedBy(element).map((key) => (typeof key === 'string' ? key : (key as { name: string }).name));
      return !match && names.some((name) => decapitalize(name) === decapitalize(wanted));
    })
    .map(({ element, message: reason }) => `${element.label} was left out: ${reason ?? 'a condition did not match'}.`);
}
