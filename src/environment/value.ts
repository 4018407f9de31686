import type { InjectingUse } from '../container/definition/checked-use.js';
import type { ComputedValue, InjectionPoint } from '../container/definition/dependency.js';
import type { Annotation } from '../metadata/annotation.js';
import { createAnnotation } from '../metadata/create-annotation.js';
import { checkKeys } from '../metadata/description-checks.js';
import { notAType } from '../metadata/types.js';
import { checkTarget, type ConversionTarget, type Converted } from './conversion-service.js';
import type { Environment } from './environment.js';

export interface ValueOptions {
  /** What to convert the text to. By default the declared type, where one is known, and otherwise `String`. */
  readonly type?: ConversionTarget;
}

type ValueSettings = ValueOptions & { readonly text: string };

/** Injects text with its placeholders resolved, such as `'${server.port:8080}'`. It can also be an entry of `deps`. */
export const Value: (<const Target extends ConversionTarget>(
  text: string,
  options: { readonly type: Target },
) => InjectingUse<ValueSettings, [ComputedValue<Converted<Target>>]>) &
  Annotation<ValueSettings, [text: string, options?: ValueOptions]> = createAnnotation('beanweave.Value', {
  targets: ['field', 'accessor', 'method', 'parameter'],
  repeatable: false,
  maxArguments: 2,
  resolvesPlaceholders: true,
  options(text: string, options: ValueOptions = {}): ValueSettings {
    if (typeof text !== 'string') throw notAType('The argument of @Value', text, "text such as '${server.port}'");
    checkKeys('The second argument of @Value', options, ['type']);
    if ('type' in options) checkTarget(`The type of @Value('${text}')`, options.type);
    return { ...options, text };
  },
});

export function valueFor(environment: Environment, { text, type }: ValueSettings, point: InjectionPoint): unknown {
  return environment.evaluate(text, type ?? point.type ?? String);
}
