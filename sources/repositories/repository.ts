import type { HttpContext } from '../http/send.ts';
import type { SourceCredentials } from '../http/source-credentials.ts';

export type ChartArchive = { bytes: Uint8Array; label: string };

/** `pull` downloads the chart and verifies its digest. */
export type ChartVersion = { version: string; pull: () => Promise<ChartArchive> };

/** Where the versions of one chart are kept. It remembers ETags between calls. */
export type Repository<Version = ChartVersion> = {
  location: string;
  find: (http: HttpContext, credentials: SourceCredentials | undefined) => Promise<Version>;
};
