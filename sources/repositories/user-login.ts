import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { homedir, platform } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { JsonObject } from '../../base/json.ts';
import { objectOf, textOf } from '../../base/lenient-json.ts';
import type { SourceCredentials } from '../http/source-credentials.ts';
import { DEFAULT_TIMEOUT_MS } from '../limits.ts';
import { dockerLogin, entryFor, parseDockerConfig } from './docker-config.ts';
import type { Reference } from './reference.ts';

/** Where `helm registry login` and `docker login` keep their logins, in the order that Helm reads them. */
export function registryConfigFiles(environment: Record<string, string | undefined>): string[] {
  const usual = platform() === 'darwin' ? join(homedir(), 'Library', 'Preferences') : join(homedir(), '.config');
  const helm =
    environment.HELM_CONFIG_HOME || join(environment.XDG_CONFIG_HOME || environment.APPDATA || usual, 'helm');
  return [
    environment.HELM_REGISTRY_CONFIG || join(helm, 'registry', 'config.json'),
    join(environment.DOCKER_CONFIG || join(homedir(), '.docker'), 'config.json'),
  ];
}

/** The first login for a registry in a user's own files. Unlike a Secret, these may name a credential helper to run. */
export async function userCredentials(files: string[], reference: Reference): Promise<SourceCredentials | undefined> {
  const target = `${reference.host}/${reference.repository}`;
  for (const label of files) {
    const text = await readFile(label, 'utf8').catch(() => '');
    const config = parseDockerConfig(text.trim() || '{}', label);
    const entry = await askHelper(config, target);
    const chosen = entry ? { auths: { [reference.host]: entry } } : config;
    if (dockerLogin(chosen, target)) return { label, login: {}, tls: {}, dockerConfig: JSON.stringify(chosen) };
  }
  return undefined;
}

/** The helper's answer as a member of `auths`. A helper that is missing or knows no login leaves the pull anonymous. */
async function askHelper(config: JsonObject, target: string): Promise<JsonObject | undefined> {
  const specific = entryFor(config.credHelpers, target);
  const helper = textOf(specific?.value) ?? textOf(config.credsStore);
  if (!helper) return undefined;
  try {
    const running = promisify(execFile)(`docker-credential-${helper}`, ['get'], { timeout: DEFAULT_TIMEOUT_MS });
    const server = (specific ?? entryFor(config.auths, target))?.key ?? target.split('/')[0];
    running.child.stdin?.on('error', () => {}).end(server);
    const { Username: username, Secret: secret } = objectOf(JSON.parse((await running).stdout));
    return username === '<token>' ? { identitytoken: secret } : { username, password: secret };
  } catch {
    return undefined;
  }
}
