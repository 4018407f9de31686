import {
  defineInterface,
  type ApplicationContext,
  type Environment,
  type InterfaceToken,
  type PropertySource,
  type Resource,
} from '../index.js';

/** Runs once the files are read, before there is a context. */
export interface EnvironmentPostProcessor {
  postProcessEnvironment(environment: Environment): unknown;
}

/** Runs on the new context, and may register beans. */
export interface ApplicationContextInitializer {
  initialize(context: ApplicationContext): unknown;
}

/** What the report of a failed start says. */
export interface FailureAnalysis {
  readonly description: string;
  readonly action?: string | undefined;
}

type Verdict = FailureAnalysis | null | undefined | void;

/** Explains a failed start. It is shown the failure and then each of its causes, and gives nothing for a strange one. */
export interface FailureAnalyzer {
  analyze(failure: unknown): Verdict | Promise<Verdict>;
}
export const FailureAnalyzer: InterfaceToken<FailureAnalyzer> = defineInterface('beanweave.FailureAnalyzer', {
  methods: { analyze: {} },
});

type Loaded = PropertySource | readonly PropertySource[];

/** Reads configuration files of a further format. */
export interface PropertySourceLoader {
  /** Such as `['toml']`. */
  getFileExtensions(): readonly string[];
  /** A source for each document of the file, in the order written. */
  load(name: string, resource: Resource): Loaded | Promise<Loaded>;
}
export const PropertySourceLoader: InterfaceToken<PropertySourceLoader> = defineInterface(
  'beanweave.PropertySourceLoader',
  { methods: { getFileExtensions: {}, load: {} } },
);
