// GitHub's and GitLab's release APIs, as their documentation describes them. A release is
// `{ tag, files: { name: content }, ...fields of the API }`, and the lists may change while they are served.
// A tag is `{ tag, tree: { path: content } }`, and its commit follows from its tree.
import { sha256 } from '../../../base/sha256.ts';
import { tgz, under } from './content.ts';
import { respond, serve, status } from './server.ts';

/** So many releases with no files, from v1.0.0 up. */
export const patchReleases = (count) => Array.from({ length: count }, (_, patch) => ({ tag: `v1.0.${patch}` }));

function pageOf(items, { origin, path, query }, defaultSize) {
  const size = Math.min(Number(query.get('per_page') ?? defaultSize), 100);
  const page = Number(query.get('page') ?? 1);
  const last = Math.max(Math.ceil(items.length / size), 1);
  const link = (number, rel) => `<${origin}${path}?per_page=${size}&page=${number}>; rel="${rel}"`;
  const links = [page > 1 && link(page - 1, 'prev'), page < last && link(page + 1, 'next'), link(last, 'last')];
  return {
    items: items.slice((page - 1) * size, page * size),
    skipped: (page - 1) * size,
    next: page < last ? page + 1 : '',
    link: links.filter(Boolean).join(', '),
  };
}

export const commitOf = ({ tree = {} }) => sha256(JSON.stringify(tree)).slice(0, 40);

/** A repository's archive has one top folder, whose name the host makes up. */
const sendTree = async (response, tag) => response.end(await tgz(under(`acme-widgets-${commitOf(tag)}`, tag.tree)));

const HOUR_MS = 3_600_000;

