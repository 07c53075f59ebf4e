import { InputError } from '../../analyzer/api/errors.ts';
import type { Forge } from '../../sources/forges/forge.ts';
import { GITHUB_API, gitHubForge } from '../../sources/forges/github.ts';
import { GITLAB_API, gitLabForge } from '../../sources/forges/gitlab.ts';
import { isHeaderSafe, type SourceCredentials } from '../../sources/http/source-credentials.ts';
import { givenUrl } from '../../sources/http/urls.ts';

type Environment = Record<string, string | undefined>;

export type ForgeInput = {
  forge: Forge;
  range?: string;
  credentials?: SourceCredentials;
  /** The variable that a user would put a token in. */
  tokenVariable: string;
};

const NAME = String.raw`(?!\.+(?:[/@]|$))[\w.-]+`;
const FORMS = {
  github: new RegExp(`^github:(${NAME})/(${NAME})(?:@(.+))?$`),
  gitlab: new RegExp(`^gitlab:(${NAME}(?:/${NAME})*)/(${NAME})(?:@(.+))?$`),
};

/** Reads `github:OWNER/REPO[@RANGE]` or `gitlab:GROUP/PROJECT[@RANGE]`, with the variables of `gh`, `glab` and their CI. */
export function parseForgeInput(input: string, environment: Environment): ForgeInput {
  const kind = input.startsWith('github:') ? 'github' : 'gitlab';
  const [, owner, repo, range] = FORMS[kind].exec(input) ?? [];
  if (!owner || !repo) {
    throw new InputError(
      `a ${kind}: input is written ${kind}:OWNER/REPO, or with a version or range, ${kind}:OWNER/REPO@^1.2`,
    );
  }
  if (kind === 'github') {
    const api = givenUrl(environment.GITHUB_API_URL || GITHUB_API, 'GITHUB_API_URL');
    return { forge: gitHubForge({ owner, repo, api }), range, ...login(environment, 'GH_TOKEN', 'GITHUB_TOKEN') };
  }
  return {
    forge: gitLabForge({ owner, repo, api: gitLabApi(environment) }),
    range,
    ...login(environment, 'GITLAB_TOKEN'),
  };
}

function gitLabApi({ GITLAB_HOST: host, CI_API_V4_URL: api }: Environment): URL {
  if (!host) return givenUrl(api || GITLAB_API, 'CI_API_V4_URL');
  return givenUrl(`${host.includes('://') ? '' : 'https://'}${host.replace(/\/+$/, '')}/api/v4`, 'GITLAB_HOST');
}

function login(environment: Environment, ...variables: [string, ...string[]]): Omit<ForgeInput, 'forge'> {
  const label = variables.find((name) => environment[name]?.trim()) ?? variables[0];
  const token = environment[label]?.trim();
  if (token && !isHeaderSafe(token)) throw new InputError(`${label} has characters that an HTTP header cannot hold`);
  return { tokenVariable: label, credentials: token ? { label, login: { token }, tls: {} } : undefined };
}
