import { format } from 'node:util';
import type { Survey } from '../auto-proxy/index.js';
import type { Finding } from '../index.js';
import type { Request } from './command-line.js';
import { toHtml } from './graph-page.js';
import { toDot, toMermaid } from './graph-text.js';
import { loadContext } from './load-context.js';
import { explanationText, findingsText } from './terminal-text.js';

export interface Outcome {
  readonly text: string;
  readonly status: number;
}

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** Starts the application, answers the request, and closes the application. */
export async function runCommand(request: Request, isTerminal: boolean): Promise<Outcome> {
  const useColour = isTerminal && request.out === undefined;
  const checked = (findings: readonly Finding[]): Outcome => ({
    text: request.json ? json(findings) : findingsText(findings, useColour),
    status: findings.length > 0 ? 1 : 0,
  });
  // Held back, since `check` is about to report most of them properly.
  const warnings: string[] = [];
  const { warn } = console;
  console.warn = (...parts: unknown[]) => void warnings.push(format(...parts));
  let findings: readonly Finding[] = [];
  try {
    const context = await loadContext(request.module);
    try {
      if (!context.isActive) await context.refresh();
      if (request.command === 'check') return checked((findings = context.diagnose()));
      return { text: answer(request, await context.survey(), useColour), status: 0 };
    } finally {
      await context.close();
    }
  } catch (error) {
    // In the strict mode, a finding keeps the context from starting.
    const fatal = (error as { findings?: Finding[] } | undefined)?.findings;
    if (request.command !== 'check' || !Array.isArray(fatal)) throw error;
    return checked((findings = fatal));
  } finally {
    console.warn = warn;
    for (const warning of warnings) if (!findings.some(({ message }) => message.startsWith(warning))) warn(warning);
  }
}

function answer(request: Request, survey: Survey, useColour: boolean): string {
  if (request.command === 'graph') {
    const write = request.json ? json : { mermaid: toMermaid, dot: toDot, html: toHtml }[request.format];
    return write(survey.graph());
  }
  const [bean, method] = splitSubject(request.subject, survey);
  const reports = survey.explain(bean, method);
  if (request.json) return json(method === undefined ? reports : reports[0]);
  return explanationText(reports, bean !== undefined, useColour);
}

// A bean's name may have dots of its own, and may be given by its class.
function splitSubject(subject: string | undefined, survey: Survey): [bean?: string, method?: string] {
  if (subject === undefined) return [];
  const whole = survey.beanNamed(subject);
  const dot = subject.lastIndexOf('.');
  if (whole !== undefined || dot < 0) return [whole ?? subject];
  const bean = subject.slice(0, dot);
  return [survey.beanNamed(bean) ?? bean, subject.slice(dot + 1)];
}
