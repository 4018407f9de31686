import { ComputedValue, ParameterPoint, type Instantiation } from '../container/index.js';
import { isSecretKey, MASK, SCALARS } from '../environment/index.js';
import type { ConversionTarget, InjectionPoint, Type } from '../index.js';
import { messageOf } from '../metadata/index.js';
import { ofParameter, ofProperty, recordedPart, sampleOf, typeOf, type Evidence } from './evidence.js';
import { Place } from './place.js';
import type { Placeholders } from './placeholders.js';

/** Text that is resolved and converted when it is injected. Without a type, it takes that of what it is given to. */
export class XmlText extends ComputedValue {
  readonly text: string;
  readonly type: Type | undefined;
  readonly file: string;
  readonly line: number;
  readonly #placeholders: Placeholders;

  constructor({ file, line }: Place, text: string, type: Type | undefined, placeholders: Placeholders) {
    // One function for all, since a file may have a million of these.
    super(XmlText.#inject);
    this.text = text;
    this.type = type;
    this.file = file;
    this.line = line;
    this.#placeholders = placeholders;
  }

  static is(value: unknown): value is XmlText {
    return typeof value === 'object' && value !== null && #placeholders in value;
  }

  static #inject(this: XmlText, point: InjectionPoint, definition: Instantiation, bean: unknown): unknown {
    if (this.type !== undefined) return this.#evaluate(this.type, point);
    const { beanFactory } = this.#placeholders.context;
    return this.valueFor(
      point instanceof ParameterPoint
        ? ofParameter(point.index, definition, beanFactory)
        : ofProperty(bean, point.name),
      point,
    );
  }

  /** Of the declared type, or else of the default's. It stays text where neither can be converted to. */
  valueFor(wanted: Evidence, point: Pick<InjectionPoint, 'name'>): unknown {
    const { declared, recorded, initial } = wanted;
    const { absent, constants } = recorded ?? {};
    if (constants !== undefined || (absent !== undefined && SCALARS.includes(recorded!.type))) {
      const given = (this.#evaluate(String, point) as string | null)?.trim();
      if (given === '' && absent !== undefined) return absent === 'null' ? null : undefined;
      if (given && constants !== undefined && Object.hasOwn(constants, given)) return constants[given];
    }
    const { conversionService } = this.#placeholders.context.environment;
    const converts = (type: Type | undefined): type is Type =>
      type !== undefined && (type === Array || type === Set || conversionService.canConvert(type));
    const type = Array.isArray(initial)
      ? Array
      : ([declared, recorded?.type, typeOf(initial)].find(converts) ?? String);
    if (type !== Array && type !== Set) return this.#evaluate(type, point);
    const sample: unknown = Array.isArray(initial) ? initial[0] : sampleOf(initial);
    const item = [recordedPart(wanted, 'item')?.type, typeOf(sample)].find(converts) ?? String;
    const items = this.#evaluate([item], point) as unknown[] | null;
    return type === Set && items !== null ? new Set(items) : items;
  }

  #evaluate(target: ConversionTarget, point: Pick<InjectionPoint, 'name'>): unknown {
    try {
      return this.#placeholders.evaluate(this.text, target, this.file);
    } catch (cause) {
      if (this.text.includes('${') || !isSecretKey(point.name ?? '')) throw new Place(this).locate(cause);
      throw new Place(this).error(messageOf(cause).replace(/'[^]*'/, MASK), 'CONVERSION_FAILED');
    }
  }
}
