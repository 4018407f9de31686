import { AutoConfiguration } from '../boot/auto-configuration/auto-configuration.js';
import { ConditionalOnMissingBean } from '../boot/auto-configuration/conditions.js';
import { needsServer } from '../boot/auto-configuration/server-choice.js';
import { Conditional, describeClass } from '../index.js';
import { EnableWeb } from './enable-web.js';
import { WebServer } from './web-server.js';

/** Starts the server for an application that has a controller. */
export class WebAutoConfiguration {}

describeClass(WebAutoConfiguration, {
  package: 'beanweave.web',
  annotations: [AutoConfiguration, Conditional(needsServer), ConditionalOnMissingBean(WebServer), EnableWeb],
});
