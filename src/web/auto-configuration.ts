import { AutoConfiguration } from '../boot/auto-configuration/auto-configuration.js';
import { ConditionalOnMissingBean, ConditionalOnProperty } from '../boot/auto-configuration/conditions.js';
import { notableBeans } from '../context/index.js';
import { Conditional, describeClass } from '../index.js';
import { EnableWeb } from './enable-web.js';
import { hasMappings } from './endpoints.js';
import { WebServer } from './web-server.js';

/** Starts the server for an application that has a controller. */
export class WebAutoConfiguration {}

describeClass(WebAutoConfiguration, {
  package: 'beanweave.web',
  annotations: [
    AutoConfiguration,
    Conditional(({ beanFactory }) => {
      const name = notableBeans(beanFactory).find(hasMappings)?.name;
      return { match: name !== undefined, message: name ? `'${name}' maps requests` : 'no bean maps requests' };
    }),
    ConditionalOnProperty('server.enabled', { matchIfMissing: true }),
    ConditionalOnMissingBean(WebServer),
    EnableWeb,
  ],
});
