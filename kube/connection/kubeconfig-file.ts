import { readFileSync } from 'node:fs';
import { load, YAMLException } from 'js-yaml';
import { messageOf } from '../../base/errors.ts';
import { getOwn, isObject, type JsonObject } from '../../base/json.ts';
import { textOf } from '../../base/lenient-json.ts';
import { CredentialsError } from '../errors.ts';

export function readKubeconfig(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    throw new Error(`cannot read the kubeconfig: ${messageOf(error)}`, { cause: error });
  }
}

export function parseKubeconfig(text: string, label: string): JsonObject {
  let content: unknown;
  try {
    content = text.trim() === '' ? {} : load(text, { json: true });
  } catch (error) {
    // The parser's own message quotes the text, which holds credentials.
    const line = error instanceof YAMLException && error.mark ? error.mark.line + 1 : undefined;
    // oxlint-disable-next-line preserve-caught-error
    throw new Error(`${label}${line ? `:${line}` : ''}: the kubeconfig is not valid YAML`);
  }
  if (!isObject(content)) throw new Error(`${label}: not a kubeconfig`);
  return content;
}

/** A kubeconfig keeps each `user` in a list called `users`, under a name. So too clusters, contexts and extensions. */
export function namedEntry(holder: JsonObject, kind: string, name: unknown): JsonObject | undefined {
  const list = holder[`${kind}s`];
  const named = Array.isArray(list) ? list.filter(isObject).find((item) => item.name === name) : undefined;
  const entry = getOwn(named, kind);
  return isObject(entry) ? entry : undefined;
}

/** An empty string counts as absent, as it does for kubectl. */
export function textAt(entry: JsonObject, key: string): string | undefined {
  return textOf(entry[key]);
}

/** The content of the file that `key` names. */
export function fileAt(entry: JsonObject, key: string): string | undefined {
  const file = textAt(entry, key);
  try {
    return file && readFileSync(file, 'utf8');
  } catch (error) {
    throw new CredentialsError(`cannot read the ${key}: ${messageOf(error)}`, { cause: error });
  }
}

/** The PEM text that is inline at `KEY-data`, or else in the file at `key`. */
export function pemAt(entry: JsonObject, key: string): string | undefined {
  const inline = textAt(entry, `${key}-data`);
  if (!inline) return fileAt(entry, key);
  const pem = Buffer.from(inline, 'base64').toString();
  if (pem.includes('-----BEGIN ')) return pem;
  throw new CredentialsError(`the kubeconfig's ${key}-data is not PEM text in base64`);
}
