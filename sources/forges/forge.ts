import type { VersionCandidate } from '../versions/selector.ts';
import type { ReleaseApi } from './release-finder.ts';

/** A file of a release. */
export type Asset = {
  name: string;
  /** The file's own name, where `name` is only a title. */
  fileName?: string;
  /** Changes when the file is replaced, as far as the host tells. */
  identity: string;
  /** It is listed, but cannot be downloaded yet. */
  uploading?: boolean;
  digest?: string;
  /** Its address may depend on whether the request will have credentials. */
  url: (authenticated: boolean) => URL;
};

export type AssetRelease = VersionCandidate & { assets: Asset[] };

/** `commit` is the commit itself, also for an annotated tag. */
export type RepositoryTag = VersionCandidate & { commit: string };

/** How a code host serves one project. */
export type Forge = {
  /** The host's kind and the project, for messages. */
  host: string;
  project: string;
  /** The one origin that gets the credentials. */
  api: URL;
  /** What the host calls a file of a release. */
  assetNoun: string;
  /** What a request must accept to get an asset's content. */
  assetType?: string;
  releases: ReleaseApi<AssetRelease>;
  tags: ReleaseApi<RepositoryTag>;
  /** The repository at a commit, as a gzipped tar. */
  archiveUrl: (commit: string) => URL;
  /** Where an asset can be had without being listed, if the user gave such a place. */
  unlistedUrl?: (tag: string, name: string) => URL;
};

/** A tag, with its commit if the host's answer has one that can be put in a URL. */
export function repositoryTag(tag: string | undefined, commit: string | undefined): RepositoryTag[] {
  return tag && commit && /^\w+$/.test(commit) ? [{ tag, commit }] : [];
}
