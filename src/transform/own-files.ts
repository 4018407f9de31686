// The build puts this module in a file of `dist/transform`, so these paths hold there.
import { fileURLToPath } from 'node:url';

export const ENGINE = fileURLToPath(new URL('engine.js', import.meta.url));
export const LOADER_THREAD = new URL('hook/loader-thread.js', import.meta.url).href;
export const REGISTER = new URL('../register/index.js', import.meta.url).href;
export const OWN_MANIFEST = fileURLToPath(new URL('../../package.json', import.meta.url));
