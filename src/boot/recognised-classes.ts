// The classes that are the same to every copy of the package.
import { recogniseInCopies } from '../metadata/type-identity.js';
import { ApplicationArguments } from './application-arguments.js';
import {
  ApplicationContextInitializedEvent,
  ApplicationEnvironmentPreparedEvent,
  ApplicationFailedEvent,
  ApplicationPreparedEvent,
  ApplicationReadyEvent,
  ApplicationStartedEvent,
  ApplicationStartingEvent,
} from './application-events.js';

recogniseInCopies({
  ApplicationArguments,
  ApplicationContextInitializedEvent,
  ApplicationEnvironmentPreparedEvent,
  ApplicationFailedEvent,
  ApplicationPreparedEvent,
  ApplicationReadyEvent,
  ApplicationStartedEvent,
  ApplicationStartingEvent,
});
