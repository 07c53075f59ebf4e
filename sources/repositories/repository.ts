import type { Chart } from '../charts/chart.ts';
import type { HttpContext } from '../http/send.ts';
import type { SourceCredentials } from '../http/source-credentials.ts';

/** `pull` downloads the chart and verifies its digest. */
export type ChartVersion = { version: string; pull: () => Promise<Chart> };

/** Where the versions of one chart are kept. It remembers ETags between calls. */
export type Repository = {
  location: string;
  find: (http: HttpContext, credentials: SourceCredentials | undefined) => Promise<ChartVersion>;
};
