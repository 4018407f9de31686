import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { TracingAspect } from 'beanweave/aspects';
import { weaver } from 'beanweave/weave';
import { db } from './database.js';

// Stands in for an exporter: one line for each span, indented below its parent.
const depths = new Map();
const printer = {
  onStart(span) {
    const depth = (depths.get(span.parentSpanContext?.spanId) ?? -1) + 1;
    depths.set(span.spanContext().spanId, depth);
    console.log('  '.repeat(depth) + span.name);
  },
  onEnd: (span) => depths.delete(span.spanContext().spanId),
};
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [printer] }));

weaver
  .addAdvisor(new TracingAspect().advisor('within(seats) || execution(* pg.Client.query(..))'))
  .addAdvisor('execution(* seats.book*(..))', (jp) => db.execute(() => jp.proceed()));
