import { describe, it } from 'vitest';
import { PROGRAMS } from './programs.js';
import { expectProgram, TOOLCHAINS } from './project.js';

describe.each(Object.entries(TOOLCHAINS))('the pass %s', (_name, toolchain) => {
  it.each(Object.entries(PROGRAMS))('%s', (_title, files) => expectProgram(files, toolchain));
});
