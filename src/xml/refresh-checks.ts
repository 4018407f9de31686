import { didYouMean } from '../metadata/index.js';
import { Place } from './place.js';
import type { Placeholders } from './placeholders.js';
import type { XmlText } from './text-value.js';

const MOST_REPORTS = 100;

/** What one load leaves for the refresh, when every definition and property source is known. */
export class RefreshChecks {
  /** Resolved then even for a lazy bean, which would otherwise fail long after the start. */
  readonly texts: XmlText[] = [];
  readonly #placeholders: Placeholders;
  readonly #work: { readonly place: Place; readonly run: () => void }[] = [];
  /** The first place that needs each bean. */
  readonly #beans: Map<string, Place> = new Map();
  /** The attributes whose placeholders were resolved as the file was read, one for each text and result. */
  readonly #early: Map<string, { place: Place; label: string; text: string; resolved: string }> = new Map();
  #reports: number = 0;

  constructor(placeholders: Placeholders) {
    this.#placeholders = placeholders;
  }

  add(place: Place, run: () => void): void {
    this.#work.push({ place: new Place(place), run });
  }

  needBean(place: Place, name: string): void {
    if (!this.#beans.has(name)) this.#beans.set(name, new Place(place));
  }

  /** Makes a finding of what Spring would evaluate. */
  reportExpression(place: Place, text: string, subject: string = '#{...}'): void {
    const start = text.indexOf('#{');
    if (start < 0 || !text.includes('}', start)) return;
    if (++this.#reports > MOST_REPORTS) return;
    const more = this.#reports === MOST_REPORTS ? ' Further ones are not listed.' : '';
    const problem = `There is no SpEL, so ${subject} stays text. Use \${...}, <util:constant>, <util:property-path> or a factory method.`;
    this.#placeholders.context.beanFactory.log.finding('no-effect', place.error(problem + more).message);
  }

  /** The same for what placeholders have made of a text. */
  reportResolved(place: Place, text: string, resolved: string): void {
    if (!text.includes('#{')) this.reportExpression(place, resolved, 'the #{...} that a placeholder gives here');
  }

  /** Notes an attribute that cannot wait for the refresh, to see then whether it has missed a property. */
  resolvedEarly(node: Place & { readonly label: string }, text: string): void {
    const resolved = this.#placeholders.context.environment.resolvePlaceholders(text);
    const key = `${text}\0${resolved}`;
    if (this.#early.has(key)) return;
    this.reportResolved(node, text, resolved);
    this.#early.set(key, { place: new Place(node), label: node.label, text, resolved });
  }

  async postProcessBeanFactory(): Promise<void> {
    const { context } = this.#placeholders;
    await this.#placeholders.complete();
    for (const { place, label, text, resolved } of this.#early.values()) {
      if (place.attempt(() => context.environment.resolvePlaceholders(text)) === resolved) continue;
      const problem = `'${label}' was resolved as the file was read, and missed a property that came later for ${text}. Put its configurer, and the properties that it refers to, first.`;
      context.beanFactory.log.finding('no-effect', place.error(problem).message);
    }
    this.#early.clear();
    const unconverted = this.texts.splice(0).filter((text) => !new Place(text).attempt(() => this.#check(text)));
    if (unconverted.length > 0) this.#convertLater(unconverted);
    for (const [name, place] of this.#beans) {
      if (context.containsBean(name)) continue;
      const similar = didYouMean(name, context.getBeanDefinitionNames());
      throw place.error(`There is no bean named '${name}'.${similar}`, 'NO_SUCH_BEAN');
    }
    this.#beans.clear();
    for (const { place, run } of this.#work.splice(0)) place.attempt(run);
  }

  /** Tells whether it converts already. */
  #check(value: XmlText): boolean {
    const { text, type, file } = value;
    const resolved = this.#placeholders.evaluate(text, String, file);
    if (typeof resolved === 'string') this.reportResolved(new Place(value), text, resolved);
    try {
      if (type !== undefined && type !== String) this.#placeholders.evaluate(text, type, file);
      return true;
    } catch {
      return false;
    }
  }

  // Converters that are beans come after this, and may know a further type or another spelling of a known one.
  // A bean post-processor is what is called between them and the other singletons.
  #convertLater(texts: readonly XmlText[]): void {
    const { beanFactory } = this.#placeholders.context;
    const value = {
      appliesTo: () => false,
      postProcessAfterInitialization: () => undefined,
      beforeSingletonsInstantiated: () => {
        for (const each of texts)
          new Place(each).attempt(() => this.#placeholders.evaluate(each.text, each.type!, each.file));
      },
    };
    let count = 0;
    while (beanFactory.containsLocalBean(`xmlConversions#${count}`)) count++;
    beanFactory.registerBean(`xmlConversions#${count}`, { value, role: 'infrastructure' });
  }
}