/** Counts a request, and gives the headers of a refusal once `quota` have been made within an hour of the first. */
function hourlyLimit(quota) {
  let [used, resetAt] = [0, 0];
  return () => {
    if (Date.now() >= resetAt) [used, resetAt] = [0, Date.now() + HOUR_MS];
    if (++used <= quota) return undefined;
    const date = new Date(Date.now()).toUTCString();
    return { date, 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': Math.ceil(resetAt / 1000) };
  };
}

/** The release whose tag is the last segment of `path`, which follows `prefix`. */
const taggedIn = (releases, path, prefix) => releases.find(({ tag }) => path === prefix + encodeURIComponent(tag));

/**
 * GitHub Enterprise with the repository acme/widgets, which is private if there is a token. `quota` limits anonymous
 * requests to the API, a 304 included, as github.com does at 60. A release's `digest` and `state` are its assets'.
 */
export async function serveGitHub(releases, { token, quota = Infinity, tags = [] } = {}) {
  const overQuota = hourlyLimit(quota);
  const repository = '/api/v3/repos/acme/widgets';
  const api = `${repository}/releases`;
  const assets = () =>
    releases
      .flatMap(({ tag, files = {} }) => Object.entries(files).map(([name, content]) => ({ tag, name, content })))
      .map((asset) => ({ ...asset, id: parseInt(sha256(asset.tag + asset.name).slice(0, 8), 16) }))
      .map((asset) => ({ ...asset, download: `/acme/widgets/releases/download/${asset.tag}/${asset.name}` }));

  const storage = await serve(({ path }, response) => {
    const tag = tags.find((each) => path === `/${commitOf(each)}`);
    return tag ? sendTree(response, tag) : response.end(assets().find(({ id }) => path === `/${id}`).content);
  });
  const toStorage = (response, { id }) =>
    response.writeHead(302, { location: `${storage.url}/${id}?sig=signed` }).end();

  const describe = ({ tag, files: _files, digest, state = 'uploaded', ...fields }, origin) => ({
    tag_name: tag,
    draft: false,
    prerelease: false,
    ...fields,
    assets: assets()
      .filter((asset) => asset.tag === tag)
      .map(({ id, name, content, download }) => ({
        id,
        name,
        state,
        url: `${origin}${api}/assets/${id}`,
        browser_download_url: origin + download,
        digest: digest ?? `sha256:${sha256(content)}`,
      })),
  });

  function serveRepository(request, response) {
    const path = request.path.slice(repository.length);
    if (path === '/tags') {
      const { items, link } = pageOf(tags, request, 30);
      const listed = items.map((each) => ({ name: each.tag, commit: { sha: commitOf(each) } }));
      return respond(request, response, listed, { link });
    }
    const named = tags.find(({ tag }) => path === '/commits/tags/' + tag);
    if (named) return respond(request, response, { sha: commitOf(named), commit: { message: 'A change' } });
    const packed = tags.find((each) => path === `/tarball/${commitOf(each)}`);
    if (packed) return toStorage(response, { id: commitOf(packed) });
    return response.writeHead(path.startsWith('/commits/') ? 422 : 404).end();
  }

  const server = await serve((request, response) => {
    const { path, headers, origin } = request;
    const fail = (code, message) => status(code, {}, JSON.stringify({ message }))(request, response);
    if (!headers['user-agent']) return fail(403, 'A User-Agent header is required');
    if (headers.authorization && headers.authorization !== `Bearer ${token}`) return fail(401, 'Bad credentials');
    const limited = !headers.authorization && path.startsWith(repository) && overQuota();
    if (limited) return status(403, limited)(request, response);
    // A private repository does not admit that it exists, and its download links take no token.
    if (token && (!headers.authorization || !path.startsWith(repository))) return fail(404, 'Not Found');
    if (path.startsWith(repository) && !path.startsWith(api)) return serveRepository(request, response);
    if (path === api) {
      const { items, link, skipped } = pageOf(releases, request, 30);
      if (skipped >= 1000) return fail(422, 'Only the first 1000 results are available.');
      return respond(
        request,
        response,
        items.map((release) => describe(release, origin)),
        { link },
      );
    }
    const tagged = taggedIn(releases, path, `${api}/tags/`);
    if (tagged && !tagged.draft) return respond(request, response, describe(tagged, origin));
    const asset = assets().find(({ id, download }) => path === `${api}/assets/${id}` || path === download);
    if (!asset) return fail(404, 'Not Found');
    const wantsMetadata = path.startsWith(api) && headers.accept !== 'application/octet-stream';
    return wantsMetadata ? respond(request, response, { id: asset.id }) : toStorage(response, asset);
  });
  const spec = { owner: 'acme', repo: 'widgets', manifest: 'crds.yaml', baseAPIURL: `${server.url}/api/v3` };
  return { ...server, storage, spec };
}

/**
 * A self-managed GitLab with the project acme/platform/widgets. A release's `links` point anywhere. A `guest` may list
 * releases, but not read the code, which asking for one by its tag requires.
 */
export async function serveGitLab(releases, { token, guest, tags = [] } = {}) {
  const project = '/api/v4/projects/acme%2Fplatform%2Fwidgets';
  const packagePath = (tag, name) => `${project}/packages/generic/crds/${tag}/${name}`;
  const describe = ({ tag, files = {}, links = [], ...fields }, origin) => ({
    tag_name: tag,
    upcoming_release: false,
    ...fields,
    assets: {
      links: [...Object.keys(files).map((name) => ({ name, url: origin + packagePath(tag, name) })), ...links],
    },
  });

  function serveRepository(request, response) {
    const path = request.path.slice(`${project}/repository`.length);
    // `target` is the id of the annotated tag itself.
    const describeTag = (each) => ({ name: each.tag, target: '7'.repeat(40), commit: { id: commitOf(each) } });
    if (path === '/tags') {
      const { items, link, next } = pageOf(tags, request, 20);
      return respond(request, response, items.map(describeTag), { link, 'x-next-page': next });
    }
    const named = taggedIn(tags, path, '/tags/');
    if (named) return respond(request, response, describeTag(named));
    const packed = path === '/archive.tar.gz' && tags.find((each) => commitOf(each) === request.query.get('sha'));
    return packed ? sendTree(response, packed) : response.writeHead(404).end();
  }

  const server = await serve((request, response) => {
    const { path, headers, origin } = request;
    if (headers.authorization && headers.authorization !== `Bearer ${token}`) return response.writeHead(401).end();
    if (token && !headers.authorization) return response.writeHead(404).end();
    if (path.startsWith(`${project}/repository/`)) return serveRepository(request, response);
    if (path === `${project}/releases`) {
      const { items, link, next } = pageOf(releases, request, 20);
      return respond(
        request,
        response,
        items.map((release) => describe(release, origin)),
        { link, 'x-next-page': next },
      );
    }
    if (guest && path.startsWith(`${project}/releases/`)) return response.writeHead(403).end();
    const tagged = taggedIn(releases, path, `${project}/releases/`);
    if (tagged) return respond(request, response, describe(tagged, origin));
    const [content] = releases.flatMap(({ tag, files = {} }) =>
      Object.keys(files).flatMap((name) => (path === packagePath(tag, name) ? [files[name]] : [])),
    );
    return content ? response.end(content) : response.writeHead(404).end();
  });
  const spec = { owner: 'acme/platform', repo: 'widgets', manifest: 'crds.yaml', baseAPIURL: `${server.url}/api/v4` };
  return { ...server, spec };
}
