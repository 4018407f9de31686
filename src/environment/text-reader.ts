import type { TextReader } from '../runtime/standard-schema.js';
import { ConversionService, type ConversionTarget } from './conversion-service.js';

const TARGETS: Readonly<Record<string, ConversionTarget>> = {
  number: Number,
  int: Number,
  bigint: BigInt,
  boolean: Boolean,
  date: Date,
  array: Array,
};

/** Reads text for a schema with the converters of a service. */
export function textReaderFor(conversions: ConversionService): TextReader {
  return (text, expected) => {
    try {
      return conversions.convert(text, TARGETS[expected]!);
    } catch {
      // The schema's own complaint stands.
      return undefined;
    }
  };
}

/** Reads text for a schema as a property would be read. */
export const readAsProperty: TextReader = textReaderFor(new ConversionService());
