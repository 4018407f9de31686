// The classes that are the same to every copy of the package.
import { recogniseInCopies } from '../metadata/type-identity.js';
import { RequestValue } from './request-values.js';
import { ResponseStatusError } from './response-status-error.js';
import { ModelAndView, ResponseEntity } from './results.js';
import { WebServer } from './web-server.js';

recogniseInCopies({ ModelAndView, RequestValue, ResponseEntity, ResponseStatusError, WebServer });
