// CommonJS, so that the package loads at the first message and `getMessage` can still be synchronous.
const messageFormat = (): typeof import('intl-messageformat') => require('intl-messageformat');

export = messageFormat;
