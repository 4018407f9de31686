import url = require('node:url');

/** `importFile` for the CommonJS build. Under Jest only `require` gives the classes that the test itself sees. */
async function importFile(path: string): Promise<Record<string, unknown>> {
  try {
    const exported = require(path);
    return exported?.__esModule ? exported : { ...exported, default: exported };
  } catch (error) {
    if ((error as NodeJS.ErrnoException | undefined)?.code !== 'ERR_REQUIRE_ESM') throw error;
    return import(url.pathToFileURL(path).href);
  }
}

export = { importFile };
