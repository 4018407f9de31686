import { expect, test } from 'vitest';
import { parametersOf } from '../../src/metadata/function-source.js';

const names = (fn) => parametersOf(fn)?.map((parameter) => parameter.name);

test('parameter names are read from every form of function', () => {
  class Base {
    #count = 0;
    constructor(first, second) {
      this.#count = first + second;
    }
    async *walk(from, to = ')', ...rest) {
      yield [from, to, rest, this.#count, super.toString(), import.meta.url];
    }
    ['two words']({ id }, [head]) {
      return id + head;
    }
  }
  const plain = {
    constructor(only) {
      return only;
    },
    function(keyword) {
      return keyword;
    },
  };
  expect(names(Base)).toEqual(['first', 'second']);
  expect(names(Base.prototype.walk)).toEqual(['from', 'to', 'rest']);
  expect(names(Base.prototype['two words'])).toEqual(['{ id }', '[head]']);
  expect(names(plain.constructor)).toEqual(['only']);
  expect(names(plain.function)).toEqual(['keyword']);
  expect(names(async (größe) => größe)).toEqual(['größe']);
});

test('a function without source has no known parameters', () => {
  expect(names(Math.max)).toBeUndefined();
  expect(names(((a) => a).bind(null))).toBeUndefined();
  expect(names(class {})).toBeUndefined();
});
