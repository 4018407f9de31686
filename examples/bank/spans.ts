import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, type SpanProcessor } from '@opentelemetry/sdk-trace-base';

/** Stands in for an exporter, with one line for each span. */
export function printSpans(): void {
  const printer: SpanProcessor = {
    onStart: () => {},
    onEnd: ({ name, status }) => console.log(`span ${name} ${status.code === SpanStatusCode.ERROR ? 'failed' : 'ok'}`),
    forceFlush: async () => {},
    shutdown: async () => {},
  };
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [printer] }));
}
