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
import { isDockerHub, type Reference } from './reference.ts';

/** The name under which Helm and Docker give a credential helper the login for Docker Hub. */
const DOCKER_HUB_LOGIN = 'https://index.docker.io/v1/';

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
    const entry = await helperEntry(config, reference.host, target);
    const chosen = entry ? { auths: { [reference.host]: entry } } : config;
    if (dockerLogin(chosen, target)) return { label, login: {}, tls: {}, dockerConfig: JSON.stringify(chosen) };
  }
  return undefined;
}

/** The helper's answer as a member of `auths`. A helper that is missing or knows no login leaves the pull anonymous. */
async function helperEntry(config: JsonObject, host: string, target: string): Promise<JsonObject | undefined> {
  const specific = entryFor(config.credHelpers, target);
  const helper = textOf(specific?.value) ?? textOf(config.credsStore);
  if (!helper) return undefined;
  // A helper may know a login only by the very name that it was stored under.
  const configured = (specific ?? entryFor(config.auths, target))?.key ?? host;
  for (const server of new Set([isDockerHub(host) ? DOCKER_HUB_LOGIN : configured, configured, host])) {
    const entry = await askHelper(helper, server);
    if (entry) return entry;
  }
  return undefined;
}

async function askHelper(helper: string, server: string): Promise<JsonObject | undefined> {
  try {
    const running = promisify(execFile)(`docker-credential-${helper}`, ['get'], { timeout: DEFAULT_TIMEOUT_MS });
    running.child.stdin?.on('error', () => {}).end(server);
    const { Username: username, Secret: secret } = objectOf(JSON.parse((await running).stdout));
    if (!secret) return undefined;
    return username === '<token>' ? { identitytoken: secret } : { username, password: secret };
  } catch {
    return undefined;
  }
}
