// The token rules of hosted registries, which differ from those of the real registry that the tests run.
import { text } from 'node:stream/consumers';
import { sha256 } from '../../../base/sha256.ts';
import { respond, serve, status } from './server.ts';

const MANIFEST_TYPE = 'application/vnd.oci.image.manifest.v1+json';

/** The manifest and blobs of a chart, by their paths in its repository. */
function artifactsOf([version, archive]) {
  const config = JSON.stringify({ apiVersion: 'v2', name: 'widgets', version });
  const describe = (kind, content) => ({
    mediaType: `application/vnd.cncf.helm.${kind}`,
    digest: `sha256:${sha256(content)}`,
    size: content.length,
  });
  const layers = [describe('chart.content.v1.tar+gzip', archive)];
  const manifest = JSON.stringify({ schemaVersion: 2, config: describe('config.v1+json', config), layers });
  return [
    [`manifests/${version}`, manifest],
    [`manifests/sha256:${sha256(manifest)}`, manifest],
    ...[config, archive].map((blob) => [`blobs/sha256:${sha256(blob)}`, blob]),
  ];
}

/**
 * Serves `repositories`, each a name and its archives by version. A token is the list of the rights that it grants.
 *
 * - `listAction` is the right that listing tags takes: for Azure, `metadata_read`.
 * - `actions` are the rights that the token service grants. It leaves out others without a word.
 * - `unknown` is how a name that is no repository is refused: with 403 by the token service as at GHCR, with 401 for
 *   a token that grants nothing as at Docker Hub, or with 404.
 */
export async function serveHostedRegistry(
  repositories,
  { listAction = 'pull', actions = ['pull', listAction], unknown = 404 } = {},
) {
  /** The scopes of each request for a token. */
  const asked = [];

  async function grant(request, response, incoming) {
    const posted = new URLSearchParams(await text(incoming)).get('scope');
    const scopes = posted?.split(' ') ?? request.query.getAll('scope');
    asked.push(scopes);
    const wanted = scopes.map((scope) => scope.split(':')).filter(([type]) => type === 'repository');
    const known = wanted.filter(([, name]) => unknown === 404 || name in repositories);
    if (unknown === 403 && known.length < wanted.length) return status(403)(request, response);
    const rights = known.flatMap(([, name, list]) =>
      list.split(',').flatMap((action) => (actions.includes(action) ? [`${name}:${action}`] : [])),
    );
    const token = btoa(JSON.stringify(rights));
    return respond(request, response, { token, access_token: token });
  }

  const server = await serve((request, response, incoming) => {
    const [, name, resource] = /^\/v2\/(.+)\/(tags\/list|(?:manifests|blobs)\/[^/]+)$/.exec(request.path) ?? [];
    if (!name) return grant(request, response, incoming);
    const right = `${name}:${resource === 'tags/list' ? listAction : 'pull'}`;
    if (!JSON.parse(atob(request.headers.authorization?.slice('Bearer '.length) ?? btoa('[]'))).includes(right)) {
      const challenge = `Bearer realm="${request.origin}/token",service="hosted",scope="repository:${right}"`;
      return status(401, { 'www-authenticate': challenge })(request, response);
    }
    const versions = repositories[name];
    if (versions && resource === 'tags/list') return respond(request, response, { name, tags: Object.keys(versions) });
    const content = new Map(Object.entries(versions ?? {}).flatMap(artifactsOf)).get(resource);
    if (!content) return status(404)(request, response);
    return respond(request, response, content, {
      'content-type': resource.startsWith('manifests/') ? MANIFEST_TYPE : 'application/octet-stream',
      'content-length': content.length,
      'docker-content-digest': `sha256:${sha256(content)}`,
    });
  });
  return { ...server, asked };
}
