import { invalidSpec } from '../errors.ts';
import { displayUrl } from '../http/urls.ts';

/** `host` includes the port. `tag` is spelled as a version, with `+`. */
export type Reference = { host: string; repository: string; tag?: string; digest?: string };

const HOST = String.raw`(?:[\w.-]+|\[[\da-f:]+\])(?::\d+)?`;
const REPOSITORY = String.raw`\w[\w.-]*(?:/\w[\w.-]*)*`;
const REFERENCE = new RegExp(
  String.raw`^oci://(${HOST})/(${REPOSITORY})/?(?::(\w[\w.+-]*))?(?:@(sha(?:256|512):[\da-f]+))?$`,
  'i',
);

const EXAMPLES = { 'a chart': 'charts/name', 'an artifact': 'manifests/name' };

export function parseReference(text: string, kind: keyof typeof EXAMPLES = 'a chart'): Reference {
  const [, host, repository, tag, digest] = REFERENCE.exec(text.trim()) ?? [];
  if (!host || !repository || !URL.canParse(`https://${host}`)) {
    throw invalidSpec(
      `"${displayUrl(text)}" is not ${kind} reference like oci://registry.example.com/${EXAMPLES[kind]}`,
    );
  }
  return {
    host: host.toLowerCase(),
    repository,
    ...(tag && { tag: versionOfTag(tag) }),
    ...(digest && { digest: digest.toLowerCase() }),
  };
}

export function locationOf({ host, repository }: Reference): string {
  return `oci://${host}/${repository}`;
}

/** A tag cannot hold `+`, so Helm writes `_` for it. One that comes before any digit is no part of a version. */
export function versionOfTag(tag: string): string {
  return tag.replace(/\d.*/s, (version) => version.replaceAll('_', '+'));
}

export function tagOfVersion(version: string): string {
  return version.replaceAll('+', '_');
}

const DOCKER_HUB = ['docker.io', 'index.docker.io', 'registry-1.docker.io'];

export function isDockerHub(host: string): boolean {
  return DOCKER_HUB.includes(host);
}

/** Docker Hub goes by several names, of which one serves the registry. */
export function registryHost(host: string): string {
  return isDockerHub(host) ? 'registry-1.docker.io' : host.replace(/:443$/, '');
}
