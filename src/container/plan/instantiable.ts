import { creatorsOf, invalidDefinition } from '../definition/definition-checks.js';
import { BeanRecord } from '../registry/bean-record.js';

/** Throws for a definition that, with all that it inherits, does not say how to make a bean. */
export function checkInstantiable({ fault, merged, name, producer }: BeanRecord): void {
  if (fault !== undefined) throw fault;
  if (producer !== undefined) return;
  if (merged.abstract) throw invalidDefinition(`'${name}' is abstract. Ask for a bean that has it as its parent.`);
  if (merged.class !== undefined) return;
  const [creator] = creatorsOf(merged);
  if (creator === undefined)
    throw invalidDefinition(`neither '${name}' nor its parent has a class, a factory or a value.`);
  if ((creator === 'factoryBean') !== (merged.factoryMethod !== undefined)) {
    throw invalidDefinition(`'${name}' needs a factoryMethod together with a class or a factoryBean, or else neither.`);
  }
  if (creator === 'value' && (merged.args ?? merged.deps) !== undefined) {
    throw invalidDefinition(`'${name}' is a value, which takes no arguments. Make it a factory, or remove them.`);
  }
}
