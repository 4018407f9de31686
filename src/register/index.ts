// `node --import beanweave/register`: runs the source transform on each file as Node loads it.
import { installHook } from '../transform/hook/install.js';

installHook(new URL(import.meta.url).searchParams.get('application') ?? undefined);
