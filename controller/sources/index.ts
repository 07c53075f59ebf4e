import { InputError } from '../../analyzer/api/errors.ts';
import { messageOf } from '../../base/errors.ts';
import { fetchFailed, invalidSpec, SourceError, type SourceAdvice } from '../../sources/errors.ts';
import type { VersionSpec } from '../../sources/versions/selector.ts';
import { configMapSource } from './config-map.ts';
import { gitHubSource, gitLabSource } from './forge.ts';
import { helmSource } from './helm.ts';
import { ociSource } from './oci.ts';
import type { Source, SourceScope, SourceSettings } from './source.ts';
import { urlSource } from './url.ts';

/** Each field of `spec.source`, and what opens it. */
const SOURCES = {
  url: urlSource,
  configMap: configMapSource,
  github: gitHubSource,
  gitlab: gitLabSource,
  helm: helmSource,
  oci: ociSource,
};

const ADVICE: SourceAdvice = {
  'host-not-allowed': ' by --allowed-source-hosts',
  'untrusted-certificate': '; give its CA as caFile or ca.crt',
  'too-large': '; split it, or choose a smaller one with spec.source or spec.version',
  'tags-are-not-versions': ' (see version.tagPrefix)',
};

type SourceKind = keyof typeof SOURCES;
type Specs = { [K in SourceKind]: Parameters<(typeof SOURCES)[K]>[0] };
export type SourceSpec = Partial<Specs>;

/**
 * The source of a Bootstrap in `namespace`. It does no I/O, and refuses a bad spec with `InvalidSpec`. Resolving,
 * fetching and reading throw only a `SourceError`, or the reason of their aborted signal.
 */
export function openSource(
  { source = {}, version = {} }: { source?: SourceSpec; version?: VersionSpec },
  namespace: string,
  settings: SourceSettings,
): Source {
  const kinds = Object.keys(source).filter((key): key is SourceKind => Object.hasOwn(SOURCES, key));
  const [kind] = kinds;
  const spec = kind && source[kind];
  if (!spec || kinds.length > 1) {
    const found = kinds.length > 1 ? kinds.join(' and ') : 'none';
    throw invalidSpec(`spec.source must have exactly one of ${Object.keys(SOURCES).join(', ')}; it has ${found}`);
  }
  try {
    const opened = supervised(open(kind, spec, { namespace, version, settings }));
    return version.tagPrefix ? { ...opened, location: `${opened.location} ${version.tagPrefix}*` } : opened;
  } catch (error) {
    throw error instanceof SourceError ? error : invalidSpec(`spec.source.${kind}: ${messageOf(error)}`);
  }
}

function open<K extends SourceKind>(kind: K, spec: Specs[K], scope: SourceScope): Source {
  const openers: { [Each in SourceKind]: (spec: Specs[Each], scope: SourceScope) => Source } = SOURCES;
  return openers[kind](spec, scope);
}

/** Gives every failure a reason and advice that fits a Bootstrap, and sends nothing while a rate limit lasts, however often it is asked. */
function supervised(source: Source): Source {
  let lastFailure: SourceError | undefined;

  async function attempt<T>(work: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    if (lastFailure?.retryAt !== undefined && Date.now() < lastFailure.retryAt) throw lastFailure;
    try {
      return await work();
    } catch (error) {
      signal?.throwIfAborted();
      const failure = withReason(error).withAdvice(ADVICE);
      lastFailure = failure.retryAt === undefined ? undefined : failure;
      throw failure;
    }
  }

  return {
    ...source,
    async resolve(context) {
      const release = await attempt(() => source.resolve(context), context.signal);
      const fetch: typeof release.fetch = async () => {
        const parts = await attempt(release.fetch, context.signal);
        return parts.map(({ bytes, read }) => ({ bytes, read: () => attempt(read, context.signal) }));
      };
      return { ...release, fetch };
    },
  };
}

function withReason(error: unknown): SourceError {
  if (error instanceof SourceError) return error;
  if (error instanceof InputError) return new SourceError('ReadingObjectsToApplyFailed', error.message);
  return fetchFailed(messageOf(error), { cause: error });
}
