import { notableBeans } from '../../context/index.js';
import {
  BeanweaveError,
  type Annotation,
  type ConditionOutcome,
  type ConfigurationContext,
  type Environment,
} from '../../index.js';
import { describeValue } from '../../metadata/index.js';
import { hasMappings } from '../../web/endpoints.js';
import { WebServer } from '../../web/web-server.js';
import { conditional } from './conditions.js';

/** Whether the application serves requests, or will once the auto-configurations are read. */
export function webApplication({ beanFactory, environment }: ConfigurationContext): ConditionOutcome {
  if (beanFactory.containsBean(WebServer)) return { match: true, message: 'found a web server' };
  const off = settingAgainstServer(environment);
  if (off !== undefined) return { match: false, message: `found that ${off}` };
  const name = notableBeans(beanFactory).find(hasMappings)?.name;
  return { match: name !== undefined, message: `found that ${name ? `'${name}'` : 'no bean'} maps requests` };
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
  (_options, context) => webApplication(context),
  false,
);

/** Only in any other. */
export const ConditionalOnNotWebApplication: Annotation<object, []> = conditional(
  'ConditionalOnNotWebApplication',
  () => ({}),
  (_options, context) => {
    const { match, message } = webApplication(context);
    return { match: !match, message };
  },
  false,
);
