import { Logger, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AopModule } from 'beanweave/nestjs';
import { onTestFinished, vi } from 'vitest';

/** What is warned of through Nest's logger, until the end of the test. */
export function captureWarnings() {
  const warnings = [];
  const spy = vi.spyOn(Logger.prototype, 'warn').mockImplementation((message) => void warnings.push(message));
  onTestFinished(() => spy.mockRestore());
  return warnings;
}

export function moduleOf(metadata, ...decorators) {
  class Feature {}
  for (const decorate of [Module(metadata), ...decorators]) decorate(Feature);
  return Feature;
}

/** A started application, which is closed at the end of the test. */
export async function start(providers, { aop, imports = [], on = [], logger = false } = {}) {
  const root = moduleOf({ imports: [aop ? AopModule.forRoot(aop) : AopModule, ...imports], providers }, ...on);
  const app = await NestFactory.createApplicationContext(root, { logger, abortOnError: false });
  onTestFinished(() => app.close());
  return app;
}
