import {
  BeanweaveError,
  findAnnotation,
  type AnnotatedElement,
  type Annotation,
  type BeanFactory,
  type ConditionOutcome,
  type ConfigurationContext,
  type Environment,
} from '../../index.js';
import { describeValue } from '../../metadata/index.js';
import { EnableWeb } from '../../web/enable-web.js';
import { hasMappings } from '../../web/endpoints.js';
import { WebServer } from '../../web/web-server.js';
import { comingClasses } from './coming-classes.js';
import { conditional } from './conditions.js';

/** For each context, the first class or method that was told that it is no web application. */
const denied = new WeakMap<BeanFactory, string>();

/** Whether the application has a controller, and no setting against a server for it. */
export function needsServer({ beanFactory, environment }: ConfigurationContext): ConditionOutcome {
  const off = settingAgainstServer(environment);
  if (off !== undefined) return { match: false, message: `found that ${off}` };
  const controller = comingClasses(beanFactory).find((type) => hasMappings({ type }));
  return { match: controller !== undefined, message: `found that ${controller?.name ?? 'no bean'} maps requests` };
}

/** Whether the application serves requests, or will once all of its configuration is read. */
function webApplication(context: ConfigurationContext, { label }: AnnotatedElement): ConditionOutcome {
  const { beanFactory, environment } = context;
  if (beanFactory.containsBean(WebServer) || comingClasses(beanFactory).some((type) => findAnnotation(EnableWeb, type)))
    return { match: true, message: 'found a web server' };
  if (typeOf(environment) && settingAgainstServer(environment) === undefined)
    return { match: true, message: `found that main.web-application-type is '${typeOf(environment)}'` };
  const outcome = needsServer(context);
  if (!outcome.match && !denied.has(beanFactory)) denied.set(beanFactory, label);
  return outcome;
}

/** A scan, a selector or a starter may bring a controller that no condition could foresee. What was left out may be a guard. */
export function checkWebConditions(factory: BeanFactory): void {
  const label = denied.get(factory);
  if (label === undefined || !factory.containsBean(WebServer)) return;
  const problem = `The condition on ${label} found no web application, but configuration that was read later adds a server.`;
  const remedy = `Set main.web-application-type=servlet, or import a controller ahead of ${label}.`;
  throw new BeanweaveError('CONDITION_FAILED', `${problem} ${remedy}`);
}

function settingAgainstServer(environment: Environment): string | undefined {
  const type = typeOf(environment);
  if (type === 'none') return "main.web-application-type is 'none'";
  if (type && type !== 'servlet' && type !== 'reactive') {
    const message = `main.web-application-type is ${describeValue(type)}. Write none, servlet or reactive.`;
    throw new BeanweaveError('CONVERSION_FAILED', message);
  }
  return environment.getProperty('server.enabled')?.trim().toLowerCase() === 'false'
    ? "'server.enabled' is 'false'"
    : undefined;
}

export function reviewServerChoice({ beanFactory, environment }: Omit<ConfigurationContext, 'cwd'>): void {
  if (typeOf(environment) !== 'none' || !beanFactory.containsLocalBean('webServer')) return;
  beanFactory.log.finding(
    'no-effect',
    "main.web-application-type is 'none', but @EnableWeb starts a server all the same.",
  );
}

function typeOf(environment: Environment): string | undefined {
  return environment.getSetting('main.web-application-type', String)?.trim().toLowerCase();
}

/** Only in an application that has a web server, or a controller for which Boot starts one. */
export const ConditionalOnWebApplication: Annotation<object, []> = conditional(
  'ConditionalOnWebApplication',
  () => ({}),
  (_options, context, element) => webApplication(context, element),
  false,
);

/** Only in any other. */
export const ConditionalOnNotWebApplication: Annotation<object, []> = conditional(
  'ConditionalOnNotWebApplication',
  () => ({}),
  (_options, context, element) => {
    const { match, message } = webApplication(context, element);
    return { match: !match, message };
  },
  false,
);
