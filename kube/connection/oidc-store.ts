import { accessSync, constants, rmSync, writeFileSync } from 'node:fs';
import { dump } from 'js-yaml';
import { codeOf, messageOf } from '../../base/errors.ts';
import { isObject, jsonEqual, type JsonObject } from '../../base/json.ts';
import { namedEntry, parseKubeconfig, readKubeconfig, textAt } from './kubeconfig-file.ts';

/** Where a kubeconfig's user is defined. */
export type UserOrigin = { file: string; name: string };

/** The user's `auth-provider.config`, as the file has it now: kubectl may have refreshed it meanwhile. */
export function readProviderConfig({ file, name }: UserOrigin): JsonObject {
  return providerConfigIn(parseKubeconfig(readKubeconfig(file), file), name);
}

/** An issuer may accept a refresh token only once, so none is spent unless its successor can be saved. */
export function checkWritable({ file }: UserOrigin): void {
  whileLocked(file, () => accessSync(file, constants.W_OK));
}

/** Writes in place, which keeps the file's mode, its owner and a link to it. */
export function saveTokens({ file, name }: UserOrigin, tokens: Record<string, string>): void {
  whileLocked(file, () => {
    let text = readKubeconfig(file);
    const content = parseKubeconfig(text, file);
    const config = providerConfigIn(content, name);
    for (const [key, token] of Object.entries(tokens)) {
      const old = textAt(config, key);
      if (old) text = text.replace(old, () => token);
      config[key] = token;
    }
    // Swapping the tokens in the text keeps its comments and layout, where that is all that it takes.
    writeFileSync(file, holds(text, content) ? text : dump(content));
  });
}

function holds(text: string, content: JsonObject): boolean {
  try {
    return jsonEqual(parseKubeconfig(text, ''), content);
  } catch {
    return false;
  }
}

function providerConfigIn(content: JsonObject, name: string): JsonObject {
  const provider = namedEntry(content, 'user', name)?.['auth-provider'];
  return isObject(provider) && isObject(provider.config) ? provider.config : {};
}

/** Takes the lock that kubectl takes to change a kubeconfig. */
function whileLocked(file: string, work: () => void): void {
  const lock = `${file}.lock`;
  try {
    writeFileSync(lock, '', { flag: 'wx' });
    try {
      work();
    } finally {
      rmSync(lock, { force: true });
    }
  } catch (error) {
    const cause = codeOf(error) === 'EEXIST' ? `another program holds ${lock}` : messageOf(error);
    throw new Error(`new tokens cannot be saved in the kubeconfig (${cause})`, { cause: error });
  }
}
