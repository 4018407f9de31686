// The server
export { EnableWeb } from './enable-web.js';
export { FastifyConfigurer } from './fastify-configurer.js';
export { WebServer, type WebOptions } from './web-server.js';

// Controllers
export {
  ControllerAdvice,
  Delete,
  ExceptionHandler,
  Get,
  Interceptor,
  Patch,
  Post,
  Put,
  RestController,
  type MappingOptions,
} from './annotations.js';
export type { HandlerMethod } from './endpoints.js';
export type { HandlerInterceptor } from './interceptors.js';

// Arguments
export type { ArgumentResolver } from './argument-resolver.js';
export {
  HandlerMethodArgumentResolver,
  HandlerMethodReturnValueHandler,
  type MethodParameter,
} from './handler-beans.js';
export { WebRequest } from './preconditions.js';
export { CookieValue, PathVariable, RequestBody, RequestHeader, RequestParam, RequestPart } from './request-values.js';

// Results
export { MessageConverter } from './message-converter.js';
export { ResponseStatusError, type ResponseStatusOptions } from './response-status-error.js';
export { ModelAndView, ResponseEntity } from './results.js';
