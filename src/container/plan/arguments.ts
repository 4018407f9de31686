import { parametersOf } from '../../metadata/function-source.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { didYouMean } from '../../metadata/similar-names.js';
import { isClass, type Class } from '../../metadata/types.js';
import { calleeOf, declaredArguments, DeclaredValue, ParameterPoint } from '../definition/declared-values.js';
import { invalidDefinition } from '../definition/definition-checks.js';
import { writtenArguments } from '../definition/fitted-values.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { ValueSource } from './plan.js';
import { declaredSource, sourceOf, type PlanContext } from './value-sources.js';

/** The arguments of a bean's constructor or factory. `factoryBean` is the object that has its factory method. */
export function argumentsOf(context: PlanContext, record: BeanRecord, factoryBean: unknown): ValueSource[] {
  const { args, deps, factory, factoryMethod, autowire } = record.merged;
  const owner = ownerOf(context, record, factoryBean);
  const pointAt = (index: number): ParameterPoint =>
    new ParameterPoint(
      factory,
      owner ?? { name: `'${record.name}'` },
      factoryMethod ?? (factory ? 'factory' : 'constructor'),
      index,
    );
  // A full list says it all. Anything less is laid over what the parameters declare.
  const isComplete = Array.isArray(args) && autowire !== 'constructor' && Object.keys(args).length === args.length;
  let declared: DeclaredValue[] = [];
  if (!isComplete && owner !== undefined) declared = declaredArguments(owner, factoryMethod, deps);
  else if (!isComplete && deps !== undefined)
    declared = deps.map((dep, index) => new DeclaredValue(pointAt(index), dep));
  if (args === undefined) return declared.map((value) => declaredSource(context, record, value));
  const values: unknown[] = [...declared];
  for (const [key, value] of Object.entries(args)) values[positionOf(record, owner, key)] = value;
  return Array.from(values, (value, index) => {
    const fitted = writtenArguments.get(value as object)?.(value as object, index, record.merged);
    return sourceOf(context, record, fitted ?? value, pointAt(index));
  });
}

/** The class that has the constructor or the factory method. */
function ownerOf({ registry }: PlanContext, { merged }: BeanRecord, factoryBean: unknown): Class | undefined {
  if (merged.factoryBean === undefined) return merged.class;
  const type = registry.findByName(merged.factoryBean)?.type;
  return isClass(type) ? type : classOf(factoryBean as object);
}

export const MOST_ARGUMENTS = 1000;

function positionOf({ name, merged }: BeanRecord, owner: Class | undefined, key: string): number {
  if (/^\d+$/.test(key) && Number(key) < MOST_ARGUMENTS) return Number(key);
  const callee = isClass(owner) ? calleeOf(owner, merged) : merged.factory;
  const names = (callee && parametersOf(callee))?.map((parameter) => parameter.name) ?? [];
  const declared = isClass(owner) ? declaredArguments(owner, merged.factoryMethod) : [];
  const recorded = declared.findIndex(({ point }) => point.recorded?.name === key);
  if (recorded >= 0) return recorded;
  if (names.includes(key)) return names.indexOf(key);
  throw invalidDefinition(
    `the args of '${name}' name '${key}', but its parameters are (${names.join(', ')}).${didYouMean(key, names)} ` +
      'Where the code is minified, give arguments by position.',
  );
}
