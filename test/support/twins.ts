import { transformSource } from '../../src/transform/transform-source.js';
import { addTwins } from '../../src/transform/twins/add-twins.js';

const project = { folder: '/app', name: 'app', root: '/app', weave: undefined };

/** The code after the pass that adds twins, and no other. */
export function withTwins(code: string, file = '/app/advice.js') {
  return transformSource({ file, code, isCompiled: false, format: 'module', project }, [addTwins])!.edits.toString();
}
