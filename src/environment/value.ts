import type { InjectingUse } from '../container/definition/checked-use.js';
import type { ComputedValue, InjectionPoint } from '../container/definition/dependency.js';
import type { Annotation } from '../metadata/annotation.js';
import { createAnnotation } from '../metadata/create-annotation.js';
import { checkKeys } from '../metadata/description-checks.js';
import { notAType, type GenericType } from '../metadata/types.js';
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

/** The types for which empty text means that there is no value. */
export const SCALARS: readonly unknown[] = [Number, Boolean, BigInt, Date, URL];

export function valueFor(environment: Environment, { text, type }: ValueSettings, point: InjectionPoint): unknown {
  const { absent, constants, type: recorded } = (type === undefined && point.recorded) || {};
  if (constants !== undefined || (absent !== undefined && SCALARS.includes(recorded))) {
    // As in Spring, empty text is no value, and a constant may be given by its name.
    const given = environment.resolveRequiredPlaceholders(text).trim();
    if (given === '' && absent !== undefined) return absent === 'null' ? null : undefined;
    if (constants !== undefined && Object.hasOwn(constants, given)) return constants[given];
  }
  const item = recorded === Set ? recordedTarget(environment, point.recorded!.args[0]) : undefined;
  if (item !== undefined) return new Set(environment.evaluate(text, [item]) as unknown[]);
  return environment.evaluate(text, type ?? recordedTarget(environment, point.recorded) ?? point.type ?? String);
}

/** A recorded type, if text converts to it. Any other gets the text, as it does without a record. */
function recordedTarget(environment: Environment, recorded: GenericType | undefined): ConversionTarget | undefined {
  const { type, args: [item] = [] } = recorded ?? {};
  if (type === Array) {
    const each = recordedTarget(environment, item);
    return each === undefined ? Array : [each];
  }
  return type === Set || (type !== undefined && environment.conversionService.canConvert(type)) ? type : undefined;
}
