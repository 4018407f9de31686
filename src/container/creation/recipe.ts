import { parametersOf } from '../../metadata/function-source.js';
import { didYouMean } from '../../metadata/similar-names.js';
import { isClass, type Class } from '../../metadata/types.js';
import { calleeOf, declaredArguments, DeclaredValue, ParameterPoint } from '../injection/declared-values.js';
import { sourceOf, type Source } from '../injection/sources.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { creatorsOf, invalidDefinition } from '../registry/definition-checks.js';

/** How a definition gets its instance, worked out once. */
export interface Recipe {
  readonly kind: 'class' | 'factory' | 'factoryMethod' | 'product' | 'value';
  /** Put off, since a caller may bring arguments of its own for parameters that the class does not explain. */
  args: readonly Source[] | undefined;
}

export function recipeOf(record: BeanRecord): Recipe {
  return (record.recipe ??= { kind: kindOf(record), args: undefined });
}

function kindOf({ fault, merged, name, producer }: BeanRecord): Recipe['kind'] {
  if (fault !== undefined) throw fault;
  if (producer !== undefined) return 'product';
  if (merged.abstract) throw invalidDefinition(`'${name}' is abstract. Ask for a bean that has it as its parent.`);
  if (merged.class !== undefined) return merged.factoryMethod === undefined ? 'class' : 'factoryMethod';
  const [creator] = creatorsOf(merged);
  if (creator === undefined)
    throw invalidDefinition(`neither '${name}' nor its parent has a class, a factory or a value.`);
  if ((creator === 'factoryBean') !== (merged.factoryMethod !== undefined)) {
    throw invalidDefinition(`'${name}' needs a factoryMethod together with a class or a factoryBean, or else neither.`);
  }
  if (creator === 'value' && (merged.args ?? merged.deps) !== undefined) {
    throw invalidDefinition(`'${name}' is a value, which takes no arguments. Make it a factory, or remove them.`);
  }
  return creator === 'factoryBean' ? 'factoryMethod' : (creator as 'factory' | 'value');
}

/** The arguments of the constructor or factory. `owner` is the class that has the constructor or the factory method. */
export function argumentsOf(record: BeanRecord, owner: Class | undefined): readonly Source[] {
  return (recipeOf(record).args ??= argumentSources(record, owner));
}

function argumentSources(record: BeanRecord, owner: Class | undefined): Source[] {
  const { args, deps, factory, factoryMethod, autowire } = record.merged;
  const pointAt = (index: number): ParameterPoint =>
    new ParameterPoint(
      factory,
      owner?.name ?? `'${record.name}'`,
      factoryMethod ?? (factory ? 'factory' : 'constructor'),
      index,
    );
  // A full list says it all. Anything less is laid over what the parameters declare.
  const isComplete = Array.isArray(args) && autowire !== 'constructor' && Object.keys(args).length === args.length;
  let declared: DeclaredValue[] = [];
  if (!isComplete && owner !== undefined) declared = declaredArguments(owner, factoryMethod, deps);
  else if (!isComplete && deps !== undefined)
    declared = deps.map((dep, index) => new DeclaredValue(pointAt(index), dep));
  if (args === undefined) return declared.map((value) => sourceOf(record, value, value.point));
  const values: unknown[] = [...declared];
  for (const [key, value] of Object.entries(args)) values[positionOf(record, owner, key)] = value;
  return Array.from(values, (value, index) => sourceOf(record, value, pointAt(index)));
}

export const MOST_ARGUMENTS = 1000;

function positionOf({ name, merged }: BeanRecord, owner: Class | undefined, key: string): number {
  if (/^\d+$/.test(key) && Number(key) < MOST_ARGUMENTS) return Number(key);
  const callee = isClass(owner) ? calleeOf(owner, merged) : merged.factory;
  const names = (callee && parametersOf(callee))?.map((parameter) => parameter.name) ?? [];
  if (names.includes(key)) return names.indexOf(key);
  throw invalidDefinition(
    `the args of '${name}' name '${key}', but its parameters are (${names.join(', ')}).${didYouMean(key, names)} ` +
      'Where the code is minified, give arguments by position.',
  );
}
