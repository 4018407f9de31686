// CommonJS, so that the package loads at the first message and `getMessage` can still be synchronous. The name is
// one of the "imports" of package.json: a loader that cannot require an ES module gets a copy in CommonJS.
const messageFormat = (): typeof import('intl-messageformat') => require('#intl-messageformat');

export = messageFormat;
